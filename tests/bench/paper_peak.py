#!/usr/bin/env python3
"""The peak problem at the paper's settings, with DAS-R, DAS-G and uniform points.

The exit status is 1 unless DAS-R is three times better than uniform points, and DAS-G better.
"""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from harness import ROOT, Daspinn


def solve(daspinn, method, ranks):
    if (daspinn.folder / method).exists():
        command = ["resume", method]
    else:
        case = ROOT / "input/paper/peak.yaml"
        command = ["run", case, "-o", method, "--set", f"sampling.method={method}"]
    daspinn(*command, ranks=ranks, timeout=None)
    summary = daspinn.summary(method)
    error, memory = summary["error"]["u"], summary["memory_mb"]["max"]
    print(
        f"| {method} | {error['relative_l2']:.2g} | {error['mse']:.1e} | {memory:.0f} |", flush=True
    )
    return error["relative_l2"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="keeps the runs, and resumes those it holds")
    parser.add_argument("--ranks", type=int, default=2)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    print("| method | relative L2 error | mean square error | MB |\n|---|---|---|---|")
    daspinn = Daspinn(arguments.folder)
    uniform, replacing, growing = (
        solve(daspinn, m, arguments.ranks) for m in ("uniform", "das-r", "das-g")
    )
    return 0 if 3 * replacing <= uniform and growing < uniform else 1


if __name__ == "__main__":
    sys.exit(main())
