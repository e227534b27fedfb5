"""The costs around a schedule: its pieces, its slopes, and a convex model that touches it."""

from typing import NamedTuple

import numpy as np

from engine.convex.interior import Segments
from engine.horizon import Horizon
from engine.kernels.fleet import HIGH, LOW, Fleet, piece_cost
from engine.kernels.jit import kernel
from engine.model.arrays import Flags, Floats, Ints

AT_EDGE = 1e-6  # MW
_MOST_SEGMENTS = 1_000_000


class Surroundings(NamedTuple):
    """For each output: the anchors on either side, within its piece, and the slope each way."""

    piece: Ints
    beneath: Floats
    above: Floats
    slope_down: Floats
    slope_up: Floats


def surroundings(horizon: Horizon, schedule: Floats, piece: Ints | None = None) -> Surroundings:
    if piece is None:
        piece = np.zeros(schedule.shape, dtype=np.int64)
        _find_pieces(horizon.fleet, np.ascontiguousarray(schedule), piece)
    low, high, quadratic, linear, _, amplitude, frequency, origin = horizon.fleet.pieces.T[:, piece]
    ripples = amplitude > 0
    spacing = np.pi / np.where(ripples, frequency, 1.0)
    foot_down = origin + np.floor((schedule - AT_EDGE - origin) / spacing) * spacing
    foot_up = origin + np.floor((schedule + AT_EDGE - origin) / spacing) * spacing
    smooth = 2 * quadratic * schedule + linear
    return Surroundings(
        piece,
        np.where(ripples, np.maximum(low, foot_down), low),
        np.where(ripples, np.minimum(high, foot_up + spacing), high),
        smooth + amplitude * frequency * np.cos(frequency * (schedule - foot_down)),
        smooth + amplitude * frequency * np.cos(frequency * (schedule - foot_up)),
    )


def joins(horizon: Horizon) -> tuple[Flags, Flags]:
    """For each piece: whether the next carries on without a jump, and whether convexly too."""
    low, high, quadratic, linear, fixed, amplitude, frequency, origin = horizon.fleet.pieces.T

    def cost(output: Floats) -> Floats:
        ripple = amplitude * np.abs(np.sin(frequency * (output - origin)))
        return np.asarray((quadratic * output + linear) * output + fixed + ripple)

    touching = (horizon.owner[:-1] == horizon.owner[1:]) & (high[:-1] == low[1:])
    unbroken = touching & np.isclose(cost(high)[:-1], cost(low)[1:], rtol=1e-11, atol=1e-9)
    bowl = (amplitude == 0) & (quadratic >= 0)
    steeper = (2 * quadratic * low + linear)[1:] >= (2 * quadratic * high + linear)[:-1] - 1e-9
    return np.append(unbroken, False), np.append(unbroken & bowl[:-1] & bowl[1:] & steeper, False)


def is_convex(horizon: Horizon) -> bool:
    """Whether every unit's whole curve is convex, so that its local model is exact."""
    low, high, quadratic, _, _, amplitude, _, _ = horizon.fleet.pieces.T
    breaks = np.count_nonzero(~joins(horizon)[1])
    bowls = ((amplitude == 0) & (quadratic >= 0)) | (low == high)
    return bool(bowls.all() and breaks == horizon.shape[1])


def local_model(horizon: Horizon, schedule: Floats) -> Segments:
    """Convex costs that equal the true ones at `schedule` and are nowhere below them.

    What is concave gives way to its tangent. Neighbouring pieces join in while they stay convex.
    """
    here = surroundings(horizon, schedule)
    low, high, quadratic, linear = horizon.fleet.pieces.T[:4]
    curvature = 2 * np.maximum(quadratic[here.piece], 0.0)
    drop = schedule - here.beneath
    parts = [
        (here.beneath, drop, here.slope_down - curvature * drop, curvature),
        (schedule, here.above - schedule, here.slope_up, curvature),
    ]
    convex_join = joins(horizon)[1]
    first = last = here.piece
    for _ in range(min(8, max(1, _MOST_SEGMENTS // (2 * schedule.size)))):
        grows_down, grows_up = convex_join[first - 1], convex_join[last]
        if not (grows_down.any() or grows_up.any()):
            break
        first, last = first - grows_down, last + grows_up
        for place, k, grows, edge in (
            (0, first, grows_down, parts[0][0]),
            (len(parts) + 1, last, grows_up, parts[-1][0] + parts[-1][1]),
        ):
            start, width = np.where(grows, low[k], edge), (high[k] - low[k]) * grows
            bend = 2 * np.maximum(quadratic[k], 0.0)
            parts.insert(place, (start, width, linear[k] + bend * low[k], bend))
    return Segments(*(np.stack(column, axis=-1) for column in zip(*parts, strict=True)))


@kernel
def _find_pieces(fleet: Fleet, schedule: Floats, piece: Ints) -> None:
    """The cheapest piece that holds each output."""
    for period in range(schedule.shape[0]):
        for unit in range(schedule.shape[1]):
            output, least = schedule[period, unit], np.inf
            piece[period, unit] = fleet.first[unit]
            for k in range(fleet.first[unit], fleet.first[unit + 1]):
                if fleet.pieces[k, LOW] <= output <= fleet.pieces[k, HIGH]:
                    cost = piece_cost(fleet.pieces, k, output)
                    if cost < least:
                        piece[period, unit], least = k, cost
