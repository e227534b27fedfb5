"""A solve from end to end: swarm, refine, prove, audit."""

import secrets
import time
from dataclasses import replace

from engine.conclusion import conclude
from engine.effort import budget_for
from engine.feasibility.explain import explain, explain_unreachable
from engine.feasibility.plan import find_plan
from engine.horizon import pack
from engine.model.case import Case
from engine.model.errors import InputError
from engine.model.limits import MAX_PARTICLE_UNITS
from engine.model.result import Diagnosis, Result
from engine.model.settings import Settings
from engine.model.validation import require_valid
from engine.progress import Listener, Progress
from engine.proof.stage import Prover
from engine.reach import Reach
from engine.refine.hourly import refine_hour_by_hour
from engine.refine.stage import Refiner
from engine.stop import Stop
from engine.swarm.stage import SwarmOutcome, run_swarm


def solve(
    case: Case,
    settings: Settings | None = None,
    *,
    listener: Listener | None = None,
    stop: Stop | None = None,
) -> Result:
    """Dispatch a case, with its own settings unless others are given.

    `listener` gets each `Snapshot`, on this thread. A case with mistakes raises `InputError`.
    """
    started = time.perf_counter()
    settings = seeded(settings or case.settings)
    require_solvable(case, settings)
    progress = Progress(case, pack(case), stop or Stop(), listener)
    outcome, diagnosis = find_schedule(progress, settings)
    swarm_cost = progress.total_cost
    if progress.reach and len(progress.schedule) and not progress.stop.requested:
        improve(progress, progress.reach, settings)
    return conclude(progress, settings, outcome, diagnosis, swarm_cost, started)


def seeded(settings: Settings) -> Settings:
    return replace(settings, seed=secrets.randbelow(10**9)) if settings.seed is None else settings


def require_solvable(case: Case, settings: Settings) -> None:
    require_valid(case)
    if settings.particles * len(case.units) > MAX_PARTICLE_UNITS:
        raise InputError(
            f"{settings.particles:,} particles are too many for {len(case.units):,} units. "
            f"Use at most {MAX_PARTICLE_UNITS // len(case.units):,}."
        )


def find_schedule(progress: Progress, settings: Settings) -> tuple[SwarmOutcome, Diagnosis | None]:
    """Run the swarm. At a dead end, find it a way through and run it again."""
    case, horizon, reach, stop = progress.case, progress.horizon, progress.reach, progress.stop
    if reach is None:
        return SwarmOutcome(progress.schedule, 0.0), explain_unreachable(case, horizon)
    outcome = run_swarm(progress, settings)
    if progress.offer(outcome.schedule) or stop.requested:
        return outcome, None
    plan = find_plan(horizon, reach, stop)
    if plan is None or plan.change.any():
        return outcome, None if stop.requested else explain(case, horizon, reach, plan, stop)
    outcome = run_swarm(progress, settings, plan.schedule)
    if progress.offer(outcome.schedule) or stop.requested or progress.offer(plan.schedule):
        return outcome, None
    return outcome, explain(case, horizon, reach, None, stop)


def improve(progress: Progress, reach: Reach, settings: Settings) -> None:
    """Refine and prove briefly, and then at length if a gap is left."""
    budget = budget_for(settings.effort, *progress.horizon.shape)
    progress.stage = "refine" if settings.refine else "proof"
    progress.shows_bound = settings.bound
    if not (settings.refine or (settings.bound and not progress.horizon.curves_move)):
        return
    progress.report(0.0)
    if progress.horizon.curves_move:
        refine_hour_by_hour(progress, budget.arcs)
        return
    refiner = Refiner(progress, reach, settings.seed or 0)
    prover = Prover(progress, reach, improves=settings.refine)
    if settings.refine:
        refiner.begin(budget.first_moves)
    else:
        refiner.polish(keep=False)
    # Even with no bound wanted, the first searches find schedules and tell when to end.
    progress.stage = "proof" if settings.bound else "refine"
    prover.price_periods(refiner.optimum, budget.first_arcs)
    prover.price_periods(None, budget.first_arcs)
    guide = refiner.guide or refiner.optimum
    if settings.bound and guide and prover.is_linked:
        prover.price_units(guide, budget.cells)
        prover.price_links(guide, refiner.search.pool, budget.first_arcs)
    if settings.refine and not progress.over:
        progress.stage = "refine"
        refiner.deepen(budget.moves)
    progress.stage = "proof" if settings.bound else "refine"
    if settings.bound and guide and prover.is_linked:
        prover.price_links(guide, refiner.search.pool, budget.arcs)
        if settings.refine:  # without it the gap is the swarm's, and no proof can close that
            prover.split_ranges(budget.arcs)
    elif settings.bound:
        prover.price_periods(None, budget.arcs)
    if settings.refine:
        refiner.polish()
