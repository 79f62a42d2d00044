"""Reads the run folders of daspinn, with no MPI: `load(DIR)` gives a `Run`."""

from .base import RunError
from .network import Network
from .run import Points, Run, load

__all__ = ["Network", "Points", "Run", "RunError", "load"]
