"""A bound for large fleets: price each period's balance, and let each unit plan its own day.

A unit's range is cut into cells. It pays the least that any output in a cell costs, and may step to
any cell that its ramp touches, so the cheapest path through the cells is never too dear.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.convex.interior import Optimum
from engine.cores import core_count, run_all
from engine.horizon import Horizon
from engine.kernels.fleet import HIGH, LOW, SLIVER, Fleet
from engine.kernels.jit import inline, kernel
from engine.model.arrays import Floats, Ints
from engine.proof.arcs import arc_offsets, build_arcs, lowest_point
from engine.reach import Reach
from engine.stop import Stop

_MOST_CELLS, _FEWEST_CELLS = 600, 40
_MOST_ROUNDS, _FEWEST_ROUNDS = 150, 20
_MOST_ARCS = 4_000_000


class Grid(NamedTuple):
    origin: Floats  # per unit
    width: Floats
    arcs: Floats
    first_arc: Ints  # per unit and cell, and one past the last


class Offer(NamedTuple):
    """What a unit is charged besides its cost: slope·d + bend·d² at `centre` + d."""

    centre: Floats
    slope: Floats
    bend: Floats


def unit_path_bound(
    horizon: Horizon,
    reach: Reach,
    guide: Optimum,
    ceiling: float,
    budget: int,
    stop: Stop,
    report: Callable[[float, float], None],
) -> None:
    """Report (bound, share done) while the prices improve. `budget` counts cells looked at."""
    size = reach.low.size
    cells = int(np.clip(budget // (_MOST_ROUNDS * size), _FEWEST_CELLS, _MOST_CELLS))
    rounds = int(np.clip(budget // (cells * size), _FEWEST_ROUNDS, _MOST_ROUNDS))
    if (grid := _grid(horizon, cells)) is None:
        return
    prices = best_prices = guide.prices
    best, stride, drift = -math.inf, 0.05, np.zeros(len(prices))
    for turn in range(rounds):
        bound, shortfall = _answer(horizon, reach, grid, guide.schedule, prices, stop)
        if stop.requested or not math.isfinite(bound):
            return
        # The volume algorithm: step from the best prices along an average of the shortfalls.
        drift += (shortfall - drift) * max(0.1, 1 / (turn + 1))
        if bound > best:
            best, best_prices, stride = bound, prices, min(stride * 1.3, 1.0)
        else:
            stride *= 0.9
        report(best, (turn + 1) / rounds)
        length = max(float(drift @ drift), 0.05 * float(shortfall @ shortfall), 1e-12)
        prices = best_prices + stride * max(ceiling - best, 0.0) / length * drift


def _grid(horizon: Horizon, cells: int) -> Grid | None:
    fleet, units = horizon.fleet, horizon.shape[1]
    width = np.maximum((horizon.highest - horizon.lowest) / cells, 1e-6)
    spanned = (fleet.pieces[:, HIGH] - fleet.pieces[:, LOW]) / width[horizon.owner] + 4
    room = 2 * int(arc_offsets(fleet)[-1] + spanned.sum())
    if room > _MOST_ARCS:
        return None
    grid = Grid(horizon.lowest, width, np.empty((room, 5)), np.zeros((units, cells + 1), np.int64))
    _fill(fleet, grid)
    return grid


def _answer(
    horizon: Horizon, reach: Reach, grid: Grid, centre: Floats, prices: Floats, stop: Stop
) -> tuple[float, Floats]:
    """The bound that the prices give, and the power that the units then leave unserved."""
    (periods, units), cells = horizon.shape, grid.first_arc.shape[1] - 1
    delivery = horizon.tangent(centre)[0]
    loss = np.where(prices[:, None] >= 0, *horizon.loss_curvature)  # as in `pricing`
    offer = Offer(centre, -prices[:, None] * delivery, prices[:, None] * loss)
    paths, worth = np.zeros(horizon.shape), np.zeros(units)

    def plan(group: Ints) -> None:
        scratch = np.empty((periods, cells)), np.empty(cells, dtype=np.int64)
        _plan(horizon.fleet, reach, grid, offer, group, paths, worth, *scratch, stop.flag)

    run_all(plan, np.array_split(np.arange(units, dtype=np.int64), core_count()))
    surplus, step = horizon.net_output(centre) - horizon.demand, paths - centre
    size = np.abs(worth).sum() + np.abs(prices) @ (np.abs(centre) + np.abs(paths)).sum(axis=1)
    bound = worth.sum() - prices @ surplus - 1e-11 * size
    return float(bound), -surplus - ((delivery - loss * step) * step).sum(axis=1)


@kernel
def _fill(fleet: Fleet, grid: Grid) -> None:
    row = 0
    for unit in range(len(grid.origin)):
        for cell in range(grid.first_arc.shape[1] - 1):
            low = grid.origin[unit] + cell * grid.width[unit]
            high = grid.origin[unit] + (cell + 1) * grid.width[unit] + SLIVER
            grid.first_arc[unit, cell] = row
            row = build_arcs(fleet, unit, low, high, grid.arcs, row)
        grid.first_arc[unit, -1] = row


@inline
def _best_in_cell(
    grid: Grid, offer: Offer, period: int, unit: int, cell: int
) -> tuple[float, float]:
    least, best = math.inf, 0.0
    charge = offer.centre[period, unit], offer.slope[period, unit], offer.bend[period, unit]
    for row in range(grid.first_arc[unit, cell], grid.first_arc[unit, cell + 1]):
        value, output = lowest_point(grid.arcs, row, charge[0], charge[1], charge[2])
        if value < least:
            least, best = value, output
    return least, best


@kernel
def _plan(
    fleet: Fleet,
    reach: Reach,
    grid: Grid,
    offer: Offer,
    units: Ints,
    paths: Floats,
    worth: Floats,
    table: Floats,
    window: Ints,
    stop: Floats,
) -> None:
    """Each unit's cheapest path. `window` is the queue of a sliding minimum."""
    periods, cells = table.shape
    for unit in units:
        width, origin = grid.width[unit], grid.origin[unit]
        up = int(min((fleet.ramp_up[unit] + 1e-7) / width, cells)) + 1
        down = int(min((fleet.ramp_down[unit] + 1e-7) / width, cells)) + 1
        for period in range(periods):
            if stop[0]:
                return
            table[period] = math.inf
            bottom = min(int(max(reach.low[period, unit] - origin - 1e-7, 0) / width), cells - 1)
            top = min(int((reach.high[period, unit] - origin + 1e-7) / width), cells - 1)
            head = tail = entered = 0
            for cell in range(bottom, top + 1):
                value = _best_in_cell(grid, offer, period, unit, cell)[0]
                if period:
                    before = table[period - 1]
                    while entered <= min(cell + down, cells - 1):
                        while tail > head and before[window[tail - 1]] >= before[entered]:
                            tail -= 1
                        window[tail] = entered
                        tail, entered = tail + 1, entered + 1
                    while window[head] < cell - up:
                        head += 1
                    value += before[window[head]]
                table[period, cell] = value
        bottom, top = 0, cells - 1
        for period in range(periods - 1, -1, -1):
            chosen = bottom
            for cell in range(bottom, top + 1):
                if table[period, cell] < table[period, chosen]:
                    chosen = cell
            if period == periods - 1:
                worth[unit] = table[period, chosen]
            paths[period, unit] = _best_in_cell(grid, offer, period, unit, chosen)[1]
            bottom, top = max(chosen - up, 0), min(chosen + down, cells - 1)
