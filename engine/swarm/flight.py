"""One period's swarm, step by step."""

import math
from typing import NamedTuple

from engine.kernels.balance import balancing_step, net_output, own_loss, shift
from engine.kernels.draws import below, uniform
from engine.kernels.fleet import (
    HIGH,
    LOW,
    SLIVER,
    Fleet,
    clip,
    nearest_allowed,
    piece_cost,
    unit_cost,
)
from engine.kernels.jit import inline, inner, kernel
from engine.model.arrays import Flags, Floats, Ints, RandomState

_REPAIR_PASSES = 5


class Task(NamedTuple):
    """What the swarm must find in one period."""

    demand: float
    low: Floats  # the ramp window (5)
    high: Floats
    speed_limit: Floats  # (20)
    repairs: bool  # otherwise the penalties apply
    balance_penalty: float
    zone_penalty: float


class Swarm(NamedTuple):
    """A row per particle, a column per unit."""

    position: Floats
    velocity: Floats
    fitness: Floats  # infinite for a particle that could not be repaired
    own_best: Floats
    own_best_fitness: Floats
    crazy: Flags
    best: Floats
    history: Floats  # best, mean (21) and deviation (22); column 0 is the starting swarm
    random: RandomState
    order: Ints  # scratch for the repair
    delivery: Floats


@kernel
def scatter(fleet: Fleet, task: Task, swarm: Swarm, known: Floats, stop: Floats) -> None:
    """Place the particles at random (18), outside the zones (6); the first at `known`, if given."""
    swarm.own_best_fitness[:] = math.inf
    for particle in range(len(swarm.position)):
        for unit in range(len(task.low)):
            low, high = task.low[unit], task.high[unit]
            output = low + uniform(swarm.random) * (high - low)
            if particle == 0 and len(known):
                output = known[unit]
            swarm.position[particle, unit] = nearest_allowed(fleet, unit, output, low, high)
            swarm.velocity[particle, unit] = (2 * uniform(swarm.random) - 1) * task.speed_limit[
                unit
            ]
        swarm.crazy[particle] = False
        _evaluate(fleet, task, swarm, particle)
        if stop[0]:
            return
    _take_stock(swarm, 0)


@kernel
def fly(
    fleet: Fleet,
    task: Task,
    swarm: Swarm,
    coefficients: Floats,
    first: int,
    last: int,
    stop: Floats,
) -> None:
    """Run the iterations from `first` up to `last`."""
    for iteration in range(first, last):
        for particle in range(len(swarm.position)):
            _move(task, swarm, particle, coefficients[iteration])
            _evaluate(fleet, task, swarm, particle)
            if stop[0]:
                return
        _take_stock(swarm, iteration + 1)


@inline
def _move(task: Task, swarm: Swarm, particle: int, coefficients: Floats) -> None:
    w, constriction = coefficients[0], coefficients[1]
    c1, c2, crazy_probability = coefficients[2], coefficients[3], coefficients[4]
    crazy = uniform(swarm.random) < crazy_probability
    swarm.crazy[particle] = crazy
    for unit in range(len(task.low)):
        x, limit = swarm.position[particle, unit], task.speed_limit[unit]
        if crazy:
            velocity = uniform(swarm.random) * limit  # 14
        else:
            own_pull = c1 * uniform(swarm.random) * (swarm.own_best[particle, unit] - x)
            swarm_pull = c2 * uniform(swarm.random) * (swarm.best[unit] - x)
            velocity = constriction * (w * swarm.velocity[particle, unit] + own_pull + swarm_pull)
            velocity = clip(velocity, -limit, limit)  # 9, 17, 20
        swarm.velocity[particle, unit] = velocity
        swarm.position[particle, unit] = clip(x + velocity, task.low[unit], task.high[unit])  # 10


@inline
def _evaluate(fleet: Fleet, task: Task, swarm: Swarm, particle: int) -> None:
    outputs = swarm.position[particle]
    if not task.repairs:
        fitness = _penalised_cost(fleet, task, outputs, swarm.delivery)
    elif _repair(fleet, task, swarm, outputs):
        fitness = 0.0
        for unit in range(len(outputs)):
            fitness += unit_cost(fleet, unit, outputs[unit])
    else:
        fitness = math.inf
    swarm.fitness[particle] = fitness
    if fitness <= swarm.own_best_fitness[particle]:
        swarm.own_best_fitness[particle] = fitness
        for unit in range(len(outputs)):
            swarm.own_best[particle, unit] = outputs[unit]


@inline
def _penalised_cost(fleet: Fleet, task: Task, outputs: Floats, delivery: Floats) -> float:
    """Equation 19. Inside a zone, the nearest piece's formula runs on."""
    cost = intrusion = 0.0
    for unit in range(len(outputs)):
        depth = own_cost = math.inf
        for k in range(fleet.first[unit], fleet.first[unit + 1]):
            edge = clip(outputs[unit], fleet.pieces[k, LOW], fleet.pieces[k, HIGH])
            distance = abs(edge - outputs[unit])
            if distance <= depth:
                formula = piece_cost(fleet.pieces, k, outputs[unit])
                own_cost = formula if distance < depth else min(own_cost, formula)
                depth = distance
        cost += own_cost
        intrusion += depth
    imbalance = net_output(fleet, outputs, delivery) - task.demand
    return cost + task.balance_penalty * imbalance**2 + task.zone_penalty * intrusion**2


@inline
def _repair(fleet: Fleet, task: Task, swarm: Swarm, outputs: Floats) -> bool:
    """Leave the zones, then let units in random order take up the imbalance until none is left."""
    units = len(outputs)
    for unit in range(units):
        outputs[unit] = nearest_allowed(fleet, unit, outputs[unit], task.low[unit], task.high[unit])
    surplus = net_output(fleet, outputs, swarm.delivery) - task.demand
    for attempt in range(_REPAIR_PASSES):
        for turn in range(units):
            if abs(surplus) <= 10 * SLIVER:
                return True
            pick = turn + below(swarm.random, units - turn)
            unit = swarm.order[pick]
            swarm.order[pick], swarm.order[turn] = swarm.order[turn], unit
            low, high = task.low[unit], task.high[unit]
            step = balancing_step(surplus, swarm.delivery[unit], own_loss(fleet, unit))
            wanted = outputs[unit] + (-surplus if math.isnan(step) else step)
            if attempt >= 2 and turn == 0:
                # Every unit is held at the edge of a zone, so one has to cross.
                wanted += uniform(swarm.random) * ((low if surplus > 0 else high) - wanted)
            output = nearest_allowed(fleet, unit, wanted, low, high)
            surplus += shift(fleet, outputs, swarm.delivery, unit, output)
    return abs(surplus) <= 10 * SLIVER


@kernel
def repair(fleet: Fleet, task: Task, swarm: Swarm, outputs: Floats) -> bool:
    return _repair(fleet, task, swarm, outputs)


@inner
def _take_stock(swarm: Swarm, iteration: int) -> None:
    leader, count, total, spread = 0, 0, 0.0, 0.0
    for particle in range(len(swarm.fitness)):
        if swarm.own_best_fitness[particle] < swarm.own_best_fitness[leader]:
            leader = particle
        if swarm.fitness[particle] < math.inf:
            count += 1
            total += swarm.fitness[particle]
    for particle in range(len(swarm.fitness)):
        if swarm.fitness[particle] < math.inf:
            spread += (swarm.fitness[particle] - total / count) ** 2
    for unit in range(len(swarm.best)):
        swarm.best[unit] = swarm.own_best[leader, unit]
    swarm.history[0, iteration] = swarm.own_best_fitness[leader]
    swarm.history[1, iteration] = total / count
    swarm.history[2, iteration] = math.sqrt(spread / count)
