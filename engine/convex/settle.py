"""Turns a nearly feasible schedule into one that is feasible to the last digit."""

import math

import numpy as np

from engine.horizon import Horizon
from engine.kernels.balance import balancing_step, net_output, own_loss, shift
from engine.kernels.fleet import SLIVER, Fleet, nearest_allowed, next_anchor
from engine.kernels.jit import inline, kernel
from engine.model.arrays import Floats
from engine.reach import Reach

_SNAP = 1e-6  # MW


def settle(horizon: Horizon, reach: Reach, schedule: Floats) -> Floats | None:
    """A feasible schedule near the given one, or None if small changes do not get there."""
    outputs = np.array(schedule, dtype=float, order="C")
    scratch = np.zeros((3, outputs.shape[1]))
    if not np.isfinite(outputs).all():
        return None
    return (
        outputs if settle_in_place(horizon.fleet, horizon.demand, reach, outputs, scratch) else None
    )


@inline
def _snapped(fleet: Fleet, unit: int, output: float) -> tuple[float, bool]:
    anchor = next_anchor(fleet, unit, output - _SNAP, 1.0)
    is_near = output - _SNAP < anchor < output + _SNAP
    return (anchor if is_near else output), is_near


@kernel
def settle_in_place(
    fleet: Fleet, demand: Floats, reach: Reach, schedule: Floats, scratch: Floats
) -> bool:
    low, high, delivery = scratch[0], scratch[1], scratch[2]
    periods, units = schedule.shape
    for period in range(periods):
        outputs = schedule[period]
        for unit in range(units):
            low[unit], high[unit] = reach.low[period, unit], reach.high[period, unit]
            if period:
                low[unit] = max(low[unit], schedule[period - 1, unit] - fleet.ramp_down[unit])
                high[unit] = min(high[unit], schedule[period - 1, unit] + fleet.ramp_up[unit])
            wanted = _snapped(fleet, unit, outputs[unit])[0]
            outputs[unit] = nearest_allowed(fleet, unit, wanted, low[unit], high[unit])
            if math.isnan(outputs[unit]):
                return False
        surplus = net_output(fleet, outputs, delivery) - demand[period]
        # First the units between anchors, then all, and only then at the next period's expense.
        for attempt in range(5):
            for unit in range(units):
                if abs(surplus) < 0.01 * SLIVER:
                    break
                bottom, top = low[unit], high[unit]
                if attempt < 2 and period + 1 < periods:
                    bottom = max(bottom, schedule[period + 1, unit] - fleet.ramp_up[unit])
                    top = min(top, schedule[period + 1, unit] + fleet.ramp_down[unit])
                    bottom, top = min(bottom, outputs[unit]), max(top, outputs[unit])
                if attempt == 0 and _snapped(fleet, unit, outputs[unit])[1]:
                    continue
                step = balancing_step(surplus, delivery[unit], own_loss(fleet, unit))
                if not math.isnan(step):
                    output = nearest_allowed(fleet, unit, outputs[unit] + step, bottom, top)
                    surplus += shift(fleet, outputs, delivery, unit, output)
        if not abs(surplus) < 200 * SLIVER:
            return False
    return True
