"""The accuracy benchmark's cases: each one's target, its time, and the points that judge it."""

import itertools
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]


def axes(count):
    return [f"x{i + 1}" for i in range(count)]


def bump_table(points):
    return axes(10) + ["u"], np.c_[points, np.exp(-10 * (points**2).sum(axis=1))]


def bulk():
    """Normal points of variance 1/40, which is where the square of the bump lives."""
    points = np.random.default_rng(0).normal(0, 40**-0.5, (10000, 10))
    return bump_table(points[np.abs(points).max(axis=1) < 1])


def central_grid():
    return bump_table(np.array(list(itertools.product([-0.1, 0, 0.1], repeat=10))))


def around_the_density():
    random = np.random.default_rng(0)
    x, t = random.normal(0.3, 0.35, (10000, 6)), random.uniform(0, 1, (10000, 1))
    variance = 0.25 - 0.15 * np.exp(-2 * t)
    squares = ((x - 0.5 * np.exp(-t)) ** 2).sum(axis=1, keepdims=True)
    density = np.exp(-squares / (2 * variance)) / (2 * np.pi * variance) ** 3
    return axes(6) + ["t", "p"], np.c_[x, t, density]


@dataclass
class Case:
    name: str
    target: float
    seconds: int = 120
    reference: str = ""  # a table in the folder of references
    tables: dict = field(default_factory=dict)  # functions that make tables, by name
    inferred: dict = field(default_factory=dict)  # true values
    options: tuple = ()
    source: str = ""

    @property
    def path(self):
        return ROOT / (self.source or f"input/{self.name}.yaml")


BUMP = {"bulk": bulk, "grid": central_grid}
SUITE = [
    Case("peak", 1e-4, options=("validation.grid=256",)),
    Case("two-peaks", 1e-3, options=("validation.grid=256",)),
    Case("wave-front", 1e-5),
    Case("l-shape", 1e-3),
    Case("holes", 1e-4, reference="holes.csv"),
    Case("mixed-conditions", 1e-6),
    Case("plate", 1e-5),
    Case("cavity", 1e-2, reference="cavity.csv"),
    Case("burgers", 1e-4, reference="burgers.csv"),
    Case("string", 1e-4),
    Case("dispersion", 1e-5),
    Case("moving-peak", 1e-3, options=("validation.grid=48",)),
    Case("cooling-rod", 1e-6),
    Case("inverse-diffusion", 1e-5, inferred={"k": 0.07}),
    Case("boundary-layers", 1e-4),
    Case("poisson-5d", 1e-5),
    Case("linear-10d", 1e-3, 300, tables=BUMP),
    Case("nonlinear-10d", 1e-3, 300, tables=BUMP),
    Case("fokker-planck-6d", 1e-2, 300, tables={"normal": around_the_density}),
    Case(
        "poisson-100d",
        1e-3,
        300,
        options=("problem.space.x.dim=100",),
        source="input/poisson-5d.yaml",
    ),
]

# Written after the recipe was fixed. Once one of them has guided a change, it is unseen no more.
UNSEEN = [
    Case(path.stem, 1e-3, source=str(path))
    for path in sorted(ROOT.glob("tests/bench/unseen/*.yaml"))
]

NO_FLOW, NO_GAUSS_NEWTON = "sampling.method=uniform", "training.optimizer=adam"
ABLATION = [
    Case(
        f"{case.name}, {label}",
        case.target,
        case.seconds,
        tables=case.tables,
        options=case.options + options,
        source=str(case.path),
    )
    for case in SUITE
    if case.name in ("peak", "linear-10d")
    for label, options in [
        ("the defaults", ()),
        ("no flow", (NO_FLOW,)),
        ("no Gauss-Newton", (NO_GAUSS_NEWTON,)),
        ("neither", (NO_FLOW, NO_GAUSS_NEWTON)),
    ]
]
