"""The swarm stage: one swarm per period, each starting from the one before."""

from dataclasses import dataclass

import numpy as np

from engine.model.arrays import Floats
from engine.model.result import Convergence
from engine.model.settings import Settings
from engine.progress import Progress
from engine.swarm.period import PeriodSwarm

_EVALUATIONS_PER_SNAPSHOT = 1_000_000  # a few hundredths of a second


@dataclass(frozen=True, eq=False)
class SwarmOutcome:
    schedule: Floats  # the periods solved before the end, a stop or a dead end
    imbalance: float  # the most MW that a period's best position missed its demand by
    plan: Floats | None = None  # what led the swarm past a dead end


def run_swarm(progress: Progress, settings: Settings, plan: Floats | None = None) -> SwarmOutcome:
    horizon = progress.horizon
    swarm = PeriodSwarm(horizon, settings, progress.stop)
    live = _LiveView(progress, settings) if progress.listener else None
    schedule = np.empty(horizon.shape)
    previous, imbalance = horizon.initial, 0.0
    for period in range(len(schedule)):
        swarm.begin(period, previous, plan)
        if live:
            live.follow(swarm, period)
        else:
            swarm.advance(settings.iterations)
        answer = swarm.answer() if swarm.finished else None
        if answer is None:
            return SwarmOutcome(schedule[:period], imbalance, plan)
        schedule[period] = previous = answer
        imbalance = max(imbalance, swarm.imbalance())
    return SwarmOutcome(schedule, imbalance, plan)


def first_convergence(progress: Progress, settings: Settings) -> Convergence:
    swarm = PeriodSwarm(progress.horizon, settings, progress.stop)
    swarm.begin(0, progress.horizon.initial)
    swarm.advance(settings.iterations)
    return swarm.convergence()


class _LiveView:
    """Steps a swarm at the listener's pace and shows it each answer that passes the audit."""

    def __init__(self, progress: Progress, settings: Settings) -> None:
        self._progress, self._iterations = progress, settings.iterations
        periods, units = progress.horizon.shape
        self._dispatch = np.zeros((periods, len(progress.case.units)))
        self._audited = 0
        work = settings.particles * (units + len(progress.horizon.fleet.B) ** 2 // 20)
        self._longest_step = max(1, _EVALUATIONS_PER_SNAPSHOT // work)
        self._step: int | None = 1

    def follow(self, swarm: PeriodSwarm, period: int) -> None:
        if self._step and not self._progress.stop.requested:
            self._publish(swarm, period)  # a paced listener sees the starting swarm too
        while not (swarm.finished or self._progress.stop.requested):
            swarm.advance(min(max(self._step or self._longest_step, 1), self._longest_step))
            self._publish(swarm, period)

    def _publish(self, swarm: PeriodSwarm, period: int) -> None:
        shown = self._dispatch[: self._audited]
        answer = swarm.answer() if self._audited == period else None
        if answer is not None:
            row = self._progress.widen(answer[None])
            before = self._dispatch[period - 1] if period else None
            if self._progress.auditor.check(row, period, before).feasible:
                if swarm.finished:
                    self._dispatch[period], self._audited = row[0], period + 1
                    shown = self._dispatch[: period + 1]
                else:
                    shown = np.vstack([shown, row])
        fraction = (period + swarm.iteration / self._iterations) / len(self._dispatch)
        self._step = self._progress.report_swarm(fraction, shown, period, swarm.convergence())
