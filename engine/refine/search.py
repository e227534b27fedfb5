"""Anneals a population of schedules, and splices the best periods of them all."""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.cores import run_all
from engine.horizon import Horizon
from engine.kernels.draws import stream
from engine.model.arrays import Floats
from engine.reach import Reach
from engine.refine.moves import Chain, Ground, anneal, new_scratch
from engine.refine.splice import splice
from engine.stop import Stop

_REFINE_STREAM = 1
_MOVES_BETWEEN_REPORTS = 12_000
_POOL_CELLS = 4_000_000
_POOL_SCHEDULES = 96

# Temperatures, as shares of the mean depth of the curves' ripples.
_COLD = 0.04
_REACH = 1.5
_QUENCH_SHARE = 0.1  # of the moves, made at the end with no noise


class Search:
    """The chains' random streams and their number are fixed, so the cores do not matter."""

    def __init__(
        self, horizon: Horizon, reach: Reach, depth: Floats, seed: int, stop: Stop
    ) -> None:
        self._horizon, self._seed, self._stop = horizon, seed, stop
        movable = np.flatnonzero((reach.high > reach.low).any(axis=0)).astype(np.int64)
        ripples = depth[movable][depth[movable] > 1e-3 * depth.max()]
        self._scale = self._depth = float(ripples.mean()) if len(ripples) else 0.0
        self._ground = Ground(horizon.demand, *reach, movable, 0.0)
        self._chains_made = 0
        self.pool: list[Floats] = []

    @property
    def possible(self) -> bool:
        return len(self._ground.movable) >= 2

    def anneal(
        self,
        starts: list[tuple[Floats, float]],
        moves: int,
        zoom: float,
        report: Callable[[Floats, float], None],
    ) -> None:
        """Cool each (schedule, temperature), reporting the best state and the share done.

        `zoom` multiplies every temperature.
        """
        self._scale = zoom * self._depth
        self._ground = self._ground._replace(reach=_REACH * self._scale + 1e-9)
        chains = [(self._new_chain(schedule), heat * self._scale) for schedule, heat in starts]
        steps = max(round(1 / _QUENCH_SHARE), moves // _MOVES_BETWEEN_REPORTS)
        cooling = steps - round(_QUENCH_SHARE * steps)
        stride = max(1, steps * _MOVES_BETWEEN_REPORTS // moves)
        for first in range(0, steps, stride):
            shares = [(step / cooling, (step + 1) / cooling) for step in range(steps)]
            run_all(partial(self._cool, shares[first : first + stride], moves // steps + 1), chains)
            if self._stop.requested:
                break
            best = min((chain for chain, _ in chains), key=lambda chain: chain.costs.sum())
            report(best.outputs, min(first + stride, steps) / steps)
        self.pool += [chain.outputs for chain, _ in chains]

    def spliced(self, best: Floats) -> Floats:
        self.pool = self.pool[-min(_POOL_SCHEDULES, max(1, _POOL_CELLS // best.size)) :]
        return splice(self._horizon, [best, *self.pool])

    def _new_chain(self, schedule: Floats) -> Chain:
        self._chains_made += 1
        random = stream(self._seed, _REFINE_STREAM, self._chains_made)
        costs, delivery = np.zeros((2, *schedule.shape))
        return Chain(schedule.copy(), costs, delivery, np.zeros(len(schedule)), random)

    def _cool(self, spans: list[tuple[float, float]], moves: int, job: tuple[Chain, float]) -> None:
        chain, hot = job
        fall = _COLD * self._scale / hot if hot else 0.0
        fixed = self._horizon.fleet, self._ground, chain, new_scratch()
        for start, end in spans:
            first, last = (hot * fall**start, hot * fall**end) if end <= 1.0 else (0.0, 0.0)
            anneal(*fixed, moves, first, last, self._stop.flag)
