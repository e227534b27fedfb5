"""Takes a schedule to the exact optimum of the pieces that it is on."""

import numpy as np

from engine.convex.interior import Optimum, Segments, solve_convex
from engine.convex.local import local_model
from engine.convex.settle import settle
from engine.horizon import Horizon
from engine.model.arrays import Floats
from engine.reach import Reach
from engine.stop import Stop


def polish(
    horizon: Horizon, reach: Reach, schedule: Floats, rounds: int, stop: Stop
) -> Optimum | None:
    """A feasible schedule that costs no more, with the prices that hold there; None if stopped."""
    cost, optimum, around = horizon.cost(schedule), None, schedule
    for _ in range(rounds):
        segments = local_model(horizon, around).within(*reach)
        segments = _with_loss_curvature(horizon, segments, around, optimum)
        step = solve_convex(horizon, segments, around, stop)
        if step is None:
            break
        optimum, settled = step, settle(horizon, reach, step.schedule)
        if settled is None:
            if not horizon.has_quadratic_losses:
                break
            around = _onto_pieces(step.schedule, segments)  # the next tangent will be closer
            continue
        gain = cost - horizon.cost(settled)
        moved = np.abs(settled - around).max()
        around = settled
        if gain >= -1e-13 * abs(cost):
            schedule, cost = settled, cost - gain
        if abs(gain) <= 1e-12 * abs(cost) and (moved < 1e-3 or not horizon.has_quadratic_losses):
            break
    return optimum and optimum._replace(schedule=schedule)


def _onto_pieces(schedule: Floats, segments: Segments) -> Floats:
    top = segments.start[..., -1] + segments.width[..., -1]
    return np.asarray(np.clip(schedule, segments.start[..., 0], top - 1e-12 * np.abs(top)))


def _with_loss_curvature(
    horizon: Horizon, segments: Segments, around: Floats, last: Optimum | None
) -> Segments:
    """Charge for the losses that a tangent misses, so that the steps do not overshoot."""
    if not horizon.has_quadratic_losses:
        return segments
    least, most = horizon.loss_curvature
    prices = np.median(segments.slope, axis=(1, 2)) if last is None else last.prices
    bend = 2 * np.maximum(np.outer(prices, most), np.outer(prices, least)).clip(min=0)[..., None]
    return segments._replace(
        slope=segments.slope + bend * (segments.start - around[..., None]),
        curvature=segments.curvature + bend,
    )


def solve_hulls(horizon: Horizon, reach: Reach, hulls: Segments, stop: Stop) -> Optimum | None:
    """The optimum when every curve is replaced by its hull. It may lie inside zones."""
    segments = hulls.within(*reach)
    around = (reach.low + reach.high) / 2
    optimum = solve_convex(horizon, segments, around, stop)
    for _ in range(3 if horizon.has_quadratic_losses else 0):
        if optimum:
            damped = _with_loss_curvature(horizon, segments, optimum.schedule, optimum)
            optimum = solve_convex(horizon, damped, optimum.schedule, stop)
    return optimum
