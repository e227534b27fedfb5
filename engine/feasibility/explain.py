"""Puts the reason why a case has no schedule into words."""

import numpy as np

from engine.feasibility.causes import Cause, other_causes, range_causes
from engine.feasibility.plan import Plan
from engine.horizon import Horizon
from engine.model.case import Case
from engine.model.notation import listed, megawatts, period_runs
from engine.model.result import Diagnosis
from engine.reach import Reach, reach_of
from engine.stop import Stop


def explain(case: Case, horizon: Horizon, reach: Reach, plan: Plan | None, stop: Stop) -> Diagnosis:
    causes = range_causes(horizon, reach)
    known = {period for cause in causes for period in cause.periods}
    change = plan.change if plan else np.zeros(horizon.shape[0])
    causes += other_causes(horizon, reach, change, known, stop)
    causes.sort(key=lambda cause: cause.periods)
    sentences = [_sentence(case, horizon, cause) for cause in causes] or [
        "No feasible schedule was found, but none was proven impossible either. "
        "Try another seed, or ease the ramps or zones."
    ]
    if change.any() and plan:
        sentences.append(_remedy(case, plan, causes))
    periods = {period for cause in causes for period in cause.periods}
    units = np.any([cause.units for cause in causes], axis=0) if causes else []
    return Diagnosis(
        proven=bool(causes),
        message=" ".join(sentences),
        periods=tuple(period + 1 for period in sorted(periods or np.flatnonzero(change).tolist())),
        units=tuple(case.unit_name(column) for column in horizon.columns[np.flatnonzero(units)]),
        demand_change=tuple(change.tolist()) if change.any() else (),
    )


def explain_unreachable(case: Case, horizon: Horizon) -> Diagnosis:
    """For a case in which `reach_of` fails: a unit starts where its ramp cannot get it out."""
    sentences, names = [], []
    for unit, column in enumerate(horizon.columns):
        start = horizon.initial[unit]
        if reach_of(horizon.single_period(0, np.where(horizon.columns == column, start, np.nan))):
            continue
        low, high = horizon.fleet.pieces[horizon.owner == unit, :2].T
        rise, fall = horizon.fleet.ramp_up[unit], horizon.fleet.ramp_down[unit]
        missed = np.maximum(low - start - rise, start - fall - high).min()
        is_inside = horizon.lowest[unit] < start < horizon.highest[unit]
        place = "inside a prohibited zone" if is_inside else "outside its limits"
        names.append(case.unit_name(column))
        sentences.append(
            f"{names[-1]} starts at {megawatts(start)}, {place}, and in {case.period_word} 1 its "
            f"ramp falls {megawatts(missed)} short of an allowed output."
        )
    remedy = "No change in demand mends this. Change the initial output or the ramp."
    return Diagnosis(True, " ".join([*sentences[:5], remedy]), (1,), tuple(names))


def _sentence(case: Case, horizon: Horizon, cause: Cause) -> str:
    first, last, word = cause.periods[0], cause.periods[-1], case.period_word
    names = listed(case.unit_name(column) for column in horizon.columns[cause.units])
    demand, amount = case.demand[first], megawatts(cause.amount)
    net = " after losses" if case.losses else ""
    opening = f"In {word} {first + 1} the demand is {megawatts(demand)}, but"
    if cause.limit == "ramp":
        rise = case.demand[last] - demand
        course = f"{'climbs' if rise > 0 else 'falls'} {megawatts(abs(rise))}" if rise else "swings"
        return (
            f"From {word} {first + 1} to {word} {last + 1} the demand {course}, and the ramp "
            f"limits of {names} leave the units {amount} short of following it."
        )
    if cause.limit in ("zone", "losses"):
        zones = listed(
            f"{case.unit_name(horizon.columns[int(unit)])} ({bottom:g}-{top:g} MW)"
            for unit, bottom, top in cause.zones
        )
        obstacle = f"the prohibited zones of {zones}" if zones else "the losses and the limits"
        if last > first:
            opening = f"From {word} {first + 1} to {word} {last + 1}, together with the ramps,"
        return f"{opening} {obstacle} keep the output {amount} away from the demand."
    short = cause.limit in ("maximum", "first_ramp_up")
    level = megawatts(demand - cause.amount if short else demand + cause.amount) + net
    ramping = f"the ramp limits of {names}, counted from the initial outputs,"
    obstacle = {
        "maximum": f"the maximum outputs of {names} add up to only {level}",
        "minimum": f"the minimum outputs of {names} add up to {level}",
        "first_ramp_up": f"{ramping} allow at most {level}",
        "first_ramp_down": f"{ramping} allow no less than {level}",
    }[cause.limit]
    others = [period + 1 for period in cause.periods[1:]]
    again = f" The same happens in {period_runs(word, others)}." if others else ""
    return f"{opening} {obstacle}: {amount} {'short' if short else 'too much'}.{again}"


def _remedy(case: Case, plan: Plan, causes: list[Cause]) -> str:
    steps = listed(
        f"{'raise' if change > 0 else 'lower'} {case.period_word} {period + 1} by "
        f"{megawatts(abs(change))}"
        for period, change in enumerate(plan.change)
        if change
    )
    opening = "The smallest change" if plan.is_smallest else "A change"
    is_more = np.abs(plan.change).sum() > sum(c.amount * len(c.periods) for c in causes) + 1e-3
    aside = ", with every limit counted" if causes and is_more else ""
    return f"{opening} in demand that mends the case{aside}: {steps}."
