"""Reads the HDF5 files of a run, which may be writing at this moment."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from .base import Array, RunError

FORMAT_VERSION = 1
SUBSAMPLE_BLOCKS = 64


@contextmanager
def open_h5(path: Path) -> Iterator[h5py.File]:
    """Through a stream, HDF5 takes no lock, which could make the run's next write fail."""
    try:
        with path.open("rb", buffering=0) as stream, h5py.File(stream, "r") as file:
            version = int(file.attrs.get("format_version", FORMAT_VERSION))
            if version > FORMAT_VERSION:
                raise RunError(f"{path}: format version {version} needs a newer daspinn-post")
            yield file
    except FileNotFoundError as error:
        raise RunError(f"{path}: no such file") from error
    except (OSError, KeyError, RuntimeError) as error:
        raise RunError(f"{path}: cannot be read ({error})") from error


def _mix(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return words ^ (words >> np.uint64(31))


def read_checked(file: h5py.File, path: str) -> NDArray[Any]:
    """A whole flat array, verified against its checksum as docs/outputs.md defines it."""
    values: NDArray[Any] = file[path][()]
    key = np.zeros(1, np.uint64)
    for byte in path.encode():
        key = _mix(key + np.uint64(byte))
    words = values.astype(np.uint64) if values.itemsize == 1 else values.view(np.uint64)
    keys = np.arange(len(words), dtype=np.uint64)
    keys += key
    total = _mix(words ^ _mix(keys)).sum()
    if int(total) != int(file[path].attrs["checksum"]) % 2**64:
        raise OSError(f"{path} is damaged: its checksum does not match")
    return values


def read_rows(dataset: h5py.Dataset, limit: int | None) -> Array:
    """All rows or, of more than `limit`, that many in evenly spread blocks.

    Blocks cost a few reads however long the file is, and unlike a stride they cannot fall into
    step with a pattern in the order of the points.
    """
    count = len(dataset)
    if limit is None or count <= limit:
        return np.asarray(dataset[()])
    blocks = min(SUBSAMPLE_BLOCKS, limit)
    taken = [limit * block // blocks for block in range(blocks + 1)]
    skipped = [(count - limit) * (2 * block + 1) // (2 * blocks) for block in range(blocks)]
    return np.concatenate(
        [dataset[skip + taken[b] : skip + taken[b + 1]] for b, skip in enumerate(skipped)]
    )
