"""Chooses the lines and planes that show a solution, and reads them from solution.h5."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import h5py
import numpy as np

from .base import Array
from .case import Case
from .files import open_h5
from .run import Run

MOST_SLICES = 3
# A plane this close to a face, as a share of the range, shows little but the boundary values.
MARGIN = 0.1


@dataclass(frozen=True, eq=False)
class Slice:
    """Arrays on a grid, under their names in solution.h5, with an index for each of `axes`."""

    axes: dict[str, Array]
    held: dict[str, float]  # the other coordinates
    arrays: dict[str, Array]

    def cut(self, nodes: dict[str, int]) -> Slice:
        """Holds some axes at one of their nodes."""
        index = tuple(nodes.get(name, slice(None)) for name in self.axes)
        return Slice(
            {name: values for name, values in self.axes.items() if name not in nodes},
            {**self.held, **{name: float(self.axes[name][i]) for name, i in nodes.items()}},
            {name: values[index] for name, values in self.arrays.items()},
        )


@dataclass(frozen=True)
class ArrayNames:
    errors: dict[str, str]  # for each unknown under `exact`
    residuals: list[str]


def array_names(case: Case, equations: int) -> ArrayNames:
    """As in solution.h5, where a name that an unknown has taken gains underscores."""
    taken = set(case.unknowns)

    def free(name: str) -> str:
        while name in taken:
            name += "_"
        taken.add(name)
        return name

    exact = case.problem.get("exact", {})
    errors = {name: free(f"error_{name}") for name in case.unknowns if exact.get(name)}
    numbers = [""] if equations == 1 else [f"_{e + 1}" for e in range(equations)]
    return ArrayNames(errors, [free(f"residual{number}") for number in numbers])


def names_in(case: Case, view: Slice) -> ArrayNames:
    equations = sum(n.startswith("residual") and n not in case.unknowns for n in view.arrays)
    return array_names(case, equations)


def prominence(values: Array) -> Array:
    """For values (points × unknowns): the squared standard deviations from the mean, summed."""
    deviations = np.ma.masked_invalid(values)
    deviations = deviations - deviations.mean(axis=0)
    return np.asarray((deviations**2 / deviations.var(axis=0)).sum(axis=1).filled(0))


def feature(view: Slice, unknowns: list[str]) -> dict[str, int]:
    """The inner node at which the unknowns stand out most."""
    score = prominence(np.stack([view.arrays[name].ravel() for name in unknowns], axis=1))
    shape = [len(nodes) for nodes in view.axes.values()]
    margins = [round(MARGIN * (count - 1)) for count in shape]
    inner = score.reshape(shape)[tuple(slice(m, n - m) for m, n in zip(margins, shape))]
    best = np.unravel_index(inner.argmax(), inner.shape)
    return {name: int(i) + margin for name, i, margin in zip(view.axes, best, margins)}


def _planes(case: Case, mesh: Slice) -> list[Slice]:
    """A series at its start, middle and end; a volume by three planes through the feature."""
    if len(mesh.axes) <= 2:
        return [mesh]
    if case.time in mesh.axes and case.time is not None:
        last = len(mesh.axes[case.time]) - 1
        return [_planes(case, mesh.cut({case.time: i}))[0] for i in (0, last // 2, last)]
    nodes = feature(mesh, case.unknowns)
    return [
        mesh.cut({name: node for name, node in nodes.items() if name not in pair})
        for pair in combinations(mesh.axes, 2)
    ]


def _read_mesh(case: Case, group: h5py.Group) -> Slice:
    coordinates = {name: group["coordinates"][name][()] for name in case.coordinates}
    axes = {name: coordinates[name] for name in group.name.lstrip("/").split("-")}
    if "fields" in group:
        arrays = {name: dataset[()].T for name, dataset in group["fields"].items()}
    else:
        frames = [group[name] for name in sorted(group) if name.startswith("frame-")]
        arrays = {name: np.stack([frame[name][()] for frame in frames]).T for name in frames[0]}
        axes[str(case.time)] = coordinates[str(case.time)]
    held = {name: float(nodes[0]) for name, nodes in coordinates.items() if name not in axes}
    return Slice(axes, held, arrays)


def stored_slices(run: Run) -> list[Slice]:
    """One line, or up to three planes."""
    case, slices = run.case, list[Slice]()
    with open_h5(run.folder / "solution.h5") as file:
        for name in sorted(file, key=lambda name: case.coordinates.index(name.split("-")[0])):
            if len(slices) < MOST_SLICES:
                slices += _planes(case, _read_mesh(case, file[name]))
    return slices
