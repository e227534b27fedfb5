"""Each curve's convex hull, sampled: a guide to where good schedules lie. It proves nothing."""

import math
from typing import NamedTuple

import numpy as np

from engine.convex.interior import Segments
from engine.horizon import Horizon
from engine.kernels.fleet import HIGH, LOW, Fleet, next_anchor, unit_cost
from engine.kernels.jit import inner, kernel
from engine.model.arrays import Floats

_SAMPLES = 128
_MOST_SEGMENTS = 600_000


class Hulls(NamedTuple):
    segments: Segments  # per unit, with no period axis
    depth: Floats  # $/h: how far each curve rises above its hull, or would inside a zone


def hulls_of(horizon: Horizon) -> Hulls:
    periods, units = horizon.shape
    count = int(np.clip(_MOST_SEGMENTS // (periods * units), 3, 24))
    corners, depth = np.zeros((units, count + 1, 2)), np.zeros(units)
    _trace(horizon.fleet, corners, depth, np.zeros((2 * _SAMPLES + 2, 2)))
    width, rise = np.diff(corners[..., 0]), np.diff(corners[..., 1])
    slope = np.divide(rise, width, out=np.zeros_like(rise), where=width > 1e-9)
    return Hulls(Segments(corners[:, :-1, 0], width, slope, np.zeros_like(slope)), depth)


@kernel
def _trace(fleet: Fleet, corners: Floats, depth: Floats, hull: Floats) -> None:
    for unit in range(len(depth)):
        low, high = fleet.pieces[fleet.first[unit], LOW], -math.inf
        for k in range(fleet.first[unit], fleet.first[unit + 1]):
            high = max(high, fleet.pieces[k, HIGH])
        size = 0
        for sample in range(_SAMPLES):
            output = low + (high - low) * sample / _SAMPLES
            size = _extend(hull, size, output, unit_cost(fleet, unit, output))
            anchor = next_anchor(fleet, unit, output, 1.0)
            if anchor < output + (high - low) / _SAMPLES:
                size = _extend(hull, size, anchor, unit_cost(fleet, unit, anchor))
        size = _extend(hull, size, high, unit_cost(fleet, unit, high))
        for corner in range(corners.shape[1]):
            kept = round(corner * max(1.0, (size - 1) / (corners.shape[1] - 1)))
            for column in range(2):
                corners[unit, corner, column] = hull[min(kept, size - 1), column]
        depth[unit] = _depth(fleet, unit, hull[:size])


@inner
def _extend(hull: Floats, size: int, output: float, cost: float) -> int:
    """One step of Andrew's monotone chain."""
    if cost == math.inf or (size and output <= hull[size - 1, 0]):
        return size
    while size >= 2 and _slope(hull, size - 2) * (output - hull[size - 1, 0]) >= (
        cost - hull[size - 1, 1] - 1e-12 * abs(cost)
    ):
        size -= 1
    hull[size, 0], hull[size, 1] = output, cost
    return size + 1


@inner
def _slope(hull: Floats, edge: int) -> float:
    return float((hull[edge + 1, 1] - hull[edge, 1]) / (hull[edge + 1, 0] - hull[edge, 0]))


@inner
def _depth(fleet: Fleet, unit: int, hull: Floats) -> float:
    deepest = 0.0
    for edge in range(len(hull) - 1):
        width = hull[edge + 1, 0] - hull[edge, 0]
        for sample in range(1, 17):
            step = width * sample / 17.3  # out of step with any regular ripple
            excess = unit_cost(fleet, unit, hull[edge, 0] + step) - hull[edge, 1]
            if excess < math.inf:
                deepest = max(deepest, excess - _slope(hull, edge) * step)
            else:  # the worth of crossing a zone follows the change in slope across it
                bend = _slope(hull, min(edge + 1, len(hull) - 2)) - _slope(hull, max(edge - 1, 0))
                deepest = max(deepest, (bend + 0.02 * abs(_slope(hull, edge))) * width / 2)
    return deepest
