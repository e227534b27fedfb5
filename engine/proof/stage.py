"""The proof stage: bounds from the cheapest method to the dearest, until the gap closes."""

import numpy as np

from engine.convex.interior import Optimum
from engine.model.arrays import Floats
from engine.progress import Progress
from engine.proof.block import ROUND_WORK, Block, cut_into_blocks
from engine.proof.branching import MOST_CELLS, branch
from engine.proof.links import Links, whole_ramps
from engine.proof.priced import PricedPeriods, total_bound
from engine.proof.unit_paths import unit_path_bound
from engine.reach import Reach
from engine.refine.splice import splice

_FEWEST_ROUNDS = 12  # that a block needs before its links are worth anything
_MOST_ARCS_PER_PERIOD = 3_000_000


class Prover:
    """With `improves`, the dispatches met on the way are offered as schedules."""

    def __init__(self, progress: Progress, reach: Reach, improves: bool) -> None:
        self._progress, self._reach, self._improves = progress, reach, improves
        self._horizon, self._stop = progress.horizon, progress.stop
        fleet = self._horizon.fleet
        rise, fall = reach.high[1:] - reach.low[:-1], reach.high[:-1] - reach.low[1:]
        self.is_linked = bool(((rise > fleet.ramp_up) | (fall > fleet.ramp_down)).any())
        self._alone = np.full(len(reach.low), -np.inf)  # each period's bound with no links
        self._blocks: dict[range, Block] = {}

    def price_periods(self, optimum: Optimum | None, budget: int) -> None:
        """Solve each period alone, at the ramp prices of `optimum` or at none."""
        progress, periods = self._progress, range(len(self._alone))
        links, prices = Links.of([]), np.empty(0)
        if optimum:
            links, prices = whole_ramps(self._horizon.fleet, self._reach, optimum.ramp_prices)
        if progress.over or (optimum and len(prices) == 0):
            return
        priced = PricedPeriods(self._horizon, self._reach, budget // len(periods), self._stop)
        tolerance = progress.tolerance / len(periods)
        answers = priced.solve(periods, links, prices, progress.schedule, tolerance)
        progress.raise_bound(total_bound(answers, periods, prices))
        if len(answers) == len(periods):
            if not optimum:
                self._alone = np.maximum(self._alone, [answer.bound for answer in answers])
            found = progress.schedule.copy()
            for period, answer in enumerate(answers):
                found[period] = answer.outputs[0] if len(answer.outputs) else found[period]
            self._offer([found])
        progress.report(0.0)

    def price_units(self, guide: Optimum, budget: int) -> None:
        progress = self._progress

        def report(bound: float, fraction: float) -> None:
            progress.raise_bound(bound)
            progress.report(fraction)

        if self.is_linked and not progress.over:
            problem = self._horizon, self._reach, guide
            unit_path_bound(*problem, progress.cost, budget, self._stop, report)

    def price_links(self, guide: Optimum, known: list[Floats], budget: int) -> None:
        """Cut and price, block by block. A second call carries on where the first ended."""
        progress, count = self._progress, len(self._alone)
        if progress.over or budget < _FEWEST_ROUNDS * ROUND_WORK * count:
            return
        per_period = min(_MOST_ARCS_PER_PERIOD, budget // (_FEWEST_ROUNDS * count))
        priced = PricedPeriods(self._horizon, self._reach, per_period, self._stop)
        first_guess = whole_ramps(self._horizon.fleet, self._reach, guide.ramp_prices)
        spent = 0
        for periods in cut_into_blocks(guide.ramp_prices):
            if progress.over:
                return
            if periods not in self._blocks:
                self._blocks[periods] = Block(
                    self._horizon, periods, progress.schedule, *first_guess
                )
            block = self._blocks[periods]
            block.learn([progress.schedule, *known])
            while spent < budget * periods.stop / count and not (block.finished or progress.over):
                before = priced.work + block.master.work // 4
                block.advance(priced, progress.tolerance / count, self._stop)
                spent += priced.work + block.master.work // 4 - before + ROUND_WORK * len(periods)
                progress.raise_bound(self._bound_of_blocks())
                if self._improves and not (block.finished or self._stop.requested):
                    self._offer(block.variations(progress.schedule))
                    progress.offer(block.average(progress.schedule))
                progress.report(min(spent / budget, 1.0))

    def split_ranges(self, budget: int) -> None:
        if self._reach.low.size <= MOST_CELLS and np.isfinite(self._progress.bound):
            branch(self._progress, self._reach, budget)

    def _bound_of_blocks(self) -> float:
        bounds = self._alone.copy()
        for periods, block in self._blocks.items():
            bounds[periods] = max(block.bound, bounds[periods].sum()) / len(periods)
        return float(bounds.sum()) if np.isfinite(bounds).all() else -np.inf

    def _offer(self, schedules: list[Floats]) -> None:
        if self._improves:
            self._progress.offer(splice(self._horizon, [self._progress.schedule, *schedules]))
