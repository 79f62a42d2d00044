"""The trained network as a NumPy function."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .base import Array
from .files import read_checked

# In the order of their numbers in a checkpoint.
ACTIVATIONS: tuple[Callable[[Array], Array], ...] = (np.tanh, np.sin, lambda z: np.logaddexp(0, z))
POINTS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Network:
    """Maps points (..., coordinates) to unknowns (..., unknowns), in the problem's units."""

    layers: list[tuple[Array, Array]] = field(repr=False)  # weights [in][out], and biases
    activation: Callable[[Array], Array]
    periodic: NDArray[np.bool_]
    input_center: Array
    input_scale: Array
    output_offset: Array
    output_scale: Array

    def __call__(self, points: ArrayLike) -> Array:
        x = np.asarray(points, dtype=np.float64)
        inputs, outputs = len(self.periodic), len(self.output_scale)
        if inputs == 1 and x.ndim <= 1:
            x = x[..., np.newaxis]
        if x.shape[-1:] != (inputs,):
            raise ValueError(f"the points need the shape (..., {inputs}), not {x.shape}")
        rows = x.reshape(-1, inputs)
        values = np.empty((len(rows), outputs))
        for first in range(0, len(rows), POINTS_AT_ONCE):
            part = slice(first, first + POINTS_AT_ONCE)
            values[part] = self._forward(rows[part])
        return values.reshape(*x.shape[:-1], outputs)

    def _forward(self, x: Array) -> Array:
        features = []
        for column, periodic in zip(((x - self.input_center) * self.input_scale).T, self.periodic):
            features += [np.cos(np.pi * column), np.sin(np.pi * column)] if periodic else [column]
        values = np.stack(features, axis=1)
        for weights, biases in self.layers[:-1]:
            values = self.activation(values @ weights + biases)
        weights, biases = self.layers[-1]
        return np.asarray(self.output_offset + self.output_scale * (values @ weights + biases))


def read_network(checkpoint: h5py.File) -> Network:
    def read(name: str) -> Array:
        return read_checked(checkpoint, f"/network/{name}")

    inputs, outputs, depth, width, activation = map(int, read("shape"))
    periodic = read("periodic").astype(bool)
    sizes = [inputs + int(periodic.sum()), *[width] * depth, outputs]
    rest, layers = read("parameters"), []
    for rows, columns in zip(sizes, sizes[1:]):
        weights, biases, rest = np.split(rest, [rows * columns, (rows + 1) * columns])
        layers.append((weights.reshape(rows, columns), biases))
    scales = map(read, ("input_center", "input_scale", "output_offset", "output_scale"))
    return Network(layers, ACTIVATIONS[activation], periodic, *scales)
