"""What one more MW would cost in each period, with every unit staying on its piece."""

from typing import NamedTuple

import numpy as np

from engine.convex.local import AT_EDGE, joins, surroundings
from engine.highs import Program, Status
from engine.horizon import Horizon
from engine.kernels.fleet import HIGH, LOW
from engine.model.arrays import Flags, Floats
from engine.stop import Stop

_WINDOW = 24  # periods priced by one program
_MARGIN = 12  # periods on either side that may shift to make room
_CELLS_AFTER_A_STOP = 1_000


class Freedom(NamedTuple):
    """Per period and unit. A slope is infinite where the unit cannot move that way."""

    up: Floats  # $/MWh of rising
    down: Floats  # $/MWh of falling: usually negative
    delivery: Floats
    full_rise: Flags  # into this period; the last row is past the horizon
    full_fall: Flags


def marginal_prices(horizon: Horizon, schedule: Floats, stop: Stop) -> list[float | None]:
    """$/MWh; None where no more can be delivered."""
    if horizon.curves_move:
        before = [horizon.initial, *schedule]
        return [
            marginal_prices(horizon.single_period(period, before[period]), row[None], stop)[0]
            for period, row in enumerate(schedule)
            if not (stop.requested and period > _WINDOW)
        ]
    free = _freedom(horizon, schedule)
    held_up = free.full_rise[:-1] | free.full_fall[1:]
    held_down = free.full_fall[:-1] | free.full_rise[1:]
    with np.errstate(all="ignore"):
        rising = np.where((free.delivery > 0) & ~held_up, free.up / free.delivery, np.inf)
        falling = np.where((free.delivery < 0) & ~held_down, -free.down / free.delivery, np.inf)
        is_marginal = ~held_up & ~held_down & (np.abs(free.up + free.down) < 1e-9)
    prices = np.minimum(rising, falling).min(axis=1)
    # A unit that is free both ways sets the price. Without one, the ramps tie other periods in.
    tangled = np.asarray((held_up | held_down).any(axis=1) & ~is_marginal.any(axis=1))
    for start in range(0, len(schedule), _WINDOW):
        periods = start + np.flatnonzero(tangled[start : start + _WINDOW])
        if stop.requested and (start + _WINDOW) * schedule.shape[1] > _CELLS_AFTER_A_STOP:
            prices[periods] = np.inf
        elif len(periods):
            window = range(max(start - _MARGIN, 0), min(start + _WINDOW + _MARGIN, len(schedule)))
            prices[periods] = _through_ramps(free, window, periods.tolist())
    return [price if np.isfinite(price) else None for price in prices.tolist()]


def _freedom(horizon: Horizon, schedule: Floats) -> Freedom:
    fleet, unbroken = horizon.fleet, joins(horizon)[0]
    piece = surroundings(horizon, schedule).piece
    at_top = schedule >= fleet.pieces[piece, HIGH] - AT_EDGE
    at_bottom = schedule <= fleet.pieces[piece, LOW] + AT_EDGE
    onwards, backwards = at_top & unbroken[piece], at_bottom & unbroken[piece - 1]
    up = surroundings(horizon, schedule, piece + onwards).slope_up
    down = -surroundings(horizon, schedule, piece - backwards).slope_down
    rise = np.diff(np.vstack([horizon.initial, schedule, np.full(len(fleet.B0), np.nan)]), axis=0)
    return Freedom(
        np.where(at_top & ~onwards, np.inf, up),
        np.where(at_bottom & ~backwards, np.inf, down),
        horizon.tangent(schedule)[0],
        rise >= fleet.ramp_up - AT_EDGE,
        -rise >= fleet.ramp_down - AT_EDGE,
    )


def _through_ramps(free: Freedom, window: range, periods: list[int]) -> list[float]:
    """The cheapest small shift of outputs that delivers 1 MW more in each of `periods` alone."""
    slopes = np.concatenate([free.up[window].ravel(), free.down[window].ravel()])
    movable = np.isfinite(slopes)
    slopes = np.where(movable, slopes, 0.0)
    program = _shift_program(free, window, movable)
    highs, never, columns = program.highs, Stop(), np.arange(len(slopes), dtype=np.int32)
    # Off an exact optimum some shifts pay for themselves without end. Friction rules them out.
    friction, prices = 1e-8 * (np.abs(slopes).max() + 1.0), []
    for _ in range(12):
        highs.changeColsCost(len(slopes), columns, slopes + friction)
        if program.solve(never, 20_000) == Status.kOptimal:
            break
        friction *= 8
    for period in periods:
        highs.changeRowBounds(period - window.start, 1.0, 1.0)
        is_possible = program.solve(never, 20_000) == Status.kOptimal
        prices.append(float(slopes @ program.solution()[0]) if is_possible else np.inf)
        highs.changeRowBounds(period - window.start, 0.0, 0.0)
    return prices


def _shift_program(free: Freedom, window: range, movable: Flags) -> Program:
    """Columns: each output's rise, then its fall. Rows: the balances, then the binding ramps."""
    delivery, program = free.delivery[window], Program(presolve="off")
    cell, row = np.arange(delivery.size).reshape(delivery.shape), np.arange(len(window))[:, None]
    program.add_columns(np.zeros(2 * cell.size), 0.0, np.where(movable, np.inf, 0.0))
    balances = [(row, cell, delivery), (row, cell + cell.size, -delivery)]
    program.add_rows(np.zeros(len(window)), 0.0, list(balances))
    rises, falls = (full[window.start : window.stop + 1] for full in free[3:])
    later, unit = np.nonzero(rises | falls)
    line, last = np.arange(len(unit)), len(window) - 1
    program.add_rows(
        np.where(falls[later, unit], 0.0, -np.inf),
        np.where(rises[later, unit], 0.0, np.inf),
        [
            (line, cell[np.clip(period, 0, last), unit] + offset, sign * way * inside)
            for period, sign, inside in ((later, 1.0, later <= last), (later - 1, -1.0, later > 0))
            for offset, way in ((0, 1.0), (cell.size, -1.0))
        ],
    )
    return program
