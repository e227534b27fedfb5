"""A feasible schedule at any cost, for the demand or for the nearest demand that has one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.convex.hull import hulls_of
from engine.convex.settle import settle
from engine.feasibility.elastic import NEGLIGIBLE, Elastic, Fit
from engine.horizon import Horizon
from engine.model.arrays import Floats
from engine.proof.periods import PeriodSolver
from engine.reach import Reach, narrow
from engine.refine.polish import solve_hulls
from engine.stop import Stop

_CELLS_PER_WINDOW = 1_500
_SEARCH_BUDGET = 20_000_000


class Plan(NamedTuple):
    schedule: Floats
    change: Floats  # in each period's demand; all zero if the case is feasible as it stands
    is_smallest: bool


def window_length(horizon: Horizon) -> int:
    return int(np.clip(_CELLS_PER_WINDOW // horizon.shape[1], 4, 72))


def find_plan(horizon: Horizon, reach: Reach, stop: Stop) -> Plan | None:
    """None if stopped, or if the search gave up."""
    unchanged = np.zeros(horizon.shape[0])
    guide = solve_hulls(horizon, reach, hulls_of(horizon).segments, stop)
    around = guide.schedule if guide else (reach.low + reach.high) / 2
    if (schedule := settle(horizon, reach, around)) is not None:
        return Plan(schedule, unchanged, True)
    fit = _fit_in_windows(horizon, reach, around, stop)
    if horizon.has_quadratic_losses and (fit is None or fit.total_change > NEGLIGIBLE):
        # Tangents can settle in the wrong place. Start again from each period solved exactly.
        second = _fit_in_windows(horizon, reach, _periods_alone(horizon, reach, around, stop), stop)
        fit = min(filter(None, [fit, second]), key=lambda fit: fit.total_change, default=None)
    if fit is None:
        return None
    if (schedule := settle(horizon, reach, fit.schedule)) is not None:
        return Plan(schedule, unchanged, True)
    exact = np.where(np.abs(fit.change) > NEGLIGIBLE, fit.change, 0.0)
    tidy = np.sign(exact) * np.ceil(np.abs(exact) * 1e4 - 1e-4) / 1e4
    for change in (tidy, exact):
        schedule = settle(replace(horizon, demand=horizon.demand + change), reach, fit.schedule)
        if schedule is not None:
            return Plan(schedule, change, fit.total_change <= fit.least_change * 1.001 + 1e-6)
    return None


def _fit_in_windows(horizon: Horizon, reach: Reach, around: Floats, stop: Stop) -> Fit | None:
    """Work forwards a window at a time. At a dead end, take back more and more of what is done."""
    count, length = horizon.shape[0], window_length(horizon)
    schedule, change, least = around.copy(), np.zeros(count), 0.0
    for start in range(0, count, length):
        end, back = min(start + length, count), length // 4
        while True:
            periods = range(max(start - back, 0), end)
            elastic = Elastic(horizon, periods, _after(horizon, reach, schedule, periods), stop)
            if (fit := elastic.fit(around[periods])) is None:
                return None
            if fit.total_change <= NEGLIGIBLE or periods.start == 0:
                break
            free = Elastic(horizon, periods, reach.part(periods), stop).fit(fit.schedule)
            if free is None or fit.total_change <= free.total_change + NEGLIGIBLE:
                break  # the earlier periods are not to blame
            back *= 3
        schedule[periods], change[periods] = fit.schedule, fit.change
        if periods.start == 0 and fit.total_change > NEGLIGIBLE:
            least = elastic.least_change(fit)
    return Fit(schedule, change, least)


def _after(horizon: Horizon, reach: Reach, schedule: Floats, periods: range) -> Reach:
    """The reach in `periods` once the period before them is fixed."""
    low, high = reach.part(periods)
    if periods.start:
        floor, ceiling = horizon.window_after(schedule[periods.start - 1])
        low[0], high[0] = np.clip(floor, low[0], high[0]), np.clip(ceiling, low[0], high[0])
        narrow(horizon.fleet, low, high)
    return Reach(low, high)


def _periods_alone(horizon: Horizon, reach: Reach, around: Floats, stop: Stop) -> Floats:
    solver = PeriodSolver(horizon, reach, _SEARCH_BUDGET // len(around), stop)
    schedule = around.copy()
    for period in range(len(around)):
        if stop.requested:
            break
        found = solver.solve(period, around[period], 1e30).outputs
        if len(found):
            schedule[period] = found[0]
    return schedule
