#!/usr/bin/env python3
"""Times steps on one rank, and predicts their efficiency on many. See docs/clusters.md."""

import argparse
import math
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from harness import Daspinn
from step_time import SHAPES, compare_steps

RANKS = [4, 16, 64, 256, 1024]
EFFICIENCY = 0.8
GRADIENTS_PER_GAUSS_NEWTON_STEP = 25  # one for each correction, at most
ADDED_BYTES_PER_SECOND = 5e9


@dataclass
class Step:
    size: int  # the batch, or all points
    per_point: float
    replicated: float
    messages: list  # of (how many, bytes)

    def overhead(self, ranks, network):
        """Seconds that do not shrink with the ranks. A sum goes up a tree and comes down again."""
        per_byte = 2 / (1e9 * network.bandwidth) + 1 / ADDED_BYTES_PER_SECOND
        level = sum(n * (2e-6 * network.latency + size * per_byte) for n, size in self.messages)
        return self.replicated + math.ceil(math.log2(ranks)) * level

    def efficiency(self, ranks, network):
        work = self.size * self.per_point
        return (work + self.replicated) / (work + ranks * self.overhead(ranks, network))

    def size_needed(self, ranks, network):
        lost = EFFICIENCY * ranks * self.overhead(ranks, network) - self.replicated
        return lost / ((1 - EFFICIENCY) * self.per_point)


def measure(daspinn, shape):
    """Fits a line through the step at its full size and with 20 points, each in one lane."""
    _, settings, steps = SHAPES[shape]
    adam = shape.startswith("Adam")
    keys = ["training.batch"] if adam else ["sampling.points", "sampling.boundary_points"]
    values = dict(setting.split("=") for setting in settings)
    size, few = sum(int(values[key]) for key in keys), 20
    small = [f"{key}={few // len(keys)}" for key in keys]
    variants = (["lanes=1"], steps), (["lanes=1", *small], 990 if adam else 6)
    (full, parameters), (least, _) = compare_steps(daspinn, shape, *variants)
    per_point = (full - least) / (size - few)
    messages = [(1, 8 * parameters)]
    if not adam:
        gram = 4 * (parameters + 1) * (parameters + 2)
        messages = [(1, gram), (GRADIENTS_PER_GAUSS_NEWTON_STEP, 8 * parameters)]
    return Step(size, per_point, max(0, least - few * per_point), messages)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--latency", type=float, default=2, help="of a message, in microseconds")
    parser.add_argument("--bandwidth", type=float, default=5, help="of a rank, in GB/s")
    network = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="daspinn-cost-") as folder:
        steps = {shape: measure(Daspinn(folder), shape) for shape in SHAPES}
    for shape, step in steps.items():
        print(f"\n{shape}")
        print(f"  measured: {1e6 * step.per_point:.3g} us a point,", end=" ")
        print(f"{1e3 * step.replicated:.3g} ms on every rank")
        print("  sums:", " and ".join(f"{n} of {size / 1e3:.0f} kB" for n, size in step.messages))
        print(f"  predicted:  ranks  efficiency  size for {EFFICIENCY:.0%}")
        for ranks in RANKS:
            efficiency, size = step.efficiency(ranks, network), step.size_needed(ranks, network)
            print(f"{ranks:>19}{efficiency:>12.1%}{size:>14.2g}")


if __name__ == "__main__":
    main()
