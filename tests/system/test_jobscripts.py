"""The scaling studies, and the batch scripts with stand-ins for the batch system's commands."""

import csv
import signal
import sys

import pytest
from harness import ENVIRONMENT, MPIEXEC, PROGRAM, ROOT
from run_folders import POISSON, differences, wait_until

SCRIPTS = ROOT / "jobscripts"
PLACES = {"DASPINN_ROOT": str(ROOT), "DASPINN_PROGRAM": str(PROGRAM), "DASPINN_LAUNCHER": MPIEXEC}


@pytest.mark.parametrize("kind", ["strong", "weak"])
def test_a_scaling_study_writes_its_table(daspinn, tmp_path, kind):
    case = daspinn.write_case(POISSON)
    arguments = (SCRIPTS / "scaling.py", kind, case, "--ranks", "1,2", "--set", "lanes=1")
    out = daspinn(*arguments, program=sys.executable, env=PLACES).stdout
    study = tmp_path / f"runs/case-{kind}"
    with (study / "scaling.csv").open() as file:
        one, two = ({k: float(v) for k, v in row.items()} for row in csv.DictReader(file))
    work = 2 if kind == "weak" else 1
    assert (one["ranks"], two["ranks"], one["points"], two["points"]) == (1, 2, 128, 128 * work)
    assert one["efficiency"] == 1
    assert two["speedup"] == pytest.approx(work * one["total_max"] / two["total_max"])
    assert two["efficiency"] == pytest.approx(two["speedup"] / 2)
    assert two["network_max"] == daspinn.summary(study / "ranks-2")["seconds"]["network"]
    assert two["network_max"] / 2 < two["network_mean"] <= two["network_max"]
    assert f"{two['speedup']:.2f}" in out.splitlines()[-2]
    assert (differences(study / "ranks-1", study / "ranks-2") == []) == (kind == "strong")


@pytest.fixture
def batch(tmp_path):
    """The environment of job 17, which has a day and a second left, of which one is to be used."""
    commands = {
        "squeue": "echo 1-00:00:01",
        "qstat": "echo '    Resource_List.walltime = 24:00:01'",
        "scontrol": 'echo "$@" >>requests',
    }
    (tmp_path / "bin").mkdir()
    for name, text in commands.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    (tmp_path / "nodes").write_text("here\nhere\n")
    return {
        **PLACES,
        "PATH": f"{tmp_path / 'bin'}:{ENVIRONMENT['PATH']}",
        "DASPINN_MARGIN": "86400",
    }


def test_the_pbs_script_runs_within_its_limit(daspinn, tmp_path, batch):
    job = {"PBS_JOBID": "17.server", "PBS_O_WORKDIR": str(tmp_path), "PBS_NODEFILE": "nodes"}
    job |= {"CASE": daspinn.write_case(POISSON), "OPTIONS": "--set training.epochs=1e8"}
    # mpiexec must not take this for a real job.
    job["DASPINN_LAUNCHER"] = f"env -u PBS_JOBID -u PBS_NODEFILE {MPIEXEC}"
    daspinn(program=SCRIPTS / "run.pbs", env=batch | job)
    summary = daspinn.summary("runs/case-17")
    assert summary["ranks"] == 2
    assert "time limit" in summary["reason"]


def test_a_chain_requeues_for_a_warning_but_not_for_a_stop_file(daspinn, tmp_path, batch):
    case = daspinn.write_case(POISSON, training={"epochs": 10**8}, checkpoint={"every": "0.05s"})
    job = {"SLURM_JOB_ID": "17", "SLURM_NTASKS": "1", "DASPINN_MARGIN": "0"}
    job["DASPINN_LAUNCHER"] = f"env -u SLURM_JOB_ID -u SLURM_NTASKS {MPIEXEC}"
    run = tmp_path / "runs/case-17"
    process = daspinn.start(case, program=SCRIPTS / "chain.slurm", env=batch | job)
    wait_until((run / "checkpoint.prev.h5").exists, process)
    process.send_signal(signal.SIGUSR1)
    daspinn.finish(process)
    assert (tmp_path / "requests").read_text() == "requeue 17\n"

    (run / "STOP").touch()
    job["SLURM_RESTART_COUNT"] = "1"
    assert "resuming" in daspinn(case, program=SCRIPTS / "chain.slurm", env=batch | job).stdout
    assert (tmp_path / "requests").read_text() == "requeue 17\n"
