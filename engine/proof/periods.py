"""Solves periods on their own, exactly."""

from typing import NamedTuple

import numpy as np

from engine.horizon import Horizon
from engine.kernels.fleet import Fleet
from engine.model.arrays import Floats
from engine.proof.arcs import arc_offsets
from engine.proof.node_queue import Queue
from engine.proof.pricing import Node, Period
from engine.proof.tree import Finds, search
from engine.reach import Reach
from engine.stop import Stop

_FINDS = 4
_QUEUE_BYTES = 24_000_000
_WORK_PER_NODE_AND_UNIT = 12  # at the least, which bounds the nodes that a budget can open


class Answer(NamedTuple):
    bound: float  # infinite when nothing is feasible
    outputs: Floats  # the dispatches found, cheapest first
    values: Floats


class PeriodSolver:
    """Holds the memory for one search at a time. Budgets count the arcs looked at."""

    def __init__(self, horizon: Horizon, reach: Reach, budget: int, stop: Stop) -> None:
        self._horizon, self._reach, self._budget, self._stop = horizon, reach, budget, stop
        self.work = 0
        units = horizon.shape[1]
        slots = min(_QUEUE_BYTES // (24 * units + 32), budget // (_WORK_PER_NODE_AND_UNIT * units))
        slots += 64

        def rows(count: int) -> list[Floats]:
            return list(np.zeros((count, units)))

        self._twin, counter = np.zeros(units, dtype=np.int64), np.zeros(1, dtype=np.int64)
        arcs = np.empty((0, 5)), self._twin, self._twin.copy()
        self._node = Node._make([*rows(2), *arcs, np.zeros((2, units)), *rows(6), counter])
        self._finds = Finds(np.zeros((_FINDS, units)), np.zeros(_FINDS), *rows(4))
        self._queue = Queue(
            boxes=np.empty((slots, 3, units)),
            bound=np.empty(slots),
            price=np.empty(slots),
            key=np.empty(slots),
            heap=np.arange(slots, dtype=np.int64),
            size=counter.copy(),
            root=np.zeros((2, units)),
            root_price=np.zeros(1),
        )

    def solve(
        self, period: int, guess: Floats, tolerance: float, fleet: Fleet | None = None
    ) -> Answer:
        """To within `tolerance` ($/h), unless the budget runs out. `fleet` replaces the costs."""
        fleet = fleet or self._horizon.fleet
        offsets = arc_offsets(fleet)
        node = self._node._replace(arcs=np.empty((offsets[-1], 5)), arc_first=offsets)
        node.low[:], node.high[:] = self._reach.low[period], self._reach.high[period]
        node.centre[:] = guess
        task = Period(float(self._horizon.demand[period]), *self._horizon.loss_curvature)
        finds, limits = self._finds, (tolerance, self._budget, self._stop.flag)
        bound = search(fleet, task, node, self._queue, finds, self._twin, *limits)
        self.work += int(node.work[0])
        order = np.argsort(finds.values, kind="stable")[: np.isfinite(finds.values).sum()]
        return Answer(bound, finds.outputs[order], finds.values[order])
