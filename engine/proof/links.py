"""Ramp limits restated as links, which can be priced so that the periods come apart.

A ramp says P ≤ P' + ramp for a unit's outputs P and P' in neighbouring periods. A link says
clip(P, low, high) ≤ clip(P' + ramp, low, high), which follows for any low and high. With the whole
range it is the ramp itself. With a narrow one it also forbids a mix of schedules that keeps the
ramp only on average, and that is what closes most of the gap that valve points leave.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.kernels.fleet import FIXED, HIGH, LINEAR, LOW, SLIVER, Fleet, clip
from engine.kernels.jit import kernel
from engine.model.arrays import Floats, Ints
from engine.reach import Reach

_WORTH_CUTTING = 1e-4  # of a mix's shares
_NARROWEST = 0.02  # MW; narrower links need prices too steep to compute with


class Links(NamedTuple):
    unit: Ints
    period: Ints  # of P
    partner: Ints  # the period of P'
    ramp: Floats
    low: Floats
    high: Floats

    @staticmethod
    def of(rows: list[tuple[float, ...]] | Floats) -> "Links":
        table = np.array(rows, dtype=float).reshape(-1, 6).T
        return Links._make([*table[:3].astype(np.int64), *table[3:]])

    def __add__(self, other: object) -> "Links":
        assert isinstance(other, Links)
        return Links._make(map(np.concatenate, zip(self, other, strict=True)))

    def subset(self, chosen: np.ndarray) -> "Links":
        return Links._make(column[chosen] for column in self)

    def terms(self, period: int) -> "Terms":
        chosen = np.flatnonzero((self.period == period) | (self.partner == period))
        is_own = self.period[chosen] == period
        shift = np.where(is_own, 0.0, self.ramp[chosen] + SLIVER)
        low, high = self.low[chosen], self.high[chosen]
        slope = np.where(is_own, 1.0, -1.0) / (high - low)
        return Terms(chosen, self.unit[chosen], low - shift, high - shift, slope)


class Terms(NamedTuple):
    """One period's side of its links: slope·(clip(P, low, high) − low), each from 0 to ±1."""

    link: Ints
    unit: Ints
    low: Floats
    high: Floats
    slope: Floats

    def values(self, outputs: Floats) -> Floats:
        """A row per dispatch, a column per term."""
        clipped = np.clip(outputs[:, self.unit], self.low, self.high)
        return np.asarray((clipped - self.low) * self.slope)

    def added_to(self, fleet: Fleet, prices: Floats) -> Fleet:
        """The fleet with these terms, at the links' prices, added to its costs."""
        weight = self.slope * prices[self.link]
        used = np.flatnonzero(weight)
        if len(used) == 0:
            return fleet
        used = used[np.argsort(self.unit[used], kind="stable")]
        room = len(fleet.pieces) + 4 * len(used) * int(np.diff(fleet.first).max())
        pieces, first = np.empty((room, 8)), np.empty_like(fleet.first)
        terms = self.unit[used], self.low[used], self.high[used], weight[used]
        _add_terms(fleet, *terms, pieces, first)
        return fleet._replace(pieces=pieces[: first[-1]], first=first)


def whole_ramps(fleet: Fleet, reach: Reach, ramp_prices: Floats) -> tuple[Links, Floats]:
    """The ramps that a convex optimum puts a price on, as links with those prices."""
    threshold = 1e-10 * np.abs(ramp_prices).max()
    later, unit = np.nonzero(np.abs(ramp_prices) > threshold)
    rising = ramp_prices[later, unit] < 0
    period, partner = np.where(rising, later, later - 1), np.where(rising, later - 1, later)
    ramp = np.where(rising, fleet.ramp_up[unit], fleet.ramp_down[unit])
    low = np.minimum(reach.low[period, unit], reach.low[partner, unit] + ramp) - _NARROWEST
    high = np.maximum(reach.high[period, unit], reach.high[partner, unit] + ramp) + _NARROWEST
    prices = np.abs(ramp_prices[later, unit]) * (high - low)
    finite = np.isfinite(ramp)
    return Links(unit, period, partner, ramp, low, high).subset(finite), prices[finite]


def broken_links(fleet: Fleet, period: int, mixes: list[tuple[Floats, Floats]]) -> Links:
    """Links that two mixes of dispatches (outputs, shares), in `period` and the next, break."""
    found = np.empty((4 * len(fleet.B0), 7))
    count = _separate(fleet.ramp_down, period, period + 1, *mixes[0], *mixes[1], found, 0)
    count = _separate(fleet.ramp_up, period + 1, period, *mixes[1], *mixes[0], found, count)
    return Links.of(found[:count, :6])


@kernel
def _separate(
    ramps: Floats,
    period: int,
    partner: int,
    outputs: Floats,
    shares: Floats,
    others: Floats,
    other_shares: Floats,
    found: Floats,
    count: int,
) -> int:
    """Per unit, the level above which P has the most weight that P' + ramp does not match."""
    for unit in range(len(ramps)):
        worst = _WORTH_CUTTING
        for level in outputs[:, unit]:
            excess, beneath = 0.0, -math.inf
            for row in range(len(shares)):
                excess += shares[row] * (outputs[row, unit] >= level)
            for row in range(len(other_shares)):
                reached = others[row, unit] + ramps[unit]
                if reached >= level - 1e-6:
                    excess -= other_shares[row]
                else:
                    beneath = max(beneath, reached)
            low = min(beneath, level - _NARROWEST)
            excess *= (level - beneath) / (level - low)
            if excess > worst:
                worst = excess
                link = found[count]
                link[0], link[1], link[2], link[3] = unit, period, partner, ramps[unit]
                link[4], link[5] = low, level
        count += worst > _WORTH_CUTTING
    return count


@kernel
def _add_terms(
    fleet: Fleet, unit: Ints, low: Floats, high: Floats, weight: Floats, pieces: Floats, first: Ints
) -> None:
    """Cut each piece where a term bends. The terms are sorted by unit."""
    row = end_term = 0
    for owner in range(len(fleet.B0)):
        first[owner], first_term = row, end_term
        while end_term < len(unit) and unit[end_term] == owner:
            end_term += 1
        for k in range(fleet.first[owner], fleet.first[owner + 1]):
            start = fleet.pieces[k, LOW]
            while True:
                end, slope, value = fleet.pieces[k, HIGH], 0.0, 0.0
                for term in range(first_term, end_term):
                    value += weight[term] * (clip(start, low[term], high[term]) - low[term])
                    if start < low[term]:
                        end = min(end, low[term])
                    elif start < high[term]:
                        end = min(end, high[term])
                        slope += weight[term]
                for column in range(8):
                    pieces[row, column] = fleet.pieces[k, column]
                pieces[row, LOW], pieces[row, HIGH] = start, end
                pieces[row, LINEAR] += slope
                pieces[row, FIXED] += value - slope * start
                row += 1
                if end == fleet.pieces[k, HIGH]:
                    break
                start = end
    first[len(fleet.B0)] = row
