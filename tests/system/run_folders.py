"""Compares run folders, and watches and kills the processes that write them."""

import contextlib
import csv
import os
import signal
import time
from pathlib import Path

import h5py

POISSON = {
    "space": {"x": [0, 1], "y": [0, 1]},
    "unknowns": ["u"],
    "equations": "-lap(u) = 2*pi^2*sin(pi*x)*sin(pi*y)",
    "conditions": [{"at": "boundary", "equations": "u = 0"}],
    "exact": {"u": "sin(pi*x)*sin(pi*y)"},
}


def arrays(path):
    """The bytes of every array in an HDF5 file, by name."""
    with h5py.File(path, "r") as file:
        names: list[str] = []
        file.visit(names.append)
        return {n: file[n][()].tobytes() for n in names if isinstance(file[n], h5py.Dataset)}


def history(run):
    with (Path(run) / "history.csv").open() as file:
        return list(csv.DictReader(file))


def contents(run):
    """All that a run must repeat bit for bit, which is everything but its times."""
    run = Path(run)
    timed = ("run/history", "run/seconds")
    found = {n: v for n, v in arrays(run / "checkpoint.h5").items() if not n.startswith(timed)}
    for path in sorted(run.glob("samples/*")):
        found.update({f"{path.name}:{name}": value for name, value in arrays(path).items()})
    found["history.csv"] = [{**row, "seconds": None} for row in history(run)]
    return found


def differences(run, other):
    a, b = contents(run), contents(other)
    return sorted(name for name in a.keys() | b.keys() if a.get(name) != b.get(name))


def files(run):
    """The bytes of every file in a folder."""
    return {path: path.read_bytes() for path in Path(run).rglob("*") if path.is_file()}


def wait_until(condition, process, timeout=100):
    """Fails if the process ends first."""
    deadline = time.monotonic() + timeout
    while not condition():
        assert process.poll() is None or condition(), process.communicate()
        assert time.monotonic() < deadline, "the run did not get there"
        time.sleep(0.002)


def descendants(process_id):
    """The ids of the processes that one has started, directly or not."""
    parents = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, IndexError):
            parents[int(stat.parent.name)] = int(stat.read_text().rpartition(")")[2].split()[1])
    found = [process_id]
    for parent in found:
        found.extend(child for child, its in parents.items() if its == parent)
    return found[1:]


def kill(process, targets=None):
    """SIGKILL for a process and all that it started, as a batch system gives it."""
    if process.poll() is None:
        for target in [*(descendants(process.pid) if targets is None else targets), process.pid]:
            with contextlib.suppress(ProcessLookupError):
                os.kill(target, signal.SIGKILL)
    process.communicate()


def kill_at_random(daspinn, arguments, run, ranks, delay):
    """Starts the program, and kills it `delay` seconds after it first changes the run's folder.

    Returns whether it was still running then.
    """
    folder = daspinn.folder / run

    def last_change():
        return folder.stat().st_mtime_ns if (folder / "case.yaml").exists() else None

    before = last_change()
    process = daspinn.start(*arguments, ranks=ranks)
    wait_until(lambda: last_change() != before or process.poll() == 0, process)
    targets = descendants(process.pid)
    time.sleep(delay)
    assert process.poll() in (None, 0), process.communicate()
    running = process.poll() is None
    kill(process, targets)
    return running
