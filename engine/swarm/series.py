"""Many whole runs of the swarm in one call, so that a study's threads seldom wait for Python.

Each run takes the same steps as `run_swarm`, and gives the same schedule for its seed.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.convex.settle import settle_in_place
from engine.horizon import Horizon
from engine.kernels.draws import reseed
from engine.kernels.fleet import ORIGIN, Fleet
from engine.kernels.jit import inner, kernel
from engine.model.arrays import Floats, Ints
from engine.model.settings import Settings
from engine.reach import Reach
from engine.stop import Stop
from engine.swarm.fitness import repair_best
from engine.swarm.flight import fly, scatter
from engine.swarm.period import PeriodSwarm
from engine.swarm.state import Swarm, Task


class Course(NamedTuple):
    demand: Floats
    initial: Floats
    lowest: Floats
    highest: Floats
    moves_with: Ints  # per piece: the unit whose ramp floor its ripple follows, or −1
    pieces: Floats  # as they are before any ripple has moved
    coefficients: Floats


def run_series(
    horizon: Horizon, reach: Reach, settings: Settings, seeds: Ints, stop: Stop
) -> Floats:
    """A schedule per seed; NaN where the swarm met a dead end or was stopped."""
    flight, fleet = PeriodSwarm(horizon, settings, stop), horizon.fleet
    moves_with = np.where(horizon.follows_ramp[horizon.owner], horizon.owner, -1)
    limits = horizon.lowest, horizon.highest
    course = Course(
        horizon.demand, horizon.initial, *limits, moves_with, fleet.pieces, flight.coefficients
    )
    task = flight.task_for(0, horizon.lowest.copy(), horizon.highest.copy())
    schedules, scratch = (
        np.full((len(seeds), *horizon.shape), np.nan),
        np.zeros((3, horizon.shape[1])),
    )
    moving = fleet._replace(pieces=fleet.pieces.copy())
    _run(
        fleet,
        moving,
        course,
        reach,
        task,
        flight.swarm,
        flight.leader,
        seeds,
        schedules,
        scratch,
        stop.flag,
    )
    return schedules


@kernel
def _run(
    fleet: Fleet,
    moving: Fleet,
    course: Course,
    reach: Reach,
    task: Task,
    swarm: Swarm,
    leader: Swarm,
    seeds: Ints,
    schedules: Floats,
    scratch: Floats,
    stop: Floats,
) -> None:
    for trial in range(len(seeds)):
        schedule, is_whole = schedules[trial], True
        for period in range(len(schedule)):
            now = _prepare(
                moving, course, task, period, schedule[period - 1] if period else course.initial
            )
            reseed(swarm.random, seeds[trial], period)
            scatter(moving, now, swarm, course.initial[:0], stop)
            fly(moving, now, swarm, course.coefficients, 0, len(course.coefficients), stop)
            is_whole = not stop[0] and repair_best(moving, now, swarm, leader, stop)
            if not is_whole:
                break
            for unit in range(len(swarm.best)):
                schedule[period, unit] = leader.position[unit, 0]
        if not (is_whole and settle_in_place(fleet, course.demand, reach, schedule, scratch)):
            schedule[0, 0] = math.nan


@inner
def _prepare(moving: Fleet, course: Course, task: Task, period: int, previous: Floats) -> Task:
    """`Horizon.window_after` and `Horizon.fleet_after`, in place."""
    for unit in range(len(previous)):
        task.low[unit] = np.fmax(course.lowest[unit], previous[unit] - moving.ramp_down[unit])
        task.high[unit] = np.fmin(course.highest[unit], previous[unit] + moving.ramp_up[unit])
    for k in range(len(course.pieces)):
        owner = course.moves_with[k]
        if owner >= 0:
            floor = previous[owner] - moving.ramp_down[owner]
            moving.pieces[k, ORIGIN] = np.fmax(course.pieces[k, ORIGIN], floor)
    return Task(
        course.demand[period],
        task.low,
        task.high,
        task.speed_limit,
        task.repairs,
        task.balance_penalty,
        task.zone_penalty,
    )
