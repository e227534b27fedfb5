"""The refinement stage: polish, anneal, splice, and polish again."""

import numpy as np

from engine.convex.hull import hulls_of
from engine.convex.interior import Optimum
from engine.convex.local import is_convex
from engine.convex.settle import settle
from engine.kernels.fleet import AMPLITUDE
from engine.model.arrays import Floats
from engine.progress import Progress
from engine.reach import Reach
from engine.refine.polish import polish, solve_hulls
from engine.refine.search import Search

_CHAINS = 4
_MOVES_PER_CELL = 200  # past this, another chain pays better than a longer one
_HEATS = (0.35, 0.2, 0.5, 0.12)  # the hot ones forget their start; the others rework it
_ZOOMS = (4.0, 1.0, 0.25, 16.0)  # without ripples to go by, the right temperature is a guess
_POLISH_ROUNDS = 25


class Refiner:
    def __init__(self, progress: Progress, reach: Reach, seed: int) -> None:
        self._progress, self._reach = progress, reach
        horizon, stop = progress.horizon, progress.stop
        hulls = hulls_of(horizon)
        self._convex = is_convex(horizon)
        self.guide = None if self._convex else solve_hulls(horizon, reach, hulls.segments, stop)
        self.search = Search(horizon, reach, hulls.depth, seed, stop)
        self.optimum: Optimum | None = None  # the best schedule's prices
        self._polished_cost = np.inf

    def begin(self, moves: int) -> None:
        """A first pass, which is enough for most cases."""
        progress = self._progress
        if self.guide:
            progress.offer(settle(progress.horizon, self._reach, self.guide.schedule))
        progress.report(0.0)
        if not self._convex:
            self._generation(moves, 1.0, 0.0, 1.0)
        self.polish()

    def deepen(self, moves: int) -> None:
        periods, units = self._progress.horizon.shape
        # Splicing needs whole periods to fit together, which gets rarer with more units.
        length = _MOVES_PER_CELL * periods * units * max(1.0, units / 15)
        generations = 0 if self._convex else max(1, round(moves / (_CHAINS * length)))
        rippled = np.mean(self._progress.horizon.fleet.pieces[:, AMPLITUDE] > 0) > 0.7
        for turn in range(generations):
            zoom = 1.0 if rippled or generations == 1 else _ZOOMS[turn % len(_ZOOMS)]
            self._generation(moves // generations, zoom, turn / generations, 1 / generations)
        self.polish()

    def polish(self, keep: bool = True) -> None:
        progress = self._progress
        if progress.stop.requested or progress.cost == self._polished_cost:
            return
        rounds = int(np.clip(500_000 // progress.schedule.size, 4, _POLISH_ROUNDS))
        self.optimum = polish(
            progress.horizon, self._reach, progress.schedule, rounds, progress.stop
        )
        if self.optimum and keep:
            progress.offer(self.optimum.schedule)
            progress.report(1.0)
        self._polished_cost = progress.cost

    def _generation(self, moves: int, zoom: float, done: float, share: float) -> None:
        progress = self._progress
        if progress.over or not self.search.possible:
            return

        def report(schedule: Floats, fraction: float) -> None:
            if progress.horizon.cost(schedule) < progress.cost:
                progress.offer(schedule)
            progress.report(done + share * fraction)

        # A chain with few moves to spend cannot afford to start hot.
        thrift = min(1.0, 0.25 + moves / _CHAINS / progress.schedule.size / 20)
        starts = [(progress.schedule, heat * thrift) for heat in _HEATS]
        self.search.anneal(starts, moves // _CHAINS + 1, zoom, report)
        if not progress.stop.requested:
            progress.offer(self.search.spliced(progress.schedule))
