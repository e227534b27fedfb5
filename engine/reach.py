"""The outputs that each unit can reach in each period, given limits, ramps and zones."""

import math
from typing import NamedTuple

import numpy as np

from engine.horizon import Horizon
from engine.kernels.fleet import SLIVER, Fleet, nearest_allowed
from engine.kernels.jit import inline, kernel
from engine.model.arrays import Floats


class Reach(NamedTuple):
    """A row per period, a column per unit. No feasible schedule leaves these ranges."""

    low: Floats
    high: Floats

    def part(self, periods: range) -> "Reach":
        return Reach(self.low[periods], self.high[periods])


def reach_of(horizon: Horizon) -> Reach | None:
    """None if some unit cannot reach any allowed output from its initial one."""
    periods = horizon.shape[0]
    low, high = np.tile(horizon.lowest, (periods, 1)), np.tile(horizon.highest, (periods, 1))
    low[0], high[0] = horizon.window_after(horizon.initial)
    return Reach(low, high) if narrow(horizon.fleet, low, high) else None


@kernel
def narrow(fleet: Fleet, low: Floats, high: Floats) -> bool:
    """Carry each range along the ramps, forwards and back. False if one comes out empty."""
    periods, units = low.shape
    for unit in range(units):
        up, down = fleet.ramp_up[unit], fleet.ramp_down[unit]
        for period in range(periods):
            if period:
                low[period, unit] = max(low[period, unit], low[period - 1, unit] - down)
                high[period, unit] = min(high[period, unit], high[period - 1, unit] + up)
            if not _leave_zones(fleet, unit, low[period], high[period]):
                return False
        for period in range(periods - 2, -1, -1):
            low[period, unit] = max(low[period, unit], low[period + 1, unit] - up)
            high[period, unit] = min(high[period, unit], high[period + 1, unit] + down)
            if not _leave_zones(fleet, unit, low[period], high[period]):
                return False
    return True


@inline
def _leave_zones(fleet: Fleet, unit: int, low: Floats, high: Floats) -> bool:
    bottom, top = low[unit], high[unit]
    if bottom > top + SLIVER:
        return False
    low[unit] = nearest_allowed(fleet, unit, bottom, bottom, top)
    high[unit] = nearest_allowed(fleet, unit, top, bottom, top)
    return not math.isnan(low[unit])
