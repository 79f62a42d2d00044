#!/usr/bin/env python3
"""The error that the default recipe reaches from the `problem` section alone, as a Markdown table.

A run goes on until it stops by itself or its case's time is up. The exit status is 1 if a median
misses its target, or a seed misses ten times the target.
"""

import argparse
import csv
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import yaml

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from accuracy_cases import ABLATION, SUITE, UNSEEN
from harness import Daspinn, read_csv


def combined_error(mean_squares, relative_errors):
    """The relative L2 error over all unknowns, from each one's own."""
    norms = sum(square / error**2 for square, error in zip(mean_squares, relative_errors) if error)
    return (sum(mean_squares) / norms) ** 0.5 if norms else 0.0


def error_history(folder):
    """Pairs of seconds and error, from a run that may be writing its last row."""
    path = folder / "history.csv"
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    history = []
    for row in csv.DictReader(lines):
        names = [key[4:] for key in row if key.startswith("mse_") and row[key]]
        squares, errors = (
            [float(row[f"{kind}_{name}"]) for name in names] for kind in ("mse", "error")
        )
        history.append((float(row["seconds"]), combined_error(squares, errors)))
    return history


class Bench:
    def __init__(self, folder, arguments):
        self.daspinn = Daspinn(folder)
        self.run_folder = Path(folder) / "run"
        self.arguments = arguments

    def write_case(self, case):
        """Validation only reports: it has no say in training or in the recipe's own stop."""
        problem = yaml.safe_load(case.path.read_text())["problem"]
        for condition in problem.get("conditions", []):
            if "data" in condition:
                condition["data"] = str(case.path.parent / condition["data"])
        document = {"problem": problem}
        if case.reference:
            document["validation"] = {
                "file": str(self.arguments.reference.resolve() / case.reference)
            }
        elif case.tables:
            document["validation"] = {
                "file": self.daspinn.write_table(*next(iter(case.tables.values()))(), "judge.csv")
            }
        (self.daspinn.folder / "case.yaml").write_text(yaml.safe_dump(document, sort_keys=False))

    def solve(self, case, seed):
        """Returns the wall time, from the launch to the exit."""
        shutil.rmtree(self.run_folder, ignore_errors=True)
        options = [word for option in (*case.options, f"seed={seed}") for word in ("--set", option)]
        limit = min(case.seconds, self.arguments.seconds or case.seconds)
        start = time.monotonic()
        process = self.daspinn.start(
            "run",
            "case.yaml",
            "-o",
            "run",
            "--max-time",
            f"{limit}s",
            *options,
            ranks=self.arguments.ranks,
        )
        while self.arguments.until and process.poll() is None:
            history = error_history(self.run_folder)
            if history and history[-1][1] < self.arguments.until * case.target:
                (self.run_folder / "STOP").touch()
                break
            time.sleep(0.2)
        self.daspinn.finish(process, timeout=2 * limit)
        return time.monotonic() - start

    def errors(self, case):
        """Of the saved solution, by each measure that the case has."""
        summary = self.daspinn.summary("run")
        found = {} if case.tables else {"": summary["relative_l2"]}
        for label, make in case.tables.items():
            names, rows = make()
            points = self.daspinn.write_table(names[:-1], rows[:, :-1])
            values = read_csv(self.daspinn("eval", "run", "--points", points).stdout)[1][:, -1]
            found[label] = np.linalg.norm(values - rows[:, -1]) / np.linalg.norm(rows[:, -1])
        for name, value in case.inferred.items():
            found[name] = abs(summary["inferred"][name] / value - 1)
        return found

    def measure(self, case, seed):
        seconds = self.solve(case, seed)
        history, summary = error_history(self.run_folder), self.daspinn.summary("run")

        def first_below(level):
            return next((at for at, error in history if error < level), np.inf)

        return {
            "errors": self.errors(case),
            "seconds": seconds,
            "rough": first_below(5e-2),
            "at_target": first_below(case.target),
            "megabytes": summary["memory_mb"]["max"],
            "warned": bool(summary["warnings"]),
        }

    def report(self, case):
        """Prints a row for each measure, and returns whether all of them met the target."""
        self.write_case(case)
        runs = [self.measure(case, seed) for seed in self.arguments.seeds]
        times = [median(run[key] for run in runs) for key in ("rough", "at_target", "seconds")]
        costs = [f"{value:.0f}" if np.isfinite(value) else "never" for value in times]
        costs += [
            f"{max(run['megabytes'] for run in runs):.0f}",
            sum(run["warned"] for run in runs),
        ]
        met = True
        for label in runs[0]["errors"]:
            errors = [run["errors"][label] for run in runs]
            good = median(errors) <= case.target and max(errors) <= 10 * case.target
            met &= good
            cells = [f"{case.name} {label}".strip(), f"{case.target:.0e}"]
            cells += [f"{median(errors):.1e}" + ("" if good else " (missed)"), f"{max(errors):.1e}"]
            print("|", " | ".join(map(str, cells + costs)), "|", flush=True)
        return met


def main():
    suites = {"suite": SUITE, "unseen": UNSEEN, "ablation": ABLATION}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", nargs="?", choices=suites, default="suite")
    parser.add_argument("--reference", type=Path, help="the folder of reference tables")
    parser.add_argument("--cases", nargs="+", help="run only these")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--seconds", type=int, help="allow less time than the cases do")
    parser.add_argument(
        "--until", type=float, help="save time: stop a run at this share of its target error"
    )
    arguments = parser.parse_args()
    cases = [c for c in suites[arguments.which] if not arguments.cases or c.name in arguments.cases]
    if not arguments.reference and any(case.reference for case in cases):
        parser.error("holes, cavity and burgers need --reference; see docs/benchmarks.md")

    print("| case | target | median | worst | s to 5e-2 | s to target | s in all | MB | warned |")
    print("|---" * 9 + "|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder, arguments)
        return 0 if all([bench.report(case) for case in cases]) else 1


if __name__ == "__main__":
    sys.exit(main())
