"""Mehrotra's interior-point method for convex piecewise-quadratic costs under ramps.

A general solver would do, but it could not be stopped at once and would not exploit the structure
that lets a year of hours fit in seconds.
"""

from typing import NamedTuple

import numpy as np

from engine.convex.newton import NewtonSystem, ramp_force, rises
from engine.horizon import Horizon
from engine.model.arrays import Floats
from engine.stop import Stop

_MOST_ITERATIONS = 80
_NARROWEST = 1e-9  # MW; a narrower range is a fixed value
_REGULARISATION = 1e-9


class Segments(NamedTuple):
    """A convex cost per period and unit: ranges that follow one another along the last axis."""

    start: Floats
    width: Floats
    slope: Floats  # at the start
    curvature: Floats  # the second derivative

    def within(self, low: Floats, high: Floats) -> "Segments":
        start = np.clip(self.start, low[..., None], high[..., None])
        end = np.clip(self.start + self.width, low[..., None], high[..., None])
        slope = self.slope + self.curvature * (start - self.start)
        return Segments(start, end - start, slope, np.broadcast_to(self.curvature, start.shape))


class Optimum(NamedTuple):
    schedule: Floats
    prices: Floats  # per period
    ramp_prices: Floats  # on the rise into each period: negative where the ramp up binds


def solve_convex(
    horizon: Horizon, segments: Segments, around: Floats, stop: Stop
) -> Optimum | None:
    """The cheapest schedule with losses made linear at `around`; None if stopped.

    The balance may be missed at a steep price, so there is always an answer, but it needs checking.
    """
    with np.errstate(all="ignore"):
        method = _Method(horizon, segments, around, stop)
        best, least_error = None, np.inf
        for _ in range(_MOST_ITERATIONS):
            error = method.measure()
            if stop.requested:
                return None
            if error < least_error:
                best, least_error = method.optimum(), error
            if error < 1.0 or not error < 1e4 * least_error:
                break
            method.step()
    return best


class _Method:
    """The variables are segment fills, then rises, then each period's shortfall and excess.

    Each runs from 0 to its width; `room` is width − value, kept apart for its precision.
    """

    def __init__(self, horizon: Horizon, segments: Segments, around: Floats, stop: Stop) -> None:
        self.shape = periods, _ = horizon.shape
        self.delivery, self.target = horizon.tangent(around)
        self.system = NewtonSystem(self.delivery, stop.flag)
        self.base = segments.start[..., 0]
        used = segments.width > _NARROWEST
        self.cell = np.flatnonzero(used) // used.shape[-1]
        top = self.base + segments.width.sum(axis=-1)

        most_rise, most_fall = np.zeros(self.shape), np.zeros(self.shape)
        most_rise[1:], most_fall[1:] = top[1:] - self.base[:-1], top[:-1] - self.base[1:]
        up, down = horizon.fleet.ramp_up, horizon.fleet.ramp_down
        self.tied = (most_rise > up + _NARROWEST) | (most_fall > down + _NARROWEST)
        self.least_rise = -np.minimum(down, most_fall + 1.0)
        rise_width = np.minimum(up, most_rise + 1.0) - self.least_rise
        self.ramp = np.flatnonzero(self.tied & (rise_width > _NARROWEST))

        slope, curvature, width = (part[used] for part in (*segments[2:], segments.width))
        steepest = np.maximum(np.abs(slope), np.abs(slope + curvature * width))
        self.scale = float(steepest.max(initial=0.0)) or 1.0
        span = (
            np.abs(self.target).max() + np.abs(self.delivery * (top - self.base)).sum(1).max() + 1
        )
        idle = np.zeros(len(self.ramp))
        penalty = np.full(2 * periods, 100.0 + 4 * periods)
        self.width = np.concatenate([width, rise_width.flat[self.ramp], np.full(2 * periods, span)])
        self.slope = np.concatenate([slope / self.scale, idle, penalty])
        self.curvature = np.concatenate([curvature / self.scale, idle, 0 * penalty])
        self.cuts = np.cumsum([len(width), len(idle), periods])
        self.size = float(np.dot(steepest / self.scale, width)) + 1.0

        self.value = self.width / 2
        self.value[self.cuts[1] :] = np.minimum(span / 2, self.size / len(self.width) / penalty)
        self.room = self.width - self.value
        self.prices, self.ramp_prices = np.zeros(periods), np.zeros(self.shape)
        gradient = self.slope + self.curvature * self.value
        centre = self.size / len(self.width)
        self.lower = np.maximum(gradient, 0) + centre / self.value
        self.upper = np.maximum(-gradient, 0) + centre / self.room

    def _gather(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Add variables up by output, by rise, and by period's shortfall less excess."""
        fills, ramps, shortfall, excess = np.split(values, self.cuts)
        by_rise = np.zeros(self.shape)
        by_rise.flat[self.ramp] = ramps
        by_cell = np.bincount(self.cell, fills, self.base.size).reshape(self.shape)
        return by_cell.astype(float), by_rise, shortfall - excess

    def _spread(self, prices: Floats, ramp_prices: Floats, force: Floats) -> Floats:
        parts = force.ravel()[self.cell], -ramp_prices.ravel()[self.ramp], prices, -prices
        return np.concatenate(parts)

    def measure(self) -> float:
        """Update the residuals. Under 1 means converged."""
        filled, rise, missed = self._gather(self.value)
        self.schedule = self.base + filled
        self.ramp_error = np.where(self.tied, self.least_rise + rise - rises(self.schedule), 0.0)
        self.balance_error = self.target - (self.delivery * self.schedule).sum(axis=1) - missed
        force = self.delivery * self.prices[:, None] + ramp_force(self.ramp_prices)
        self.gradient = self.slope + self.curvature * self.value
        self.gradient -= self._spread(self.prices, self.ramp_prices, force)
        self.gap = float(self.value @ self.lower + self.room @ self.upper)
        infeasibility = max(np.abs(self.ramp_error).max(), np.abs(self.balance_error).max())
        stationarity = np.abs(self.gradient - self.lower + self.upper).max()
        return float(max(self.gap / self.size / 1e-13, infeasibility / 1e-8, stationarity / 1e-9))

    def optimum(self) -> Optimum:
        ramp_prices = np.where(self.tied, self.ramp_prices, 0.0) * self.scale
        return Optimum(self.schedule, self.prices * self.scale, ramp_prices)

    def step(self) -> None:
        stiffness = self.curvature + self.lower / self.value + self.upper / self.room
        give = 1.0 / (stiffness + _REGULARISATION)
        by_cell, by_rise, _ = self._gather(give)
        both_ways = give[self.cuts[1] : self.cuts[2]] + give[self.cuts[2] :]
        slack = np.where(self.tied, by_rise + _REGULARISATION, 1e40)
        self.system.factor(by_cell + 1e-30, slack, both_ways + _REGULARISATION)

        zero = np.zeros_like(give)
        move, lower, upper, _, _ = self._direction(give, zero, zero)
        length = self._longest(move, lower, upper)
        gap = (self.value + length * move) @ (self.lower + length * lower)
        gap += (self.room - length * move) @ (self.upper + length * upper)
        centre = (gap / self.gap) ** 3 * self.gap / (2 * len(give))
        aims = centre - length * move * lower, centre + length * move * upper
        move, lower, upper, prices, ramp_prices = self._direction(give, *aims)
        length = min(1.0, 0.995 * self._longest(move, lower, upper, 2.0))
        self.value += length * move
        self.room -= length * move
        self.lower += length * lower
        self.upper += length * upper
        self.prices += length * prices
        self.ramp_prices += length * ramp_prices

    def _direction(self, give: Floats, lower_aim: Floats, upper_aim: Floats) -> tuple[Floats, ...]:
        drift = -give * (self.gradient - lower_aim / self.value + upper_aim / self.room)
        by_cell, by_rise, missed = self._gather(drift)
        ramp_need = np.where(self.tied, self.ramp_error - rises(by_cell) + by_rise, 0.0)
        balance_need = self.balance_error - (self.delivery * by_cell).sum(axis=1) - missed
        prices, ramp_prices, force = self.system.solve(ramp_need, balance_need)
        move = drift + give * self._spread(prices, ramp_prices, force)
        lower = (lower_aim - self.lower * move) / self.value - self.lower
        upper = (upper_aim + self.upper * move) / self.room - self.upper
        return move, lower, upper, prices, ramp_prices

    def _longest(self, move: Floats, lower: Floats, upper: Floats, most: float = 1.0) -> float:
        rates = -move / self.value, move / self.room, -lower / self.lower, -upper / self.upper
        return 1.0 / max(1.0 / most, *(float(rate.max()) for rate in rates))
