"""jobscripts/local.sh, on the build that is being tested."""

import signal
import time

from harness import PROGRAM, ROOT

LOCAL = {
    "program": ROOT / "jobscripts/local.sh",
    "env": {"DASPINN_BUILD": str(PROGRAM.parents[1]), "DASPINN_RANKS": "2", "DASPINN_REPORT": "0"},
}


def test_each_run_takes_a_new_folder_and_gets_the_options(daspinn):
    case = daspinn.write_case("peak.yaml", name="my case.yaml")
    daspinn(case, **LOCAL)
    daspinn(case, "--max-steps", 3, **LOCAL)
    first, second = daspinn.summary("runs/my case"), daspinn.summary("runs/my case-2")
    assert (first["status"], first["ranks"]) == ("finished", 2)
    assert (second["status"], second["steps"]["network"]) == ("interrupted", 3)


def test_bad_input_keeps_its_status(daspinn):
    result = daspinn(daspinn.write_case("peak.yaml"), "--set", "sede=1", status=2, **LOCAL)
    assert "sede" in result.stderr
    assert not (daspinn.folder / "runs/case").exists()


def test_an_interrupt_stops_the_run_with_a_checkpoint(daspinn):
    case = daspinn.write_case("peak.yaml", training={"epochs": 10**7})
    process = daspinn.start(case, "-o", "out", **LOCAL)
    while not (daspinn.folder / "out/checkpoint.h5").exists() and process.poll() is None:
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    daspinn.finish(process)
    assert daspinn.summary("out")["status"] == "interrupted"
