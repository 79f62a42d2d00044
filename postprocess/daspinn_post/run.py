"""A run folder, finished or still being written."""

from __future__ import annotations

import csv
import json
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .base import Array, RunError
from .case import Case
from .files import open_h5, read_checked, read_rows
from .network import Network, read_network

# In the order of a checkpoint's /run/seconds_max.
TIMES = ("total", "network", "flow", "sampling", "communication", "io", "validation")
HISTORY_TYPES = {"stage": int, "phase": str, "epoch": int, "step": int}


@dataclass(frozen=True, eq=False)
class Points:
    x: Array  # N × coordinates
    log_density: Array
    total: int  # how many the stage drew, which is more than N for a subsample


@dataclass(frozen=True, eq=False)
class Checkpoint:
    path: Path
    network: Network
    seconds: dict[str, float]  # the maximum over ranks
    seconds_mean: dict[str, float]


class Run:
    """Reads each file when it is first needed. Load a running job again to see newer results."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        if not (self.folder / "case.yaml").is_file():
            cause = "not a run folder: it has no case.yaml"
            raise RunError(f"{folder}: {cause if self.folder.exists() else 'no such folder'}")
        self.case = Case(self._text("case.yaml"), str(self.folder / "case.yaml"))

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r})"

    def _text(self, name: str) -> str:
        try:
            return (self.folder / name).read_text(encoding="utf-8", errors="replace")
        except FileNotFoundError:
            return ""

    @property
    def coordinates(self) -> list[str]:
        return self.case.coordinates

    @property
    def unknowns(self) -> list[str]:
        return self.case.unknowns

    @cached_property
    def summary(self) -> dict[str, Any]:
        """summary.json, which is empty here while the job runs."""
        try:
            return dict(json.loads(self._text("summary.json") or "{}"))
        except (ValueError, TypeError) as error:
            raise RunError(f"{self.folder / 'summary.json'}: {error}") from error

    @cached_property
    def history(self) -> dict[str, NDArray[Any]]:
        """The columns of history.csv, with NaN for an empty cell, and `total_epochs`."""
        # What follows the last line end is a row that is still being written.
        lines = self._text("history.csv").split("\n")[:-1] or ["stage,phase,epoch,step,seconds"]
        names, *rows = csv.reader(lines)
        try:
            columns: dict[str, NDArray[Any]] = {
                name: np.array([row[i] or "nan" for row in rows], HISTORY_TYPES.get(name, float))
                for i, name in enumerate(names)
            }
            return {**columns, "total_epochs": _total_epochs(columns)}
        except (ValueError, IndexError, KeyError) as error:
            raise RunError(f"{self.folder / 'history.csv'}: a row is damaged ({error})") from error

    @cached_property
    def checkpoint(self) -> Checkpoint:
        """The last one that is whole, as `daspinn eval` takes it."""
        try:
            return _read_checkpoint(self.folder / "checkpoint.h5")
        except RunError as error:
            previous = self.folder / "checkpoint.prev.h5"
            if not previous.exists():
                raise
            warnings.warn(f"{error}; using {previous.name}", stacklevel=3)
            return _read_checkpoint(previous)

    @property
    def network(self) -> Network:
        return self.checkpoint.network

    @property
    def stages(self) -> list[int]:
        """Those whose points are on disk."""
        numbers = (path.stem[len("stage-") :] for path in self.folder.glob("samples/stage-*.h5"))
        return sorted(int(number) for number in numbers if number.isdigit())

    def points(self, stage: int = -1, group: str = "interior", limit: int | None = None) -> Points:
        """What a stage drew of `interior`, `boundary` or `data`; -1 is the last stage."""
        if group not in ("interior", "boundary", "data"):
            raise ValueError(f"the group must be interior, boundary or data, not {group!r}")
        if limit is not None and limit < 1:
            raise ValueError(f"the limit must be at least 1, not {limit}")
        stages = self.stages
        if stage not in stages and not -len(stages) <= stage < 0:
            raise RunError(f"{self.folder}: stage {stage} is not among its {len(stages)} stages")
        number = stages[stage] if stage < 0 else stage
        with open_h5(self.folder / f"samples/stage-{number:03d}.h5") as file:
            if group not in file:
                return Points(np.empty((0, file["interior/x"].shape[1])), np.empty(0), 0)
            x, log_density = file[group]["x"], file[group]["log_density"]
            return Points(read_rows(x, limit), read_rows(log_density, limit), len(x))


def _total_epochs(history: dict[str, NDArray[Any]]) -> NDArray[np.int64]:
    """The network's epochs since the run began. The file counts them from each phase's start."""
    totals, total, last_stage, last_epoch = [], 0, -1, 0
    for stage, phase, epoch in zip(history["stage"], history["phase"], history["epoch"]):
        if phase == "network":
            total += epoch - last_epoch if stage == last_stage and epoch >= last_epoch else epoch
            last_stage, last_epoch = stage, epoch
        totals.append(total)
    return np.array(totals, np.int64)


def _read_checkpoint(path: Path) -> Checkpoint:
    with open_h5(path) as file:
        most, mean = (read_checked(file, f"/run/seconds_{kind}") for kind in ("max", "mean"))
        return Checkpoint(path, read_network(file), dict(zip(TIMES, most)), dict(zip(TIMES, mean)))


def load(folder: str | os.PathLike[str]) -> Run:
    """Opens a run folder, for its `history`, its `points` and its `network`."""
    return Run(folder)


def find_runs(folders: Iterable[Path]) -> list[Run]:
    """The runs in these folders and at any depth below them, each once."""
    found: dict[Path, Path] = {}
    for folder in folders:
        below = sorted(path.parent for path in folder.rglob("history.csv"))
        below = [path for path in below if (path / "case.yaml").is_file()]
        if not below:
            raise RunError(f"{folder}: {'holds no run' if folder.exists() else 'no such folder'}")
        found.update({path.resolve(): path for path in below})
    return [Run(path) for path in found.values()]
