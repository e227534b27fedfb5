"""Trials over the values of one or two settings, or of the demand."""

import itertools
import math
from dataclasses import replace

import numpy as np

from engine.model.case import Case
from engine.model.errors import InputError
from engine.model.settings import Settings
from engine.present.case_tables import heading, plain
from engine.present.items import Chart, Findings, HeatMap, Item, Series, Table, exact_text
from engine.present.verdict import method_in_words
from engine.studies.axes import Axis, sweepable
from engine.studies.batch import STATISTIC_DECIMALS, STATISTICS, Batch, Study


class Sweep(Study):
    """A demand is the peak: every period is scaled with it."""

    def __init__(self, case: Case, settings: Settings, count: int, axes: list[Axis]) -> None:
        if len({axis.key for axis in axes}) != len(axes) or not 1 <= len(axes) <= 2:
            raise InputError("A sweep takes one setting, or two different ones. Choose again.")
        self._axes, self._case, self._settings = axes, case, settings
        self._points = list(itertools.product(*(axis.values for axis in axes)))
        cases: dict[float | None, Case] = {None: case}
        batches = []
        for point in self._points:
            changes = {axis.key: value for axis, value in zip(axes, point, strict=True)}
            if (peak := changes.pop("demand", None)) not in cases:
                cases[peak] = _with_peak(case, peak)
            batches.append(Batch(cases[peak], replace(settings, **changes), count))
        super().__init__(batches)

    def findings(self) -> Findings:
        labels = [self._label(axis) for axis in self._axes]
        figures = [batch.statistics() for batch in self.batches]
        rows = [
            [*map(plain, point), len(batch.trials), *statistics]
            for point, batch, statistics in zip(self._points, self.batches, figures, strict=True)
        ]
        replays = [batch.best and batch.replay(batch.best.trial.seed) for batch in self.batches]
        decimals = (*[None] * len(labels), 0, *STATISTIC_DECIMALS)
        table = Table("Sweep", (*labels, "Trials", *STATISTICS), rows, decimals, replays)
        items: list[Item] = [f"{method_in_words(self._settings)} Swept: {' and '.join(labels)}."]
        items += [*self.caveats(), self._picture(labels, np.array(figures, dtype=float)), table]
        return Findings(f"Sweep: {self._case.name}".removesuffix(": "), items)

    def _label(self, axis: Axis) -> str:
        is_peak = axis.key == "demand" and len(self._case.demand) > 1
        return "Peak demand (MW)" if is_peak else heading(sweepable()[axis.key])

    def _picture(self, labels: list[str], figures: np.ndarray) -> Chart | HeatMap:
        if len(labels) == 1 and sweepable()[self._axes[0].key].kind in (int, float):
            order = np.argsort(x := np.array(self._axes[0].values, dtype=float))
            lines = [Series(STATISTICS[k][:-4], x[order], figures[order, k]) for k in range(3)]
            dots = [
                replace(line, name="", style="points", colour=k) for k, line in enumerate(lines)
            ]
            return Chart("Cost over the sweep", labels[0], "Cost ($)", lines + dots)
        ticks = [[exact_text(plain(value)) for value in axis.values] for axis in self._axes]
        means = figures[:, 1].reshape(len(ticks[0]), -1)
        return HeatMap(
            "Mean cost ($)", labels[0], [*labels, ""][1], ticks[0], [*ticks, [""]][1], means
        )


def _with_peak(case: Case, peak: float) -> Case:
    if len(case.demand) == 1 or math.isnan(peak):
        return replace(case, demand=(peak,))
    if (present := max(case.demand)) <= 0:
        raise InputError("The load has no peak to scale. Give it a demand above 0 MW first.")
    return replace(case, demand=tuple(demand * peak / present for demand in case.demand))
