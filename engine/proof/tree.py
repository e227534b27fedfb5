"""Branch and bound on the output ranges of one period. Its leaves are dispatches, too."""

import math
from typing import NamedTuple

from engine.kernels.balance import balancing_step, net_output, own_loss
from engine.kernels.fleet import SLIVER, Fleet, clip, nearest_allowed, unit_cost
from engine.kernels.jit import inline, inner, kernel
from engine.model.arrays import Floats, Ints
from engine.proof.arcs import END, START, build_arcs, lowest_point
from engine.proof.node_queue import Queue, pop, push
from engine.proof.pricing import Node, Period, ask, best_price, can_balance, loss_bend

_TANGENTS_PER_NODE = 6


class Finds(NamedTuple):
    """The cheapest distinct dispatches met, in no order."""

    outputs: Floats
    values: Floats
    mix: Floats  # scratch: the node's relaxed answer
    trial: Floats
    trial_delivery: Floats
    best_centre: Floats


@kernel
def search(
    fleet: Fleet,
    period: Period,
    node: Node,
    queue: Queue,
    finds: Finds,
    twin: Ints,
    tolerance: float,
    budget: int,
    stop: Floats,
) -> float:
    """A lower bound on the cost within the node's ranges; infinite if nothing is feasible.

    It is within `tolerance` of the best find unless the budget (in arcs) ran out.
    """
    node.built_for[:] = math.nan
    node.work[0] = 0
    finds.values[:] = math.inf
    queue.size[0] = 0
    _match_twins(fleet, node, twin)
    for unit in range(len(node.low)):
        finds.mix[unit] = node.centre[unit]
    incumbent = _round_off(fleet, period, node, finds, node.low, node.high)
    root_low, root_high = queue.root[0], queue.root[1]
    for unit in range(len(node.low)):
        root_low[unit], root_high[unit] = node.low[unit], node.high[unit]
    push(queue, node, -math.inf, queue.root_price[0])
    closed = math.inf  # the least bound among the nodes that were given up

    while queue.size[0] and (node.work[0] < budget or node.work[0] == 0) and not stop[0]:
        bound, price = pop(queue, node)
        if bound < incumbent - tolerance:
            _order_twins(node, twin)
            raised, price, surplus = _relax(
                fleet, period, node, finds, price, incumbent - tolerance, tolerance
            )
            if bound == -math.inf:
                queue.root_price[0] = price if abs(price) < 1e12 else 0.0
            bound = max(bound, raised)
            if bound < incumbent - tolerance:
                incumbent = min(
                    incumbent, _round_off(fleet, period, node, finds, root_low, root_high)
                )
            if bound < incumbent - tolerance and queue.size[0] + 2 <= len(queue.heap):
                here = ask(period, node, surplus, price)[0]
                unit, cut = _choose_branch(fleet, period, node, finds, price)
                if unit >= 0:
                    _drop_dear_arcs(period, node, price, incumbent - here)
                    _push_halves(queue, node, unit, cut, bound, price)
                    continue
        closed = min(closed, bound)

    for place in range(queue.size[0]):
        closed = min(closed, queue.bound[queue.heap[place]])
    return min(closed, incumbent - 1e-13 * abs(incumbent)) if incumbent < math.inf else closed


@inline
def _push_halves(
    queue: Queue, node: Node, unit: int, cut: float, bound: float, price: float
) -> None:
    low, high = node.low[unit], node.high[unit]
    if low < cut < high:
        node.high[unit] = cut
        push(queue, node, bound, price)
        node.low[unit], node.high[unit] = cut, high
    push(queue, node, bound, price)


@inner
def _match_twins(fleet: Fleet, node: Node, twin: Ints) -> None:
    """For each unit, the next that it could swap outputs with at no cost, or −1."""
    for unit in range(len(twin)):
        twin[unit] = -1
        for other in range(unit + 1, len(twin) if len(fleet.B) == 0 else 0):
            same_range = node.low[other] == node.low[unit] and node.high[other] == node.high[unit]
            if same_range and _are_alike(fleet, unit, other):
                twin[unit] = other
                break


@inline
def _are_alike(fleet: Fleet, unit: int, other: int) -> bool:
    mine, theirs = fleet.first[unit], fleet.first[other]
    count = fleet.first[unit + 1] - mine
    if fleet.first[other + 1] - theirs != count or fleet.B0[unit] != fleet.B0[other]:
        return False
    for k in range(count):
        for column in range(fleet.pieces.shape[1]):
            if fleet.pieces[mine + k, column] != fleet.pieces[theirs + k, column]:
                return False
    return True


@inline
def _order_twins(node: Node, twin: Ints) -> None:
    """Of units that can swap, let the earlier produce no less, so each mix is searched once."""
    for unit in range(len(twin)):
        if twin[unit] >= 0:
            node.high[twin[unit]] = min(node.high[twin[unit]], node.high[unit])
    for unit in range(len(twin) - 1, -1, -1):
        if twin[unit] >= 0:
            node.low[unit] = max(node.low[unit], node.low[twin[unit]])


@inner
def _relax(
    fleet: Fleet,
    period: Period,
    node: Node,
    finds: Finds,
    price: float,
    cutoff: float,
    tolerance: float,
) -> tuple[float, float, float]:
    """The node's bound, its price, and the surplus at its centre. Leaves the answer in `mix`."""
    for unit in range(len(node.low)):
        low, high = node.low[unit], node.high[unit]
        if low > high + SLIVER:
            return math.inf, price, 0.0
        if node.built_for[0, unit] != low or node.built_for[1, unit] != high:
            node.built_for[0, unit], node.built_for[1, unit] = low, high
            node.arc_end[unit] = build_arcs(fleet, unit, low, high, node.arcs, node.arc_first[unit])
        node.centre[unit] = clip(node.centre[unit], low, high)

    best = -math.inf
    for _ in range(_TANGENTS_PER_NODE):
        surplus = net_output(fleet, node.centre, node.delivery) - period.demand
        node.work[0] += 30 + 12 * len(node.low) + len(fleet.B) ** 2 // 2
        if not can_balance(period, node, surplus):
            return math.inf, price, 0.0
        bound, new_price = best_price(period, node, surplus, price, cutoff, tolerance)
        if bound >= cutoff:
            return bound, new_price, surplus
        improved = bound > best
        if improved:
            best, price = bound, new_price
            _mix(period, node, finds.mix, surplus, price)
            if len(fleet.B) == 0:
                return best, price, surplus
            for unit in range(len(node.low)):
                finds.best_centre[unit] = node.centre[unit]
            missed = net_output(fleet, finds.mix, finds.trial_delivery) - period.demand
            if abs(missed * price) < max(
                0.1 * tolerance, 0.2 * min(cutoff - best, 1e6 * tolerance)
            ):
                return best, price, surplus
        for unit in range(len(node.low)):  # a new tangent; a shorter step if the last overshot
            halfway = 0.7 * finds.best_centre[unit] + 0.3 * node.centre[unit]
            node.centre[unit] = finds.mix[unit] if improved else halfway
    for unit in range(len(node.low)):
        node.centre[unit] = finds.best_centre[unit]
    return best, price, net_output(fleet, node.centre, node.delivery) - period.demand


@inline
def _delivered(period: Period, node: Node, unit: int, output: float, price: float) -> float:
    step = output - node.centre[unit]
    return float((node.delivery[unit] - loss_bend(period, unit, price) * step) * step)


@inner
def _mix(period: Period, node: Node, mix: Floats, surplus: float, price: float) -> None:
    """Move units from their short answer to their over one until the balance is met."""
    for unit in range(len(mix)):
        mix[unit] = node.short[unit]
        surplus += _delivered(period, node, unit, mix[unit], price)
    for unit in range(len(mix)):
        gain = _delivered(period, node, unit, node.over[unit], price)
        gain -= _delivered(period, node, unit, mix[unit], price)
        if surplus < 0.0 < gain:
            if gain <= -surplus:
                mix[unit] = node.over[unit]
            else:
                mix[unit] += (node.over[unit] - mix[unit]) * -surplus / gain
            surplus += gain


@inner
def _round_off(
    fleet: Fleet, period: Period, node: Node, finds: Finds, low: Floats, high: Floats
) -> float:
    """Make a dispatch of `mix`, letting the best-placed unit restore the balance, and file it."""
    trial, value = finds.trial, 0.0
    for unit in range(len(trial)):
        trial[unit] = nearest_allowed(fleet, unit, finds.mix[unit], low[unit], high[unit])
        value += unit_cost(fleet, unit, trial[unit])
    surplus = net_output(fleet, trial, finds.trial_delivery) - period.demand
    if not abs(surplus) <= 20 * SLIVER:
        slack, slack_output, extra = 0, 0.0, math.inf
        for unit in range(len(trial)):
            step = balancing_step(surplus, finds.trial_delivery[unit], own_loss(fleet, unit))
            output = trial[unit] + step
            if low[unit] <= output <= high[unit]:
                change = unit_cost(fleet, unit, output) - unit_cost(fleet, unit, trial[unit])
                if change < extra:
                    slack, slack_output, extra = unit, output, change
        trial[slack] = slack_output
        value += extra
    if not value < math.inf:
        return math.inf
    dearest = 0
    for row in range(len(finds.values)):
        if abs(finds.values[row] - value) <= 1e-13 * abs(value):
            return float(finds.values[row])
        if finds.values[row] > finds.values[dearest]:
            dearest = row
    if value < finds.values[dearest]:
        finds.values[dearest] = value
        for unit in range(len(trial)):
            finds.outputs[dearest, unit] = trial[unit]
    return value


@inner
def _choose_branch(
    fleet: Fleet, period: Period, node: Node, finds: Finds, price: float
) -> tuple[int, float]:
    """The unit that the relaxation flatters most, and where to cut it; −1 if all are points."""
    chosen, worst, widest, most_loss = -1, 0.0, -1, 0.0
    for unit in range(len(node.low)):
        output, width = finds.mix[unit], node.high[unit] - node.low[unit]
        if width < 10 * SLIVER:
            continue
        error = unit_cost(fleet, unit, output) - node.worth[unit]
        error -= price * _delivered(period, node, unit, output, price)
        if error > worst:
            chosen, worst = unit, error
        loss = (period.most[unit] - period.least[unit] + 1e-30) * width * width
        if loss > most_loss:
            widest, most_loss = unit, loss
    missed = abs(net_output(fleet, finds.mix, finds.trial_delivery) - period.demand)
    if chosen < 0 or (missed > 20 * SLIVER and worst <= missed * abs(price) + 1e-9):
        return widest, 0.5 * (node.low[widest] + node.high[widest])
    margin = 1e-3 * (node.high[chosen] - node.low[chosen])
    return chosen, clip(finds.mix[chosen], node.low[chosen] + margin, node.high[chosen] - margin)


@inner
def _drop_dear_arcs(period: Period, node: Node, price: float, spare: float) -> None:
    """Narrow each range to the arcs that could still beat the best dispatch."""
    for unit in range(len(node.low)):
        slope = -price * node.delivery[unit]
        bend = price * loss_bend(period, unit, price)
        low, high = math.inf, -math.inf
        for row in range(node.arc_first[unit], node.arc_end[unit]):
            value = lowest_point(node.arcs, row, node.centre[unit], slope, bend)[0]
            if value - node.worth[unit] <= spare:
                low, high = min(low, node.arcs[row, START]), max(high, node.arcs[row, END])
        node.low[unit], node.high[unit] = low, high
