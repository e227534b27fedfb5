"""The cheapest schedule that can be put together from the periods of several others."""

import math

import numpy as np

from engine.horizon import Horizon
from engine.kernels.fleet import SLIVER, Fleet
from engine.kernels.jit import inline, kernel
from engine.model.arrays import Floats, Ints


def splice(horizon: Horizon, schedules: list[Floats]) -> Floats:
    """At least one of `schedules` must be feasible; the rest need only be so period by period."""
    rows = np.stack(schedules, axis=1)
    periods, count, units = rows.shape
    costs = horizon.unit_costs(rows.reshape(-1, units)).sum(axis=1).reshape(periods, count)
    parents = np.zeros((periods, count), dtype=np.int64)
    _cheapest_chains(horizon.fleet, rows, costs, parents)
    choice = np.empty(periods, dtype=np.int64)
    choice[-1] = costs[-1].argmin()
    for period in range(periods - 1, 0, -1):
        choice[period - 1] = parents[period, choice[period]]
    return np.asarray(rows[np.arange(periods), choice])


@kernel
def _cheapest_chains(fleet: Fleet, rows: Floats, costs: Floats, parents: Ints) -> None:
    """Turn each row's cost into that of the cheapest chain that ends in it."""
    for period in range(1, rows.shape[0]):
        for row in range(rows.shape[1]):
            cheapest = math.inf
            for parent in range(rows.shape[1]):
                if costs[period - 1, parent] < cheapest and _can_follow(
                    fleet, rows[period - 1, parent], rows[period, row]
                ):
                    cheapest, parents[period, row] = costs[period - 1, parent], parent
            costs[period, row] += cheapest


@inline
def _can_follow(fleet: Fleet, before: Floats, after: Floats) -> bool:
    for unit in range(len(before)):
        rise = after[unit] - before[unit]
        if rise > fleet.ramp_up[unit] + 10 * SLIVER or -rise > fleet.ramp_down[unit] + 10 * SLIVER:
            return False
    return True
