"""One move of the search: re-plan two or three units over a few periods, by shortest path.

In a good schedule nearly every output sits on an anchor (a valve point or a piece's edge) or a full
ramp from its neighbour in time, and about one unit per period is free. So each unit gets a few such
candidates, each unit in turn takes up the balance, and the cheapest chain of states wins.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.kernels.balance import balancing_step, net_output, shift
from engine.kernels.draws import below, uniform
from engine.kernels.fleet import SLIVER, Fleet, clip, next_anchor, unit_cost
from engine.kernels.jit import inline, inner, kernel
from engine.model.arrays import Floats, Ints, RandomState

_LONGEST_WINDOW = 13
_CANDIDATES = 4  # per unit and period: the present output, the anchors beside it, and one drawn
_BEAM = 32  # states kept per period
_COST = 3  # a state is three outputs and the cost of the cheapest chain that ends in it

_NOISE = np.log(-np.log((np.arange(1024) + 0.5) / 1024))  # Gumbel, by quantile


class Chain(NamedTuple):
    """A feasible schedule under search. Rows are periods."""

    outputs: Floats
    costs: Floats
    delivery: Floats
    surplus: Floats  # rounding that the next move mends, so that it cannot build up
    random: RandomState


class Ground(NamedTuple):
    """What the search may not change."""

    demand: Floats
    low: Floats  # per period and unit
    high: Floats
    movable: Ints
    reach: float  # $/h above the present chain past which a state is not worth keeping


class Scratch(NamedTuple):
    units: Ints  # the three being moved; −1 when there are only two
    low: Floats
    high: Floats
    candidates: Floats  # unit, candidate, (output, cost)
    candidate_count: Ints
    states: Floats  # period, rank by cost, (three outputs, cost)
    parents: Ints
    state_count: Ints


def new_scratch() -> Scratch:
    return Scratch(
        np.zeros(3, dtype=np.int64),
        np.zeros(3),
        np.zeros(3),
        np.zeros((3, _CANDIDATES, 2)),
        np.zeros(3, dtype=np.int64),
        np.zeros((_LONGEST_WINDOW, _BEAM, 4)),
        np.zeros((_LONGEST_WINDOW, _BEAM), dtype=np.int64),
        np.zeros(_LONGEST_WINDOW, dtype=np.int64),
    )


@kernel
def anneal(
    fleet: Fleet,
    ground: Ground,
    chain: Chain,
    scratch: Scratch,
    moves: int,
    hot: float,
    cold: float,
    stop: Floats,
) -> None:
    """Make moves while the temperature ($/h) falls from `hot` to `cold`. At 0 none costs more."""
    periods = len(ground.demand)
    for period in range(periods):
        if stop[0]:
            return
        net = net_output(fleet, chain.outputs[period], chain.delivery[period])
        chain.surplus[period] = net - ground.demand[period]
        for unit in range(chain.outputs.shape[1]):
            chain.costs[period, unit] = unit_cost(fleet, unit, chain.outputs[period, unit])
    cooling = (cold / hot) ** (1.0 / moves) if hot > 0.0 else 1.0
    temperature = hot
    for _ in range(moves):
        if stop[0]:
            return
        _choose_units(ground, chain.random, scratch.units)
        length = 2 + below(chain.random, _LONGEST_WINDOW - 1)
        start = below(chain.random, periods + length - 1) - length + 1
        start, end = max(start, 0), min(start + length, periods)
        _replan(fleet, ground, chain, scratch, start, end, temperature)
        temperature *= cooling


@inline
def _choose_units(ground: Ground, random: RandomState, units: Ints) -> None:
    count = len(ground.movable)
    first = below(random, count)
    second = (first + 1 + below(random, count - 1)) % count
    units[0], units[1], units[2] = ground.movable[first], ground.movable[second], -1
    if count > 2 and uniform(random) < 0.5:
        third = below(random, count - 2)
        third += third >= min(first, second)
        third += third >= max(first, second)
        units[2] = ground.movable[third]


@inner
def _replan(
    fleet: Fleet,
    ground: Ground,
    chain: Chain,
    scratch: Scratch,
    start: int,
    end: int,
    temperature: float,
) -> None:
    for period in range(start, end):
        for slot in range(3):
            _draw_candidates(fleet, ground, chain, scratch, slot, period, start, end)
        _list_states(fleet, ground, chain, scratch, period, period - start, temperature)
        if scratch.state_count[period - start] == 0:
            return
    rank = 0
    for period in range(end - 1, start - 1, -1):
        outputs, delivery = chain.outputs[period], chain.delivery[period]
        for slot in range(3):
            unit, output = scratch.units[slot], scratch.states[period - start, rank, slot]
            if unit >= 0 and output != outputs[unit]:
                chain.surplus[period] += shift(fleet, outputs, delivery, unit, output)
                chain.costs[period, unit] = unit_cost(fleet, unit, output)
        rank = scratch.parents[period - start, rank]


@inline
def _draw_candidates(
    fleet: Fleet,
    ground: Ground,
    chain: Chain,
    scratch: Scratch,
    slot: int,
    period: int,
    start: int,
    end: int,
) -> None:
    """Outputs worth trying for one unit, with their cost over the present one, which is first."""
    unit, outputs, random = scratch.units[slot], chain.outputs, chain.random
    scratch.candidate_count[slot] = 1
    scratch.candidates[slot, 0, 0] = present = outputs[period, unit] if unit >= 0 else 0.0
    scratch.candidates[slot, 0, 1] = 0.0
    if unit < 0:
        return
    up, down = fleet.ramp_up[unit], fleet.ramp_down[unit]
    low, high = ground.low[period, unit], ground.high[period, unit]
    if start > 0:
        low = max(low, outputs[start - 1, unit] - (period - start + 1) * down)
        high = min(high, outputs[start - 1, unit] + (period - start + 1) * up)
    if end < len(outputs):
        low = max(low, outputs[end, unit] - (end - period) * up)
        high = min(high, outputs[end, unit] + (end - period) * down)
    scratch.low[slot], scratch.high[slot] = low, high

    above, beneath = next_anchor(fleet, unit, present, 1.0), next_anchor(fleet, unit, present, -1.0)
    for draw in range(_CANDIDATES - 1):
        if draw < 2:
            output = above if draw == 0 else beneath
        else:
            kind = uniform(random)
            direction = 1.0 if uniform(random) < 0.5 else -1.0
            if kind < 0.15:  # an anchor further off
                far = present + direction * uniform(random) ** 2 * (high - low)
                output = next_anchor(fleet, unit, far, direction)
            elif kind < 0.5:  # a full ramp from an anchor
                anchor = (above, present, beneath)[below(random, 3)]
                output = anchor + direction * (up if uniform(random) < 0.5 else down)
            elif kind < 0.7 and period > start:  # a full ramp on from a good chain
                rank = int(uniform(random) ** 2 * scratch.state_count[period - start - 1])
                output = scratch.states[period - start - 1, rank, slot]
                output += up if direction > 0 else -down
            elif kind < 0.9 and period + 1 < len(outputs):  # a full ramp before the next
                output = outputs[period + 1, unit]
                if uniform(random) < 0.3:  # ... or before where the next may go
                    output = next_anchor(fleet, unit, output, -direction)
                output += down if direction > 0 else -up
            else:
                output = present + direction * uniform(random) ** 4 * 0.3 * (high - low)
        output = clip(output, low, high)
        count = scratch.candidate_count[slot]
        is_new = True
        for earlier in range(count):
            is_new &= abs(scratch.candidates[slot, earlier, 0] - output) > SLIVER
        if is_new:
            cost = unit_cost(fleet, unit, output) - chain.costs[period, unit]
            if cost < math.inf:
                scratch.candidates[slot, count, 0] = output
                scratch.candidates[slot, count, 1] = cost
                scratch.candidate_count[slot] = count + 1


@inline
def _coupling(fleet: Fleet, unit: int, other: int) -> float:
    return float(fleet.B[unit, other]) if len(fleet.B) and min(unit, other) >= 0 else 0.0


@inline
def _list_states(
    fleet: Fleet,
    ground: Ground,
    chain: Chain,
    scratch: Scratch,
    period: int,
    step: int,
    temperature: float,
) -> None:
    """Every balanced mix of candidates, each linked to the cheapest chain that can reach it."""
    units, candidates = scratch.units, scratch.candidates
    scratch.state_count[step] = 0
    x0, x1, x2 = candidates[0, 0, 0], candidates[1, 0, 0], candidates[2, 0, 0]
    noise = temperature * _NOISE[below(chain.random, len(_NOISE))]
    _link(fleet, scratch, step, x0, x1, x2, noise, math.inf)
    floor = scratch.states[step - 1, 0, _COST] if step else 0.0
    ceiling = (
        scratch.states[step, 0, _COST] if scratch.state_count[step] else floor
    ) + ground.reach
    for slack in range(3 if units[2] >= 0 else 2):
        one, two = (slack + 1) % 3, (slack + 2) % 3
        s, a, b = units[slack], units[one], units[two]
        low, high = scratch.low[slack], scratch.high[slack]
        delivery_s, delivery_a = chain.delivery[period, s], chain.delivery[period, a]
        delivery_b = chain.delivery[period, b]
        ss, sa, sb = _coupling(fleet, s, s), _coupling(fleet, s, a), _coupling(fleet, s, b)
        aa, ab, bb = _coupling(fleet, a, a), _coupling(fleet, a, b), _coupling(fleet, b, b)
        for i in range(scratch.candidate_count[one]):
            xa = candidates[one, i, 0]
            da = xa - candidates[one, 0, 0]
            for j in range(i == 0, scratch.candidate_count[two]):
                xb = candidates[two, j, 0]
                db = xb - candidates[two, 0, 0]
                surplus = chain.surplus[period] + (delivery_a - aa * da - 2 * ab * db) * da
                surplus += (delivery_b - bb * db) * db
                ds = balancing_step(surplus, delivery_s - 2 * (sa * da + sb * db), ss)
                xs = candidates[slack, 0, 0] + ds
                if not low - SLIVER <= xs <= high + SLIVER:
                    continue
                xs = clip(xs, low, high)
                cost = unit_cost(fleet, s, xs) - chain.costs[period, s]
                cost += candidates[one, i, 1] + candidates[two, j, 1]
                if floor + cost < ceiling:
                    cost += temperature * _NOISE[below(chain.random, len(_NOISE))]
                    if slack == 0:
                        x0, x1, x2 = xs, xa, xb
                    elif slack == 1:
                        x0, x1, x2 = xb, xs, xa
                    else:
                        x0, x1, x2 = xa, xb, xs
                    _link(fleet, scratch, step, x0, x1, x2, cost, ceiling)


@inline
def _can_ramp(fleet: Fleet, unit: int, before: float, after: float) -> bool:
    rise = after - before
    return bool((rise <= fleet.ramp_up[unit] + SLIVER) & (-rise <= fleet.ramp_down[unit] + SLIVER))


@inline
def _link(
    fleet: Fleet,
    scratch: Scratch,
    step: int,
    x0: float,
    x1: float,
    x2: float,
    cost: float,
    ceiling: float,
) -> None:
    """Attach a state to its cheapest possible predecessor, and file it by cost."""
    states, units = scratch.states, scratch.units
    count, parent = scratch.state_count[step], 0
    if count == _BEAM:
        ceiling = min(ceiling, states[step, count - 1, _COST])
    if step:
        while not (
            _can_ramp(fleet, units[0], states[step - 1, parent, 0], x0)
            & _can_ramp(fleet, units[1], states[step - 1, parent, 1], x1)
            & _can_ramp(fleet, units[2], states[step - 1, parent, 2], x2)
        ):
            parent += 1
            if parent == scratch.state_count[step - 1]:
                return
            if states[step - 1, parent, _COST] + cost >= ceiling:
                return
        cost += states[step - 1, parent, _COST]
    if cost >= ceiling:
        return
    rank = min(count, _BEAM - 1)
    scratch.state_count[step] = rank + 1
    while rank > 0 and states[step, rank - 1, _COST] > cost:
        for column in range(4):
            states[step, rank, column] = states[step, rank - 1, column]
        scratch.parents[step, rank] = scratch.parents[step, rank - 1]
        rank -= 1
    states[step, rank, 0], states[step, rank, 1], states[step, rank, 2] = x0, x1, x2
    states[step, rank, _COST] = cost
    scratch.parents[step, rank] = parent
