"""The commands of docs/tutorial.md, as they stand there, give the figures that it quotes."""

import re
import subprocess
import sys

import pytest
from harness import ENVIRONMENT, PROGRAM, ROOT, read_csv

TEXT = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", TEXT, re.DOTALL | re.MULTILINE)


def quoted(before):
    """The number that follows these words."""
    return float(re.findall(rf"{before} (\d+\.?\d*)", TEXT)[0])


def test_the_tutorial_gives_what_it_says(daspinn, tmp_path):
    (tmp_path / "pin.yaml").write_text(blocks("yaml")[0])
    script = "\n".join(blocks("sh")).replace("postprocess/", f"'{ROOT}'/postprocess/")
    environment = {
        **ENVIRONMENT,
        "PATH": f"{PROGRAM.parent}:{ENVIRONMENT['PATH']}",
        "DASPINN_VENV": sys.prefix,
    }
    subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=environment, check=True, timeout=600)

    values = read_csv((tmp_path / "values.csv").read_text())[1]
    assert values[0, 2] == pytest.approx(quoted("The pin draws"), abs=0.01)
    assert values[2, 1] == pytest.approx(quoted("its tip is at"), abs=0.1)
    tips = read_csv((tmp_path / "tips-out.csv").read_text())[1][:, 2]
    assert tips == pytest.approx([quoted("its tip is at"), quoted("the tip cools to")], abs=0.1)
    assert daspinn.summary("runs/fit")["inferred"]["h"] == pytest.approx(
        quoted("report h ="), abs=1
    )
    assert (tmp_path / "runs/pin/report.html").exists()
    assert list((tmp_path / "runs/pin/plots").glob("*.png"))
