"""One period's swarm, step by step."""

import math

from engine.kernels.draws import fill_pairs, uniform
from engine.kernels.fleet import Fleet, clip
from engine.kernels.jit import inner, kernel
from engine.model.arrays import Floats
from engine.swarm.fitness import evaluate, leave_zones
from engine.swarm.state import Swarm, Task


@kernel
def scatter(fleet: Fleet, task: Task, swarm: Swarm, known: Floats, stop: Floats) -> None:
    """Place the particles at random (18), outside the zones (6); the first at `known`, if given."""
    r1, r2 = swarm.scratch[0], swarm.scratch[1]
    for unit in range(len(task.low)):
        fill_pairs(swarm.random, r1, r2)
        low, high, swarm.order[unit] = task.low[unit], task.high[unit], unit
        for p in range(len(r1)):
            swarm.position[unit, p] = low + r1[p] * (high - low)
            swarm.velocity[unit, p] = (2 * r2[p] - 1) * task.speed_limit[unit]
        if len(known):
            swarm.position[unit, 0] = known[unit]
    swarm.own_best_fitness[:] = math.inf
    swarm.crazy[:] = False
    leave_zones(fleet, task, swarm)
    evaluate(fleet, task, swarm, stop)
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
        _move(task, swarm, coefficients[iteration])
        evaluate(fleet, task, swarm, stop)
        if stop[0]:
            return
        _take_stock(swarm, iteration + 1)


@inner
def _move(task: Task, swarm: Swarm, coefficients: Floats) -> None:
    w, constriction = coefficients[0], coefficients[1]
    c1, c2, crazy_probability = coefficients[2], coefficients[3], coefficients[4]
    r1, r2, crazy = swarm.scratch[0], swarm.scratch[1], swarm.crazy
    crazy[:] = False
    for p in range(len(crazy) if crazy_probability > 0.0 else 0):
        crazy[p] = uniform(swarm.random) < crazy_probability
    for unit in range(len(task.low)):
        x, v, own_best, best = (
            swarm.position[unit],
            swarm.velocity[unit],
            swarm.own_best[unit],
            swarm.best[unit],
        )
        low, high, limit = task.low[unit], task.high[unit], task.speed_limit[unit]
        fill_pairs(swarm.random, r1, r2)
        for p in range(len(x)):
            pull = c1 * r1[p] * (own_best[p] - x[p]) + c2 * r2[p] * (best - x[p])
            v[p] = clip(constriction * (w * v[p] + pull), -limit, limit)  # 9, 17, 20
        for p in range(len(x) if crazy_probability > 0.0 else 0):
            if crazy[p]:
                v[p] = r1[p] * limit  # 14
        for p in range(len(x)):
            x[p] = clip(x[p] + v[p], low, high)  # 10


@inner
def _take_stock(swarm: Swarm, iteration: int) -> None:
    fitness, record = swarm.fitness, swarm.own_best_fitness
    for unit in range(len(swarm.best)):
        x, own_best = swarm.position[unit], swarm.own_best[unit]
        for p in range(len(x)):
            new, old = x[p], own_best[p]
            own_best[p] = new if fitness[p] <= record[p] else old
    leader, least, count, total, spread = 0, math.inf, 0, 0.0, 0.0
    for p in range(len(fitness)):
        record[p] = min(record[p], fitness[p])
        if record[p] < least:
            leader, least = p, record[p]
        if fitness[p] < math.inf:
            count, total = count + 1, total + fitness[p]
    mean = total / count
    for p in range(len(fitness)):
        spread += (fitness[p] - mean) ** 2 if fitness[p] < math.inf else 0.0
    for unit in range(len(swarm.best)):
        swarm.best[unit] = swarm.own_best[unit, leader]
    swarm.history[0, iteration], swarm.history[1, iteration] = least, mean
    swarm.history[2, iteration] = math.sqrt(spread / count)
