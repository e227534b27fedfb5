"""Replays one period's swarm from its seed, and maps the landscape that it flew over."""

from typing import NamedTuple

import numpy as np

from engine.audit import unit_cost
from engine.horizon import Horizon, pack
from engine.model.arrays import Flags, Floats, Ints
from engine.model.case import Case
from engine.model.result import Result
from engine.present.curves import curve_view
from engine.stop import Stop
from engine.swarm.period import PeriodSwarm

MOST_FRAMES, MOST_PARTICLES = 400, 300
_RESOLUTION = 260


class Recording(NamedTuple):
    """Indexed [frame, particle, axis], for two units. Its size does not grow with the run's."""

    iteration: Ints
    position: Floats
    velocity: Floats
    own_best: Floats
    crazy: Flags
    best: Floats
    best_fitness: Floats
    coefficients: Floats  # a row per iteration
    window: Floats  # [low or high, axis]
    landscape: Floats  # $/h, indexed [x, y]; NaN where the balancing unit is past its limits
    blocked: Flags  # where the balancing unit is in a zone or beyond its ramp
    balancing: int | None  # the case's unit that takes up the balance, given three or more


def record_swarm(result: Result, period: int, units: tuple[int, int], stop: Stop) -> Recording:
    """`units` are two of the case's units in service; `period` must be in `result.swarm_path`."""
    horizon, settings = pack(result.case), result.settings
    axes = np.searchsorted(horizon.columns, units)
    previous = result.swarm_path[period - 1] if period else horizon.initial
    flight = PeriodSwarm(horizon, settings, stop)
    flight.begin(period, previous, result.swarm_plan)
    swarm, frames = flight.swarm, []
    while True:
        drawn = [
            part[axes, :MOST_PARTICLES].T
            for part in (swarm.position, swarm.velocity, swarm.own_best)
        ]
        leader = swarm.best[axes], swarm.history[0, flight.iteration]
        frames.append((flight.iteration, *drawn, swarm.crazy[:MOST_PARTICLES].copy(), *leader))
        if flight.finished or stop.requested:
            break
        flight.advance(-(-settings.iterations // MOST_FRAMES))
    window = np.array([flight.task.low, flight.task.high])
    ground = _landscape(result.case, horizon, period, previous, swarm.best, window, axes)
    columns = map(np.array, zip(*frames, strict=True))
    return Recording._make([*columns, flight.coefficients, window[:, axes], *ground])


def _landscape(
    case: Case,
    horizon: Horizon,
    period: int,
    previous: Floats,
    best: Floats,
    window: Floats,
    axes: Ints,
) -> tuple[Floats, Flags, int | None]:
    """The other units stay at `best`, except the one with the most room, which balances."""
    units = [case.units[column] for column in horizon.columns]

    def cost(index: int, output: Floats) -> Floats:
        before = None if np.isnan(previous[index]) else float(previous[index])
        origin = curve_view(case, horizon.columns[index], before).origin
        return unit_cost(units[index], output, origin)

    share = (np.arange(_RESOLUTION) + 0.5) / _RESOLUTION
    spans = [units[k].p_min + share * (units[k].p_max - units[k].p_min) for k in axes]
    x, y = np.meshgrid(*spans, indexing="ij")
    total = cost(axes[0], spans[0])[:, None] + cost(axes[1], spans[1])
    if len(units) == 2:
        return total, np.zeros(x.shape, dtype=np.bool_), None
    room = window[1] - window[0]
    room[axes] = -1.0
    moving = [*axes.tolist(), slack := int(room.argmax())]
    held = horizon.single_period(period, previous).unit_costs(best[None])[0]
    held[moving] = 0.0
    delivery = horizon.tangent(best[None])[0][0, moving]
    bend = (
        horizon.fleet.B[np.ix_(moving, moving)]
        if horizon.has_quadratic_losses
        else np.zeros((3, 3))
    )
    step = np.stack([x - best[axes[0]], y - best[axes[1]], np.zeros(x.shape)], axis=-1)
    surplus = horizon.net_output(best) - horizon.demand[period]
    surplus = surplus + step @ delivery - ((step @ bend) * step).sum(axis=-1)
    slope = delivery[2] - 2 * step @ bend[2]
    with np.errstate(all="ignore"):
        output = best[slack] - 2 * surplus / (slope + np.sqrt(slope**2 + 4 * bend[2, 2] * surplus))
    inside = (output >= units[slack].p_min) & (output <= units[slack].p_max)
    output = np.where(inside, output, units[slack].p_min)
    blocked = (output < window[0, slack]) | (output > window[1, slack])
    for low, high in units[slack].zones:
        blocked |= (output > low) & (output < high)
    total += held[np.isfinite(held)].sum() + cost(slack, output.ravel()).reshape(x.shape)
    return np.where(inside, total, np.nan), blocked & inside, int(horizon.columns[slack])
