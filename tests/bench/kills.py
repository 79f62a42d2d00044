#!/usr/bin/env python3
"""Kills runs at random moments, resumes each, and checks that all end on an unbroken run's bits."""

import argparse
import random
import shutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from harness import ENVIRONMENT, Daspinn
from run_folders import POISSON, differences, kill_at_random

# Short stages and frequent checkpoints, so that many kills land in the middle of a write.
SETUPS = [
    ("das-r", "gauss-newton"),
    ("das-g", "adam"),
    ("rar", "lbfgs"),
    ("rad", "adam"),
    ("uniform", "gauss-newton"),
]
KILLS_PER_RUN = 8


def unbroken_run(daspinn, method, optimizer):
    """The case, the folder and the seconds of a run that nothing disturbs."""
    name = f"{method}-{optimizer}"
    case = daspinn.write_case(
        POISSON,
        f"{name}.yaml",
        sampling={"method": method, "stages": 24, "points": 480},
        training={"optimizer": optimizer, "epochs": 10},
        checkpoint={"every": "0.01s"},
    )
    if not (daspinn.folder / name).exists():
        daspinn("run", case, "-o", name)
    return case, daspinn.folder / name, float(daspinn.summary(name)["seconds"]["total"])


def broken_run(daspinn, case, seconds, most_kills, chance):
    """Returns how many kills hit a live run, and how many of them cut a file off in mid-write."""
    run = daspinn.folder / "killed"
    shutil.rmtree(run, ignore_errors=True)
    command = ["run", case, "-o", run]
    kills = in_mid_write = 0
    while kills < most_kills:
        delay = chance.uniform(0, seconds / KILLS_PER_RUN)
        if not kill_at_random(daspinn, command, run, chance.choice([None, 2, 3]), delay):
            break
        kills += 1
        in_mid_write += any(run.rglob("*partial*"))
        if (run / "summary.json").exists():
            break
        again = chance.random() < 0.1
        command = ["run", case, "-o", run, "--overwrite"] if again else ["resume", run]
    daspinn("resume", run)
    return kills, in_mid_write


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    chance = random.Random(options.seed)
    daspinn = Daspinn(tempfile.mkdtemp(prefix="daspinn-kills-"))
    # A killed process leaves its temporary files behind.
    ENVIRONMENT["TMPDIR"] = ENVIRONMENT["OMPI_MCA_btl_vader_backing_directory"] = str(
        daspinn.folder
    )
    kills = in_mid_write = runs = 0
    while kills < options.kills:
        case, whole, seconds = unbroken_run(daspinn, *SETUPS[runs % len(SETUPS)])
        most = min(KILLS_PER_RUN, options.kills - kills)
        hits, cuts = broken_run(daspinn, case, seconds, most, chance)
        kills, in_mid_write, runs = kills + hits, in_mid_write + cuts, runs + 1
        if different := differences(whole, daspinn.folder / "killed"):
            sys.exit(f"{daspinn.folder / 'killed'} differs from {whole} in {different}")
        print(f"{whole.name}: the same bits after {hits} kills", flush=True)
    print(f"{kills} kills in {runs} runs, {in_mid_write} in mid-write: all ended on the same bits")
    shutil.rmtree(daspinn.folder)


if __name__ == "__main__":
    main()
