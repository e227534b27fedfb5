"""Cut and price: raises the bound on a block of periods by finding links and their prices."""

import math

import numpy as np

from engine.horizon import Horizon
from engine.model.arrays import Floats
from engine.proof.links import Links, broken_links
from engine.proof.master import Master
from engine.proof.priced import PricedPeriods, total_bound
from engine.stop import Stop

ROUND_WORK = 45_000  # per period: what a round costs besides its searches, in arcs
_LONGEST_BLOCK = 36
_CAUTION = 0.7


def cut_into_blocks(ramp_prices: Floats) -> list[range]:
    """The ramps between blocks are ignored, so cut where they matter least."""
    strain, periods = np.abs(ramp_prices).sum(axis=1), len(ramp_prices)
    blocks, start = [], 0
    while periods - start > _LONGEST_BLOCK:
        latest_first = np.arange(start + _LONGEST_BLOCK, start + _LONGEST_BLOCK // 2, -1)
        end = int(latest_first[strain[latest_first].argmin()])
        blocks.append(range(start, end))
        start = end
    return [*blocks, range(start, periods)]


class Block:
    def __init__(
        self,
        horizon: Horizon,
        periods: range,
        schedule: Floats,
        links: Links,
        prices: Floats,
        surcharge: Floats | float = 0.0,
    ) -> None:
        """`schedule` must be feasible. `links` and `prices` are a first guess."""
        self._horizon, self.periods, self._guess = horizon, periods, schedule
        self.master = Master(horizon, periods, schedule, surcharge)
        inside = np.isin(links.period, periods) & np.isin(links.partner, periods)
        self.master.add_links(links.subset(inside))
        self._best_prices = self._prices = prices[inside]
        self._caution = _CAUTION
        self.bound = -math.inf
        self.finished = self.has_failed = False

    def learn(self, schedules: list[Floats]) -> None:
        """Give the master the dispatches of good schedules, which steadies its prices."""
        dispatches = {}
        for period in self.periods:
            rows = np.array([schedule[period] for schedule in schedules])
            dispatches[period] = rows[np.unique(rows.round(6), axis=0, return_index=True)[1]]
        self.master.add_dispatches(dispatches)
        self.finished = self.has_failed  # otherwise longer searches may gain more

    def advance(self, priced: PricedPeriods, tolerance: float, stop: Stop) -> None:
        """One round. `tolerance` is in $/h per period."""
        master = self.master
        distance = (master.value - self.bound) / len(self.periods)
        loose = max(tolerance, 0.002 * distance if math.isfinite(distance) else 0.0)
        answers = priced.solve(self.periods, master.links, self._prices, self._guess, loose)
        if stop.requested:
            return
        bound = total_bound(answers, self.periods, self._prices)
        improved = bound > self.bound + tolerance
        if bound == math.inf:  # a period has no dispatch within its reach
            self.bound, self.finished = bound, True
            return
        if bound > self.bound:
            self.bound, self._best_prices = bound, self._prices
        found = zip(self.periods, answers, strict=True)
        added = master.add_if_cheaper({period: answer.outputs for period, answer in found})
        cut = self._solve_and_cut(stop)
        if cut is None or not (added or cut or improved or self._caution):
            self.finished, self.has_failed, self._prices = True, cut is None, self._best_prices
            return
        # The master's prices swing widely, so they are tempered with the best so far.
        self._caution = _CAUTION if added or cut else 0.0
        self._prices = self._caution * self._best_prices + (1 - self._caution) * master.prices

    def _solve_and_cut(self, stop: Stop) -> int | None:
        """How many links were added; None if the program failed."""
        master = self.master
        if not master.solve(stop):
            return None
        mixes = [master.mix(period) for period in self.periods]
        links = Links.of([])
        for index, period in enumerate(self.periods[:-1]):
            links += broken_links(self._horizon.fleet, period, mixes[index : index + 2])
        kept = master.forget_idle(self._best_prices > 1e-9)
        self._best_prices = np.append(self._best_prices[kept], np.zeros(len(links.unit)))
        master.add_links(links)
        return len(links.unit) if master.solve(stop) else None

    def variations(self, schedule: Floats) -> list[Floats]:
        """Copies of `schedule` that hold the dispatches in the master's mix, for splicing."""
        mixes = [self.master.mix(period)[0] for period in self.periods]
        copies = [schedule.copy() for _ in range(min(8, max(map(len, mixes))))]
        for period, rows in zip(self.periods, mixes, strict=True):
            for copy, row in zip(copies, rows, strict=False):
                copy[period] = row
        return copies

    def average(self, schedule: Floats) -> Floats:
        """`schedule` with the mean of each period's mix. It keeps every ramp that has a link."""
        mean = schedule.copy()
        for period in self.periods:
            outputs, shares = self.master.mix(period)
            mean[period] = shares @ outputs
        return mean
