"""What each particle is worth: repaired onto the balance, or charged for missing it."""

import math

from engine.kernels.balance import balancing_step, own_loss, shift
from engine.kernels.draws import below, uniform
from engine.kernels.fleet import (
    HIGH,
    LOW,
    SLIVER,
    Fleet,
    clip,
    formula_cost,
    formula_of,
    nearest_allowed,
)
from engine.kernels.jit import inline, inner, kernel
from engine.model.arrays import Floats
from engine.swarm.state import Swarm, Task

_REPAIR_PASSES = 5
_BALANCED = 10 * SLIVER


@inner
def evaluate(fleet: Fleet, task: Task, swarm: Swarm, stop: Floats) -> None:
    if task.repairs:
        leave_zones(fleet, task, swarm)
    _weigh_balance(fleet, task, swarm, stop)
    for p in range(len(swarm.fitness) if task.repairs else 0):
        _repair(fleet, task, swarm, p)
        if stop[0]:
            return
    _add_up_costs(fleet, swarm)
    fitness, surplus, intrusion = swarm.fitness, swarm.surplus, swarm.intrusion
    if task.repairs:
        for p in range(len(fitness)):
            is_repaired = (abs(surplus[p]) <= _BALANCED) & (intrusion[p] == 0.0)
            fitness[p] = fitness[p] if is_repaired else math.inf
    else:
        for p in range(len(fitness)):  # 19
            fitness[p] += (
                task.balance_penalty * surplus[p] ** 2 + task.zone_penalty * intrusion[p] ** 2
            )


@kernel
def repair_best(fleet: Fleet, task: Task, swarm: Swarm, leader: Swarm, stop: Floats) -> bool:
    """Repair a copy of the best position in `leader`, a swarm of one. False if that fails."""
    leader.random[0] = swarm.random[0]
    for unit in range(len(swarm.best)):
        leader.position[unit, 0], leader.order[unit] = swarm.best[unit], swarm.order[unit]
    leader.fitness[0] = math.inf
    evaluate(
        fleet,
        Task(task.demand, task.low, task.high, task.speed_limit, True, 0.0, 0.0),
        leader,
        stop,
    )
    return bool(leader.fitness[0] < math.inf)


@inner
def leave_zones(fleet: Fleet, task: Task, swarm: Swarm) -> None:
    """Move each output to the nearest allowed one in the ramp window (6)."""
    nearest = swarm.scratch[0]
    for unit in range(len(task.low)):
        x = swarm.position[unit]
        nearest[:] = math.inf
        for k in range(fleet.first[unit], fleet.first[unit + 1]):
            bottom, top = fleet.pieces[k, LOW], fleet.pieces[k, HIGH]
            if bottom <= task.high[unit] + SLIVER and top >= task.low[unit] - SLIVER:
                for p in range(len(x)):
                    new, old = clip(x[p], bottom, top), nearest[p]
                    nearest[p] = new if abs(new - x[p]) < abs(old - x[p]) else old
        for p in range(len(x)):
            x[p] = nearest[p]


@inner
def _weigh_balance(fleet: Fleet, task: Task, swarm: Swarm, stop: Floats) -> None:
    surplus, pull = swarm.surplus, swarm.scratch[0]
    surplus[:] = -task.demand - fleet.B00
    for unit in range(len(task.low)):
        x, delivery, share = swarm.position[unit], swarm.delivery[unit], 1.0 - fleet.B0[unit]
        pull[:] = 0.0
        for other in range(0 if stop[0] else len(fleet.B)):
            coefficient, theirs = fleet.B[unit, other], swarm.position[other]
            for p in range(len(x)):
                pull[p] += coefficient * theirs[p]
        for p in range(len(x)):
            delivery[p] = share - 2.0 * pull[p]
            surplus[p] += x[p] * (share - pull[p])


@inline
def _repair(fleet: Fleet, task: Task, swarm: Swarm, p: int) -> None:
    """Units in random order take up the imbalance until none is left."""
    outputs, delivery, surplus = swarm.position[:, p], swarm.delivery[:, p], swarm.surplus[p]
    units, attempt, turn = len(outputs), 0, 0
    while abs(surplus) > _BALANCED and attempt < _REPAIR_PASSES:
        pick = turn + below(swarm.random, units - turn)
        unit = swarm.order[pick]
        swarm.order[pick], swarm.order[turn] = swarm.order[turn], unit
        low, high = task.low[unit], task.high[unit]
        step = balancing_step(surplus, delivery[unit], own_loss(fleet, unit))
        wanted = outputs[unit] + (-surplus if math.isnan(step) else step)
        if attempt >= 2 and turn == 0:
            # Every unit is held at the edge of a zone, so one has to cross.
            wanted += uniform(swarm.random) * ((low if surplus > 0 else high) - wanted)
        output = nearest_allowed(fleet, unit, wanted, low, high)
        surplus += shift(fleet, outputs, delivery, unit, output)
        attempt, turn = (attempt + 1, 0) if turn + 1 == units else (attempt, turn + 1)
    swarm.surplus[p] = surplus


@inner
def _add_up_costs(fleet: Fleet, swarm: Swarm) -> None:
    """Inside a zone, the nearest piece's formula runs on."""
    cost, depth, fitness, intrusion = (
        swarm.scratch[0],
        swarm.scratch[1],
        swarm.fitness,
        swarm.intrusion,
    )
    fitness[:], intrusion[:] = 0.0, 0.0
    for unit in range(len(swarm.best)):
        x = swarm.position[unit]
        cost[:], depth[:] = math.inf, math.inf
        for k in range(fleet.first[unit], fleet.first[unit + 1]):
            bottom, top, formula = (
                fleet.pieces[k, LOW],
                fleet.pieces[k, HIGH],
                formula_of(fleet.pieces, k),
            )
            for p in range(len(x)):
                distance, new, old = (
                    abs(clip(x[p], bottom, top) - x[p]),
                    formula_cost(formula, x[p]),
                    cost[p],
                )
                is_better = (distance < depth[p]) | ((distance == depth[p]) & (new < old))
                cost[p], depth[p] = new if is_better else old, min(distance, depth[p])
        for p in range(len(x)):
            fitness[p] += cost[p]
            intrusion[p] += depth[p]
