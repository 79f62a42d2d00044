"""Fixtures for the end-to-end tests."""

import pytest
from harness import Daspinn


@pytest.fixture
def daspinn(tmp_path):
    """Runs the program in this test's own folder: `daspinn("run", "case.yaml", ranks=2)`."""
    return Daspinn(tmp_path)


@pytest.fixture(scope="module")
def shared_daspinn(tmp_path_factory):
    """The same, in a folder that a module's tests share, for fixtures that train once."""
    return Daspinn(tmp_path_factory.mktemp("shared"))
