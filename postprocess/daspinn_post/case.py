"""A resolved case: its problem and settings as written, and the domain that they describe."""

from __future__ import annotations

import ast
from functools import cached_property
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray

from .base import Array, RunError, as_list
from .constants import Constants, parse


class _TextLoader(yaml.SafeLoader):
    """Keeps every scalar but `null` as text: to YAML 1.1, `no` is false and `1e-3` no number."""

    yaml_implicit_resolvers = {"n": yaml.SafeLoader.yaml_implicit_resolvers["~"]}


def as_text(value: Any) -> str:
    """A part of a case on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_text, value)) + "]"
    return str(value)


class Case:
    def __init__(self, text: str, source: str) -> None:
        try:
            tree = yaml.load(text, _TextLoader)
        except yaml.YAMLError as error:
            raise RunError(f"{source}: {' '.join(str(error).split())}") from error
        if not isinstance(tree, dict) or not isinstance(tree.get("problem"), dict):
            raise RunError(f"{source}: not a case of daspinn")
        self.problem: dict[str, Any] = {k: v for k, v in tree.pop("problem").items() if v}
        self.unknowns: list[str] = as_list(self.problem.get("unknowns"))
        self.settings: dict[str, str] = {}  # by dotted key
        for section, value in tree.items():
            items = value.items() if isinstance(value, dict) else [("", value)]
            for key, item in items:
                if item is not None:
                    self.settings[f"{section}.{key}".rstrip(".")] = as_text(item)
        self._constant = Constants(self.problem.get("define", {}))

    def _components(self, section: str) -> dict[str, list[str]]:
        """The coordinates that each name of a section stands for."""
        return {
            name: [f"{name}{i + 1}" for i in range(round(self._constant(entry["dim"])))]
            if isinstance(entry, dict) and "dim" in entry
            else [name]
            for name, entry in self.problem.get(section, {}).items()
        }

    def _names(self, section: str) -> list[str]:
        return [name for names in self._components(section).values() for name in names]

    @cached_property
    def space(self) -> list[str]:
        return self._names("space")

    @cached_property
    def time(self) -> str | None:
        return next(iter(self._names("time")), None)

    @cached_property
    def coordinates(self) -> list[str]:
        """In the order of a point's columns."""
        return self.space + self._names("time") + self._names("parameters")

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        ranges = {}
        for section in "space", "time", "parameters":
            for name, components in self._components(section).items():
                entry = self.problem[section][name]
                lower, upper = self._constant(entry["range"] if isinstance(entry, dict) else entry)
                ranges.update(dict.fromkeys(components, (float(lower), float(upper))))
        return ranges

    def contains(self, x: Array) -> NDArray[np.bool_]:
        """Which of these points (N × coordinates) of the box lie in the region."""
        # As `*`, an intersection binds first in Python too.
        return self._in_region(parse(self.problem.get("region", "space").replace("&", "*")), x)

    def _in_region(self, node: ast.expr, x: Array) -> NDArray[np.bool_]:
        if isinstance(node, ast.BinOp):
            left, right = self._in_region(node.left, x), self._in_region(node.right, x)
            if isinstance(node.op, ast.Add):
                return left | right
            return left & ~right if isinstance(node.op, ast.Sub) else left & right
        name = ast.literal_eval(node)
        if name == "space":
            return np.ones(len(x), bool)
        ((kind, shape),) = self.problem["shapes"][name].items()
        if kind == "box":
            return self._in_box(shape, x)
        if kind == "polygon":
            return _in_polygon(self._constant(shape), x[:, 0], x[:, 1])
        offsets = x[:, : len(self.space)] - self._constant(shape["center"])
        return np.asarray(np.linalg.norm(offsets, axis=1) <= self._constant(shape["radius"]))

    def _in_box(self, box: dict[str, Any], x: Array) -> NDArray[np.bool_]:
        inside, vectors = np.ones(len(x), bool), self._components("space")
        for name, ends in box.items():
            lower, upper = self._constant(ends)
            for component in vectors.get(name, [name]):
                column = x[:, self.coordinates.index(component)]
                inside &= (lower <= column) & (column <= upper)
        return inside


def _in_polygon(vertices: Array, x: Array, y: Array) -> NDArray[np.bool_]:
    """A ray from an inner point crosses an odd number of edges."""
    inside = np.zeros(len(x), bool)
    for (x0, y0), (x1, y1) in zip(vertices, np.roll(vertices, 1, axis=0)):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside
