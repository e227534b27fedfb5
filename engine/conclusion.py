"""Turns the end state of a solve into its result, by way of a last audit."""

import time
from dataclasses import replace

from engine.model.result import OPTIMAL_GAP, Diagnosis, Result
from engine.model.settings import Settings
from engine.prices import marginal_prices
from engine.progress import Progress
from engine.swarm.stage import SwarmOutcome

MOVING_CURVES = (
    "The ripple starts at the ramp floor, so each period's costs depend on the one before. "
    "The case is solved hour by hour only, with no lower bound."
)
GUIDED = "Hour by hour, the swarm ran into a dead end. It was given a way through, and ran again."


def conclude(
    progress: Progress,
    settings: Settings,
    swarm: SwarmOutcome,
    diagnosis: Diagnosis | None,
    swarm_cost: float,
    started: float,
) -> Result:
    result = Result(
        case=progress.case,
        settings=settings,
        status="infeasible" if diagnosis and diagnosis.proven else "not_found",
        seed=settings.seed or 0,
        seconds=0.0,
        stopped=progress.stop.requested and not progress.proven,
        swarm_path=swarm.schedule,
        swarm_plan=swarm.plan,
        diagnosis=diagnosis,
    )
    if len(progress.schedule):
        result = _with_answer(result, progress, swarm, swarm_cost)
    elif diagnosis is None:
        result = _with_finished_periods(result, progress, swarm)
    return replace(result, seconds=time.perf_counter() - started)


def _with_answer(result: Result, progress: Progress, swarm: SwarmOutcome, cost: float) -> Result:
    hours, dispatch = result.case.period_hours, progress.widen(progress.schedule)
    report = progress.auditor.check(dispatch)
    assert report.feasible  # it was audited when it was offered
    prices = marginal_prices(progress.horizon, progress.schedule, progress.stop)
    notes = [MOVING_CURVES] * progress.horizon.curves_move + [GUIDED] * (swarm.plan is not None)
    bound = progress.shown_bound
    result = replace(
        result,
        total_cost=report.total_cost,
        swarm_cost=cost,
        refinement_gain=progress.gains["refine"] * hours,
        proof_gain=progress.gains["proof"] * hours,
        lower_bound=None if bound is None else min(bound, report.total_cost),
        dispatch=dispatch,
        period_cost=report.period_cost,
        losses=report.losses,
        balance=report.balance,
        marginal_price=(*prices, *[None] * (len(dispatch) - len(prices))),
        swarm_imbalance=swarm.imbalance if result.settings.constraints == "penalty" else None,
        notes=tuple(notes),
    )
    is_optimal = result.gap is not None and result.gap <= OPTIMAL_GAP
    return replace(result, status="optimal" if is_optimal else "feasible")


def _with_finished_periods(result: Result, progress: Progress, swarm: SwarmOutcome) -> Result:
    """After a stop in the swarm stage."""
    dispatch = progress.widen(swarm.schedule)
    report = progress.auditor.check(dispatch)
    if not report.feasible:
        dispatch = dispatch[: report.violations[0].period - 1]
        report = progress.auditor.check(dispatch)
    count, word = len(result.case.demand), result.case.period_word
    message = f"Stopped after {len(dispatch)} of {count} {word}{'s' * (count > 1)}."
    return replace(
        result,
        dispatch=dispatch,
        period_cost=report.period_cost,
        losses=report.losses,
        balance=report.balance,
        marginal_price=(None,) * len(dispatch),
        diagnosis=Diagnosis(False, message + " Solve again for a whole schedule."),
    )
