"""The types that every module shares."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class RunError(Exception):
    """A run folder, or a request about one, cannot be used. The message says why."""


def as_list(value: Any) -> list[Any]:
    """In a case, a single item may stand for a list of one."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]
