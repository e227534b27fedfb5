"""The interior-point method's linear system, solved through its structure.

Ramps tie each unit's periods into a chain, and the balance ties the units. Eliminating the chains
leaves one banded matrix over the periods. `give` is how far an output moves per unit of force, and
`slack` the same for the ramp into a period; the recurrences on them never subtract, which keeps
them accurate when some limits bind hard and others not at all.
"""

import math

import numpy as np

from engine.kernels.jit import inner, kernel
from engine.model.arrays import Floats, Ints

_MOST_BAND_ENTRIES = 4_000_000
_NEGLIGIBLE = 1e-15


class NewtonSystem:
    """All arrays have a row per period and a column per unit; row 0 of a ramp array is unused."""

    def __init__(self, delivery: Floats, stop: Floats) -> None:
        periods = len(delivery)
        self._delivery, self._stop = delivery, stop
        self._left, self._right = np.zeros_like(delivery), np.zeros_like(delivery)
        self._band = np.zeros((periods, min(periods, _MOST_BAND_ENTRIES // periods)))
        self._width = np.zeros(periods, dtype=np.int64)

    def factor(self, give: Floats, slack: Floats, balance_give: Floats) -> None:
        self._give = give
        self._band[:] = 0.0
        self._band[:, 0] = balance_give
        self._width[:] = 0
        chains = (give, slack, self._left, self._right)
        _eliminate_chains(*chains, self._delivery, self._band, self._width, self._stop)
        _cholesky(self._band, self._width, self._stop)

    def solve(self, ramp_need: Floats, balance_need: Floats) -> tuple[Floats, Floats, Floats]:
        """Steps in the balance prices and ramp prices, and the force they put on each output."""
        force = ramp_force(self._through_chains(ramp_need))
        prices = balance_need - (self._delivery * self._give * force).sum(axis=1)
        _substitute(self._band, self._width, prices)
        force = self._delivery * prices[:, None]
        ramp_prices = self._through_chains(ramp_need - rises(self._give * force))
        return prices, ramp_prices, force + ramp_force(ramp_prices)

    def _through_chains(self, need: Floats) -> Floats:
        values = need.copy()
        _solve_chains(self._give, self._left, values)
        return values


def rises(schedule: Floats) -> Floats:
    """The change into each period; zero for the first."""
    change = np.zeros_like(schedule)
    change[1:] = schedule[1:] - schedule[:-1]
    return change


def ramp_force(ramp_prices: Floats) -> Floats:
    """What prices on `rises` pay each output per MW."""
    force = ramp_prices.copy()
    force[:-1] -= ramp_prices[1:]
    return force


@inner
def _in_parallel(first: float, second: float) -> float:
    return 1.0 / (1.0 / first + 1.0 / second)


@kernel
def _eliminate_chains(
    give: Floats,
    slack: Floats,
    left: Floats,
    right: Floats,
    delivery: Floats,
    band: Floats,
    width: Ints,
    stop: Floats,
) -> None:
    """`left` and `right` become the give of a unit's chain before and after each period."""
    periods, units = give.shape
    left[0], right[periods - 1] = math.inf, math.inf
    for t in range(1, periods):
        back = periods - 1 - t
        for i in range(units):
            left[t, i] = slack[t, i] + _in_parallel(give[t - 1, i], left[t - 1, i])
            ahead = _in_parallel(give[back + 1, i], right[back + 1, i])
            right[back, i] = slack[back + 1, i] + ahead
    for t in range(periods):
        if stop[0]:
            return
        for i in range(units):
            own = delivery[t, i] / (1.0 / give[t, i] + 1.0 / left[t, i] + 1.0 / right[t, i])
            share, lag = 1.0, 0
            while True:
                band[t, lag] += own * share * delivery[t - lag, i]
                if lag == t or lag + 1 == band.shape[1]:
                    break
                before = _in_parallel(give[t - lag - 1, i], left[t - lag - 1, i])
                share *= before / left[t - lag, i]
                if share < _NEGLIGIBLE:
                    break
                lag += 1
            width[t] = max(width[t], lag)


@kernel
def _cholesky(band: Floats, width: Ints, stop: Floats) -> None:
    """In place; `band[t, lag]` is the entry in row t and column t − lag."""
    for t in range(len(band)):
        if stop[0]:
            return
        diagonal = band[t, 0]
        for lag in range(width[t], -1, -1):
            other, value = t - lag, band[t, lag]
            for k in range(1, min(width[t] - lag, width[other]) + 1):
                value -= band[t, lag + k] * band[other, k]
            if lag:
                band[t, lag] = value / band[other, 0]
            else:
                band[t, 0] = math.sqrt(max(value, 1e-14 * diagonal))


@kernel
def _substitute(band: Floats, width: Ints, values: Floats) -> None:
    for t in range(len(band)):
        for lag in range(1, width[t] + 1):
            values[t] -= band[t, lag] * values[t - lag]
        values[t] /= band[t, 0]
    for t in range(len(band) - 1, -1, -1):
        values[t] /= band[t, 0]
        for lag in range(1, width[t] + 1):
            values[t - lag] -= band[t, lag] * values[t]


@kernel
def _solve_chains(give: Floats, left: Floats, values: Floats) -> None:
    """Each unit's tridiagonal system in its ramp prices; its pivots are give + left."""
    periods, units = give.shape
    values[0] = 0.0
    for t in range(2, periods):
        for i in range(units):
            values[t, i] += values[t - 1, i] * give[t - 1, i] / (give[t - 1, i] + left[t - 1, i])
    for t in range(periods - 1, 0, -1):
        for i in range(units):
            ahead = give[t, i] * values[t + 1, i] if t + 1 < periods else 0.0
            values[t, i] = (values[t, i] + ahead) / (give[t, i] + left[t, i])
