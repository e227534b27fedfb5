"""Proves that periods cannot be served, and names the limit to blame."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from engine.feasibility.elastic import NEGLIGIBLE, PROVEN, Elastic, Fit, gaps_of
from engine.feasibility.plan import window_length
from engine.horizon import Horizon
from engine.model.arrays import Flags, Floats
from engine.proof.periods import PeriodSolver
from engine.reach import Reach
from engine.stop import Stop

Limit = Literal["maximum", "minimum", "first_ramp_up", "first_ramp_down", "zone", "ramp", "losses"]

_MOST_CAUSES = 5
_SEARCH_BUDGET = 20_000_000


class Cause(NamedTuple):
    """Proven. Periods count from 0, and `amount` is the MW missed in the first or in all."""

    limit: Limit
    periods: tuple[int, ...]
    units: Flags
    amount: float
    zones: tuple[tuple[float, ...], ...] = ()  # (unit, bottom, top)


def range_causes(horizon: Horizon, reach: Reach) -> list[Cause]:
    """Periods whose demand is outside what the units can deliver, whatever the others do."""
    limits = [np.tile(edge, (len(reach.low), 1)) for edge in (horizon.lowest, horizon.highest)]
    causes, blamed = [], np.zeros(len(reach.low), dtype=np.bool_)
    checks: list[tuple[Limit, Reach, int]] = [
        ("maximum", Reach(*limits), 1),
        ("minimum", Reach(*limits), 0),
        ("first_ramp_up", reach, 1),
        ("first_ramp_down", reach, 0),
    ]
    for limit, box, side in checks:
        edge, sign = box[side], 2 * side - 1
        missed = sign * (horizon.demand - horizon.net_output(edge))
        fails = (missed > PROVEN) & _more_output_delivers_more(horizon, box) & ~blamed
        if len(periods := np.flatnonzero(fails)):
            held = edge[periods[0]] != limits[side][0]
            units = held if held.any() else ~held
            causes.append(Cause(limit, tuple(periods.tolist()), units, float(missed[periods[0]])))
        blamed |= fails
    return causes


def _more_output_delivers_more(horizon: Horizon, box: Reach) -> Flags:
    matrix, pull = horizon.fleet.B, np.zeros(box.low.shape)
    if horizon.has_quadratic_losses:
        pull = box.high @ matrix.clip(min=0) + box.low @ matrix.clip(max=0)
    return np.asarray((1.0 - horizon.fleet.B0 - 2 * pull >= 0).all(axis=1))


def other_causes(
    horizon: Horizon, reach: Reach, change: Floats, known: set[int], stop: Stop
) -> Iterator[Cause]:
    """The shortest impossible runs of periods near those whose demand had to change."""
    blamed, length = set(known), window_length(horizon)
    suspects = [period for period in np.flatnonzero(change).tolist() if period not in known]
    tries = 0
    for suspect in suspects:
        if suspect in blamed or tries >= _MOST_CAUSES or stop.requested:
            continue
        tries += 1
        cause = None
        for span in (0, 3, length, 4 * length):
            start = max([suspect - span, 0, *(t + 1 for t in blamed if t < suspect)])
            end = min([suspect + span + 1, len(change), *(t for t in blamed if t > suspect)])
            if cause := _shortest_run(horizon, reach, range(start, end), stop):
                break
        if cause := cause or _unbalanced(horizon, reach, suspect, change, stop):
            blamed.update(cause.periods)
            yield cause
    if known or len(blamed) or len(change) > 8 * length:
        return
    if cause := _shortest_run(horizon, reach, range(len(change)), stop):
        yield cause


def _shortest_run(horizon: Horizon, reach: Reach, within: range, stop: Stop) -> Cause | None:
    def failure(start: int, end: int, zones: bool = True) -> Fit | None:
        periods = range(start, end)
        box = reach.part(periods)
        elastic = Elastic(horizon, periods, box, stop, zones)
        fit = elastic.fit((box.low + box.high) / 2)
        is_proven = fit and fit.total_change > NEGLIGIBLE and elastic.least_change(fit) > PROVEN
        return fit if is_proven else None

    if not (fit := failure(within.start, within.stop)):
        return None
    start, end = within.start, within.stop
    shorter = start + 1 + bisect_left(within[1:], True, key=lambda t: bool(failure(start, t)))
    later = start + bisect_left(
        range(start + 1, shorter), True, key=lambda t: not failure(t, shorter)
    )
    if narrowed := failure(later, shorter):
        fit, start, end = narrowed, later, shorter
    periods = tuple(range(start, end))
    if without_zones := failure(start, end, zones=False):
        units = _at_full_ramp(horizon, without_zones.schedule)
        limit: Limit = "ramp" if units.any() else "losses"
        return Cause(limit, periods, units, without_zones.total_change)
    return _zone_cause(horizon, periods, fit)


def _at_full_ramp(horizon: Horizon, schedule: Floats) -> Flags:
    rise, fleet = np.diff(schedule, axis=0), horizon.fleet
    full = (rise >= fleet.ramp_up - 1e-6) | (-rise >= fleet.ramp_down - 1e-6)
    return np.asarray(full.any(axis=0) & (horizon.highest > horizon.lowest))


def _zone_cause(horizon: Horizon, periods: tuple[int, ...], fit: Fit) -> Cause:
    gaps = gaps_of(horizon)
    outputs = fit.schedule[:, gaps[:, 0].astype(int), None]
    touched = (np.abs(outputs - gaps[:, 1:]) < 1e-5).any(axis=(0, 2))
    gaps = gaps[touched] if touched.any() else gaps
    units = np.isin(np.arange(horizon.shape[1]), gaps[:, 0])
    limit: Limit = "zone" if len(gaps) else "losses"
    return Cause(limit, periods, units, fit.total_change, tuple(map(tuple, gaps.tolist())))


def _unbalanced(
    horizon: Horizon, reach: Reach, period: int, change: Floats, stop: Stop
) -> Cause | None:
    """Branch and bound settles one period even where no linear relaxation of the losses does."""
    guess = (reach.low[period] + reach.high[period]) / 2
    answer = PeriodSolver(horizon, reach, _SEARCH_BUDGET, stop).solve(period, guess, 1e30)
    if answer.bound < np.inf or abs(change[period]) <= PROVEN:
        return None
    everyone = np.ones(horizon.shape[1], dtype=np.bool_)
    return Cause("losses", (period,), everyone, abs(float(change[period])))
