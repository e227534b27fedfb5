"""Closes what cut and price leaves open in a small case, by splitting an output's range."""

import heapq
import math
from itertools import count

import numpy as np

from engine.progress import Progress
from engine.proof.block import ROUND_WORK, Block
from engine.proof.links import Links
from engine.proof.priced import PricedPeriods
from engine.reach import Reach, narrow
from engine.refine.splice import splice

MOST_CELLS = 60  # beyond this, a split gains too little to pay for solving both halves
_ROUNDS_PER_BOX = 25
_ARCS_PER_PERIOD = 300_000


def branch(progress: Progress, reach: Reach, budget: int) -> None:
    """Best first. The least bound among all the boxes is a bound on the whole."""
    order, spent, closed = count(), 0, math.inf
    boxes = [(progress.bound, next(order), reach)]
    while boxes and spent < budget and not progress.over:
        bound, _, box = heapq.heappop(boxes)
        block, work = _solve_box(progress, box)
        bound, spent = max(bound, block.bound), spent + work
        is_open = bound < progress.cost - progress.tolerance and not progress.stop.requested
        halves = _halves(block, box) if is_open and not block.has_failed else []
        if not halves:
            closed = min(closed, bound)
        for half in halves:
            if narrow(progress.horizon.fleet, *half):
                heapq.heappush(boxes, (bound, next(order), half))
        ceiling = progress.cost - 1e-3 * progress.tolerance  # every box may be dearer, or empty
        progress.raise_bound(min(closed, ceiling, *(entry[0] for entry in boxes[:1])))
        progress.report(min(spent / budget, 1.0))


def _solve_box(progress: Progress, box: Reach) -> tuple[Block, int]:
    horizon, stop, periods = progress.horizon, progress.stop, range(len(box.low))
    # The best schedule keeps the master feasible. Where it leaves the box, it must not look cheap.
    outside = ((progress.schedule < box.low) | (progress.schedule > box.high)).any(axis=1)
    surcharge = outside * 30 * (progress.cost - progress.bound)
    block = Block(horizon, periods, progress.schedule, Links.of([]), np.empty(0), surcharge)
    priced, rounds = PricedPeriods(horizon, box, _ARCS_PER_PERIOD, stop), 0
    while rounds < _ROUNDS_PER_BOX and block.bound < progress.cost - progress.tolerance:
        block.advance(priced, progress.tolerance / len(periods), stop)
        rounds += 1
        if block.finished or stop.requested:
            break
        progress.offer(splice(horizon, [progress.schedule, *block.variations(progress.schedule)]))
    return block, priced.work + rounds * ROUND_WORK * (len(periods) + 4)


def _halves(block: Block, box: Reach) -> list[Reach]:
    """Split the output that the master's mix is least sure of, at its mean."""
    mean, spread = np.zeros((2, *box.low.shape))
    for period in block.periods:
        outputs, shares = block.master.mix(period)
        outputs = outputs.clip(box.low[period], box.high[period])
        mean[period] = shares @ outputs
        spread[period] = shares @ np.abs(outputs - mean[period])
    cell = np.unravel_index(spread.argmax(), spread.shape)
    if spread[cell] < 1e-5:
        return []
    lower, upper = (Reach(box.low.copy(), box.high.copy()) for _ in range(2))
    lower.high[cell] = upper.low[cell] = mean[cell]
    return [lower, upper]
