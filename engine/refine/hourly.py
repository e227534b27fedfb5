"""Refinement for curves that move with the period before: each period exactly, in turn."""

import numpy as np

from engine.progress import TARGET_GAP, Progress
from engine.proof.periods import PeriodSolver
from engine.reach import reach_of


def refine_hour_by_hour(progress: Progress, budget: int) -> None:
    horizon, stop = progress.horizon, progress.stop
    schedule, previous = np.empty(horizon.shape), horizon.initial
    tolerance = TARGET_GAP * abs(progress.cost) / len(schedule)
    for period in range(len(schedule)):
        alone = horizon.single_period(period, previous)
        if stop.requested or (reach := reach_of(alone)) is None:
            return
        solver = PeriodSolver(alone, reach, budget // len(schedule), stop)
        found = solver.solve(0, progress.schedule[period], tolerance).outputs
        if len(found) == 0:
            return  # a dead end: the swarm's schedule stands
        schedule[period] = previous = found[0]
        progress.report((period + 1) / len(schedule))
    progress.offer(schedule)
    progress.report(1.0)
