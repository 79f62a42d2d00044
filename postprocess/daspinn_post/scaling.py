"""Speed-up and efficiency, from runs of one case on different numbers of ranks."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .base import Array, RunError
from .run import TIMES, Run
from .style import COLOURS, label_logarithmic, panels

# How far the points of a rank may differ in a weak study, since counts are rounded.
TOLERANCE = 0.05


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    weak: bool
    ranks: Array
    runs: list[Run]  # for each rank count, the repeat with the median time

    @property
    def seconds(self) -> Array:
        return np.array([run.summary["seconds"]["total"] for run in self.runs])

    @property
    def speedup(self) -> Array:
        """Over the fewest ranks. In a weak study it is scaled by the growth of the work."""
        work = self.ranks / self.ranks[0] if self.weak else 1
        return np.asarray(work * self.seconds[0] / self.seconds)

    @property
    def efficiency(self) -> Array:
        return np.asarray(self.speedup * self.ranks[0] / self.ranks)


def make_study(name: str, runs: list[Run]) -> Study:
    """A study is strong if its points stay the same, and weak if they grow with the ranks."""
    repeats: dict[int, list[Run]] = {}
    for run in runs:
        if run.summary.get("status") in ("finished", "interrupted"):
            repeats.setdefault(run.summary["ranks"], []).append(run)
        else:
            warnings.warn(f"{run.folder} is left out: it failed or has not ended", stacklevel=2)
    if len(repeats) < 2:
        raise RunError(f"{name}: a scaling study needs runs on at least two numbers of ranks")
    usable = [run for group in repeats.values() for run in group]
    points = np.array([run.summary["points"]["interior"] for run in usable])
    each = points / np.array([run.summary["ranks"] for run in usable])
    weak = bool(points.min() < points.max())
    if weak and each.max() > (1 + TOLERANCE) * each.min():
        raise RunError(
            f"{name}: the points neither stay the same nor grow with the ranks; "
            "give each study a folder of its own"
        )
    if len({str(run.summary["steps"]) for run in usable}) > 1:
        warnings.warn(f"{name}: the runs took different numbers of steps", stacklevel=2)
    ranks = sorted(repeats)
    by_time = (sorted(repeats[n], key=lambda run: run.summary["seconds"]["total"]) for n in ranks)
    return Study(name, weak, np.array(ranks, float), [r[(len(r) - 1) // 2] for r in by_time])


def _rank_axis(axes: Axes, ranks: Array) -> None:
    axes.set_xscale("log", base=2)
    shown = ranks[:: math.ceil(len(ranks) / 6)]
    axes.set_xticks(shown, [f"{count:.0f}" for count in shown])
    axes.set_xticks([], minor=True)
    axes.set_xlabel("ranks")
    axes.grid()


def _draw_phases(axes: Axes, study: Study) -> None:
    """Means over ranks, which unlike the maxima add up."""
    names, below = [f"{count:.0f}" for count in study.ranks], np.zeros(len(study.ranks))
    for phase, colour in zip(TIMES[1:], COLOURS):
        seconds = np.array([run.summary["seconds_mean"][phase] for run in study.runs])
        axes.bar(names, seconds, bottom=below, color=colour, label=phase)
        below = below + seconds
    axes.bar(names, np.maximum(study.seconds - below, 0), bottom=below, color="0.75", label="other")
    axes.set(xlabel="ranks", ylabel="time (s)", ylim=(0, 1.05 * study.seconds.max()))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def scaling_figure(studies: list[Study]) -> Figure:
    figure, all_axes = panels(3 * len(studies), 3, (2.8, 2.4), right=1.5, gaps=(0.95, 0.95))
    for row, study in enumerate(studies):
        speedup, efficiency, phases = all_axes[3 * row : 3 * row + 3]
        speedup.plot(study.ranks, study.ranks / study.ranks[0], "--", color="0.5", label="ideal")
        speedup.plot(study.ranks, study.speedup, "o-", color=COLOURS[0], label="measured")
        speedup.set(yscale="log", ylabel="scaled speed-up" if study.weak else "speed-up")
        label_logarithmic(speedup.yaxis)
        speedup.legend()
        efficiency.axhline(100, linestyle="--", color="0.5")
        efficiency.plot(study.ranks, 100 * study.efficiency, "o-", color=COLOURS[0])
        efficiency.set(ylabel="efficiency (%)", ylim=(0, 110 * study.efficiency.max()))
        efficiency.set_title(f"{study.name[-60:]}: {'weak' if study.weak else 'strong'} scaling")
        _rank_axis(speedup, study.ranks)
        _rank_axis(efficiency, study.ranks)
        _draw_phases(phases, study)
    return figure


def scaling_table(studies: list[Study]) -> list[list[str]]:
    rows = [["study", "kind", "ranks", "seconds", "speed-up", "efficiency"]]
    for study in studies:
        kind = "weak" if study.weak else "strong"
        for figures in zip(study.ranks, study.seconds, study.speedup, study.efficiency):
            rows.append([study.name, kind, *map(format, figures, (".0f", ".2f", ".2f", ".0%"))])
    return rows
