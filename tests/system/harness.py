"""Runs daspinn as a user would, alone or under mpiexec, and reads what it writes."""

import io
import json
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import yaml

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("DASPINN_PROGRAM", ROOT / "build/bin/daspinn")).resolve()
MPIEXEC = os.environ.get("DASPINN_MPIEXEC", "mpiexec")

# Open MPI refuses root, and more ranks than cores, unless told otherwise.
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    **os.environ,
}

# Settings under which a run takes a fraction of a second, and still has every phase.
TINY = {
    "network": {"depth": 2, "width": 8},
    "sampling": {"stages": 2, "points": 128, "boundary_points": 32},
    "training": {"optimizer": "adam", "epochs": 5, "batch": 64},
    "flow": {"couplings": 2, "width": 8, "epochs": 2, "batch": 64, "pool": 256},
}

# Settings that solve a smooth problem to several digits in under a second.
SMALL = {
    "network": {"depth": 3, "width": 8},
    "sampling": {"method": "uniform", "stages": 2, "points": 400, "boundary_points": 200},
    "training": {"optimizer": "gauss-newton", "epochs": 30},
}

SAMPLERS = ["das-r", "das-g", "rar", "rad", "uniform"]


def read_csv(text):
    """The header's names, and the rows as a matrix."""
    return text.partition("\n")[0].split(","), np.loadtxt(
        io.StringIO(text), delimiter=",", skiprows=1, ndmin=2
    )


class Daspinn:
    """The program, working in `folder`."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def start(self, *arguments, ranks=None, env=None, program=PROGRAM):
        """Starts it in a process group of its own; with `ranks`, under mpiexec."""
        launcher = [MPIEXEC, "-n", str(ranks)] if ranks else []
        return subprocess.Popen(
            [*launcher, str(program), *map(str, arguments)],
            cwd=self.folder,
            env={**ENVIRONMENT, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def finish(self, process, status=0, timeout=120):
        """Waits for it and, unless `status` is None, checks how it exits."""
        try:
            out, err = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            # mpiexec takes its ranks along only if it gets the chance.
            process.terminate()
            try:
                process.communicate(timeout=5)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
            raise
        assert status in (None, process.returncode), f"exit {process.returncode}\n{out}\n{err}"
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)

    def __call__(self, *arguments, status=0, timeout=120, **options):
        return self.finish(self.start(*arguments, **options), status, timeout)

    def write_case(self, problem, name="case.yaml", **settings):
        """Writes TINY with `settings` merged in. `problem` is that section, or a file of input/."""
        if isinstance(problem, str):
            problem = yaml.safe_load((ROOT / "input" / problem).read_text())["problem"]
        case = {"problem": problem, **TINY}
        for key, value in settings.items():
            case[key] = {**TINY[key], **value} if key in TINY else value
        (self.folder / name).write_text(yaml.safe_dump(case, sort_keys=False))
        return name

    def solve(self, problem, run="run", **settings):
        """Runs SMALL with `settings` merged in, and returns the summary."""
        merged = {key: {**value, **settings.pop(key, {})} for key, value in SMALL.items()}
        self("run", self.write_case(problem, **merged, **settings), "-o", run)
        return self.summary(run)

    def write_table(self, names, rows, name="points.csv"):
        np.savetxt(self.folder / name, rows, "%.17g", ",", header=",".join(names), comments="")
        return name

    def evaluate(self, run, names, points, *expressions, ranks=None):
        """The values that `daspinn eval` gives at the points, a column for each expression."""
        options = [word for expression in expressions for word in ("--expr", expression)]
        table = self.write_table(names, points)
        out = self("eval", run, "--points", table, *options, ranks=ranks).stdout
        return read_csv(out)[1][:, len(names) :]

    def summary(self, run):
        return json.loads((self.folder / run / "summary.json").read_text())
