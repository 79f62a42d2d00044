"""The folders of src/ depend on each other one way, and each library stays in its own folder."""

import re

import pytest
from harness import ROOT

SOURCE = ROOT / "src"
LISTED = re.search(r"set\(DASPINN_FOLDERS([^)]*)\)", (SOURCE / "CMakeLists.txt").read_text())
ORDER = [*LISTED[1].split(), "api"]
FILES = sorted(path.relative_to(SOURCE) for path in SOURCE.rglob("*.[ch]"))


def code(path):
    return re.sub(r"//.*", "", (SOURCE / path).read_text())


def folders_used(path):
    return set(re.findall(r'#include "([^"/]+)/', code(path)))


def test_every_folder_has_a_place_in_the_order():
    assert {path.parts[0] for path in FILES} == {*ORDER, "cli"}


@pytest.mark.parametrize("folder", ORDER)
def test_a_folder_uses_only_those_before_it(folder):
    allowed = set(ORDER[: ORDER.index(folder) + 1])
    used = {path: folders_used(path) - allowed for path in FILES if path.parts[0] == folder}
    assert {path: later for path, later in used.items() if later} == {}


def test_the_program_uses_only_the_public_interface():
    program = [path for path in FILES if path.parts[0] == "cli"]
    assert [path for path in program if folders_used(path) or re.search(r"\bdp_", code(path))] == []


@pytest.mark.parametrize(
    ("pattern", "homes"),
    [
        (r"\bMPI_[A-Z][a-z_]+\(", ["parallel", "cli", "base/fatal.c"]),
        (r"<hdf5\.h>|\bH5[A-Z]?[a-z_]+\d?\(", ["store"]),
        (r"<yaml\.h>", ["case"]),
        (r"intrin\.h>|<arm_neon\.h>", ["kernel"]),
        (r"\bexit\(", []),
    ],
)
def test_a_library_is_called_only_from_its_folder(pattern, homes):
    users = [path for path in FILES if re.search(pattern, code(path))]
    assert [path for path in users if not any(map(path.is_relative_to, homes))] == []
