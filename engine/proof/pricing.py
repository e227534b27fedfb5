"""The bound at one node: price the balance, and let each unit answer the price alone.

With losses, net output at `centre` + d is its tangent there less d'Bd, and d'Bd lies between two
sums of squares. Whichever favours the units at the price's sign keeps the bound valid for any B.
"""

import math
from typing import NamedTuple

from engine.kernels.fleet import SLIVER, clip
from engine.kernels.jit import inline, inner
from engine.model.arrays import Floats, Ints
from engine.proof.arcs import END, START, lowest_point

_MOST_PRICES = 100


class Period(NamedTuple):
    """One period's problem: the least cost on the balance and within the ranges."""

    demand: float
    least: Floats  # see `Horizon.loss_curvature`
    most: Floats


class Node(NamedTuple):
    """The ranges under study and what is known about them. One entry per unit."""

    low: Floats
    high: Floats
    arcs: Floats
    arc_first: Ints
    arc_end: Ints
    built_for: Floats  # the ranges that the arcs cover: low, then high
    centre: Floats
    delivery: Floats  # at the centre
    answer: Floats  # the units' answer to the last price asked
    worth: Floats  # ... and the value of each unit's answer
    short: Floats  # their answers to prices just too low
    over: Floats  # ... and just too high
    work: Ints  # arcs looked at


@inline
def loss_bend(period: Period, unit: int, price: float) -> float:
    return float(period.least[unit] if price >= 0.0 else period.most[unit])


@inner
def ask(period: Period, node: Node, surplus: float, price: float) -> tuple[float, float]:
    """The bound that a price gives, and the surplus it draws, from the surplus at the centre."""
    bound, size = -price * surplus, 0.0
    for unit in range(len(node.low)):
        centre, loss = node.centre[unit], loss_bend(period, unit, price)
        slope = -price * node.delivery[unit]
        least, answer = math.inf, centre
        for row in range(node.arc_first[unit], node.arc_end[unit]):
            value, output = lowest_point(node.arcs, row, centre, slope, price * loss)
            if value < least:
                least, answer = value, output
        node.work[0] += 2 + node.arc_end[unit] - node.arc_first[unit]
        node.answer[unit], node.worth[unit] = answer, least
        bound += least
        size += abs(least) + abs(price) * (abs(centre) + abs(answer))
        surplus += (node.delivery[unit] - loss * (answer - centre)) * (answer - centre)
    return bound - 1e-13 * size, surplus  # rounded downwards


@inner
def can_balance(period: Period, node: Node, surplus: float) -> bool:
    most = least = surplus
    size = 0.0
    for unit in range(len(node.low)):
        low, high = math.inf, -math.inf
        for row in range(node.arc_first[unit], node.arc_end[unit]):
            low, high = min(low, node.arcs[row, START]), max(high, node.arcs[row, END])
        if low > high:
            return False
        size += abs(low) + abs(high)
        low, high = low - node.centre[unit], high - node.centre[unit]
        most += _peak(node.delivery[unit], period.least[unit], low, high)
        least -= _peak(-node.delivery[unit], -period.most[unit], low, high)
    allowance = 10 * SLIVER + 1e-15 * size
    return most >= -allowance and least <= allowance


@inline
def _peak(slope: float, bend: float, low: float, high: float) -> float:
    """The most of slope·d − bend·d² over [low, high]."""
    inside = clip(0.5 * slope / bend, low, high) if bend > 0.0 else low
    return max((slope - bend * inside) * inside, (slope - bend * high) * high)


@inner
def best_price(
    period: Period, node: Node, surplus: float, price: float, cutoff: float, tolerance: float
) -> tuple[float, float]:
    """Search from `price` for the highest bound. Returns both, and fills `short` and `over`."""
    best, chosen = -math.inf, price
    low = high = low_bound = high_bound = low_surplus = high_surplus = math.nan
    stride = 0.02 * abs(price) + 1e-3
    for attempt in range(_MOST_PRICES):
        bound, excess = ask(period, node, surplus, price)
        if bound > best:
            best, chosen = bound, price
        if excess <= 10 * SLIVER:
            low, low_bound, low_surplus = price, bound, excess
        if excess >= -10 * SLIVER:
            high, high_bound, high_surplus = price, bound, excess
        for unit in range(len(node.low)):
            if price == low or math.isnan(low):
                node.short[unit] = node.answer[unit]
            if price == high or math.isnan(high):
                node.over[unit] = node.answer[unit]
        if best >= cutoff or low == high or abs(price) > 1e18:
            break
        if math.isnan(low) or math.isnan(high):
            price += stride if excess < 0.0 else -stride
            stride *= 4.0
            continue
        # The tangents at the two ends cross above the highest bound there is.
        spread = high_surplus - low_surplus
        price = low + (high_bound - low_bound + high_surplus * (high - low)) / spread
        hope = low_bound - low_surplus * (price - low) - best
        if hope <= 0.05 * tolerance or hope <= 0.01 * (cutoff - best) < math.inf:
            break
        if attempt % 3 == 2:  # smooth costs answer in a straight line, which this solves at once
            price = low - low_surplus * (high - low) / spread
        if not low < price < high:
            break
    return best, chosen
