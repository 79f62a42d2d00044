#!/usr/bin/env python3
"""Runs one case on several numbers of ranks, and tabulates time by phase, speed-up and efficiency.

A strong study keeps the work fixed. A weak one multiplies the points, the batches and the flow's
pool with the ranks. DASPINN_PROGRAM and DASPINN_LAUNCHER name the program and what starts it.
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

PHASES = ["total", "network", "flow", "sampling", "communication", "io", "validation"]
WORK = [
    "sampling.points",
    "sampling.initial_points",
    "sampling.boundary_points",
    "training.batch",
    "flow.batch",
    "flow.pool",
]
BUILT = Path(__file__).resolve().parents[1] / "build/bin/daspinn"
PROGRAM = os.environ.get("DASPINN_PROGRAM", str(BUILT) if BUILT.exists() else "daspinn")
LAUNCHER = shlex.split(os.environ.get("DASPINN_LAUNCHER", "mpiexec"))


def daspinn(ranks: int, *arguments: str) -> str:
    """What the program prints. Its errors go to ours, and end the study."""
    environment = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    result = subprocess.run(
        [*LAUNCHER, "-n", str(ranks), PROGRAM, *arguments],
        env={**environment, **os.environ},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        text=True,
        check=False,
    )
    if result.returncode:
        sys.exit(result.returncode)
    return result.stdout


def whole_numbers(case: str) -> dict[str, int]:
    """The settings of a resolved case that are counts, by dotted key."""
    found, section = {}, ""
    for indent, key, value in re.findall(r"^(|  )(\w+): ?(.*)$", case, re.MULTILINE):
        if not indent:
            section = key
        if value.isdigit():
            found[f"{section}.{key}" if indent else key] = int(value)
    return found


def settings(kind: str, base: dict[str, int], ranks: int, study: list[int]) -> dict[str, int]:
    """What differs from the case on this many ranks."""
    if kind == "strong":
        # With the same lanes, all runs take the same steps.
        return {"lanes": max(base["lanes"], study[-1])}
    grown = {key: base[key] * ranks // study[0] for key in WORK}
    # The runs differ in their points, so nothing may be left to depend on their residuals.
    fixed = {key: base[key] for key in ("sampling.stages", "flow.epochs", "network.max_width")}
    fixed["network.width"] = base["network.max_width"]
    rules = {"stop.tolerance": 0, "stop.loss": 0, "stop.patience": 0}
    return {**grown, **fixed, **rules, "lanes": max(base["lanes"], ranks)}


def table(kind: str, folders: list[Path]) -> list[dict[str, float]]:
    """A row for each run. Speed-up and efficiency are against the first."""
    rows: list[dict[str, float]] = []
    for folder in folders:
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        row = {
            "ranks": summary["ranks"],
            "points": summary["points"]["interior"],
            "steps": sum(summary["steps"].values()),
        }
        for phase in PHASES:
            row[f"{phase}_max"] = summary["seconds"][phase]
            row[f"{phase}_mean"] = summary["seconds_mean"][phase]
        first = rows[0] if rows else row
        more = row["ranks"] / first["ranks"]
        row["speedup"] = first["total_max"] / row["total_max"] * (more if kind == "weak" else 1)
        row["efficiency"] = row["speedup"] / more
        rows.append(row)
    return rows


def print_table(rows: list[dict[str, float]]) -> None:
    lines = [["ranks", "points", "steps", *PHASES, "speed-up", "efficiency"]]
    for row in rows:
        counts = [str(row[key]) for key in ("ranks", "points", "steps")]
        times = [f"{row[phase + '_max']:.2f}/{row[phase + '_mean']:.2f}" for phase in PHASES]
        lines.append([*counts, *times, f"{row['speedup']:.2f}", f"{row['efficiency']:.0%}"])
    widths = [max(map(len, column)) for column in zip(*lines)]
    print("\nSeconds, as maximum/mean over ranks:")
    for line in lines:
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths)))


def rank_list(text: str) -> list[int]:
    ranks = sorted({int(word) for word in text.split(",")})
    if ranks[0] < 1:
        raise ValueError(text)
    return ranks


def default_ranks() -> list[int]:
    most = int(os.environ.get("SLURM_NTASKS", 0))
    if not most:
        count = ["bash", "-c", 'source "$0" && core_count', Path(__file__).with_name("setup.sh")]
        most = int(subprocess.check_output(list(map(str, count))))
    return sorted({2**power for power in range(most.bit_length())} | {most})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["strong", "weak"])
    parser.add_argument("case", type=Path, help="in a weak study, the case for the fewest ranks")
    parser.add_argument("--ranks", type=rank_list, help="such as 1,2,4; by default up to all cores")
    parser.add_argument("-o", "--output", type=Path, help="by default runs/CASE-KIND")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--max-steps", metavar="N", help="ends each run after this many steps")
    parser.add_argument("--overwrite", action="store_true", help="replaces an earlier study")
    options = parser.parse_args()
    study = options.ranks or default_ranks()
    output = options.output or Path(f"runs/{options.case.stem}-{options.kind}")
    case = [str(options.case), *(f"--set={change}" for change in options.set)]
    flags = ["--max-steps", options.max_steps] if options.max_steps else []
    flags += ["--overwrite"] * options.overwrite

    base = whole_numbers(daspinn(1, "check", *case))
    folders = []
    for ranks in study:
        folders.append(output / f"ranks-{ranks}")
        print(f"Running {folders[-1]}", flush=True)
        changes = settings(options.kind, base, ranks, study)
        overrides = [f"--set={key}={value}" for key, value in changes.items()]
        log = daspinn(ranks, "run", *case, *overrides, *flags, "-o", str(folders[-1]))
        (folders[-1] / "log.txt").write_text(log)
        # Written after each run, so that a job that runs out of time leaves what it has.
        rows = table(options.kind, folders)
        with (output / "scaling.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
    print_table(rows)
    print(f"The table is in {output / 'scaling.csv'}")


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        sys.exit(f"{error.filename}: {error.strerror}")
