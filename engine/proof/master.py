"""The linear program that mixes known dispatches, one mix per period, so as to price the links."""

import math

import numpy as np

from engine.highs import Entries, Program, Status
from engine.horizon import Horizon
from engine.model.arrays import Flags, Floats
from engine.proof.links import Links, Terms
from engine.stop import Stop

_GIVE = 2e-6  # in each link: of equally good prices, the lowest lose least to rounding
_LINK_PATIENCE, _DISPATCH_PATIENCE = 20, 60  # solves that they may go unused


def _entries(terms: Terms, outputs: Floats) -> Floats:
    """Rounded, since columns that differ only by noise make the basis singular."""
    return terms.values(outputs).round(6)


class Master:
    """Rows: one per period (shares add up to 1), then one per link. Columns: dispatches.

    The columns of `schedule` are always there, so the program is always feasible. They cost
    `surcharge` more than they should.
    """

    def __init__(
        self, horizon: Horizon, periods: range, schedule: Floats, surcharge: Floats | float
    ) -> None:
        self._horizon, self.periods = horizon, periods
        self._program = Program(presolve="off", simplex_strategy=0, simplex_scale_strategy=0)
        self._program.add_rows(np.ones(len(periods)), 1.0)
        self._baseline = horizon.unit_costs(schedule).sum(axis=1)  # keeps the costs small
        self.links = Links.of([])
        self.outputs = np.empty((0, horizon.shape[1]))
        self.period = np.empty(0, dtype=np.int64)
        self.shares = self.prices = self._going_rate = np.empty(0)
        self.value = math.inf
        self._link_idle, self._column_idle = np.empty(0), np.empty(0)
        self.work = 0
        self.add_dispatches({period: schedule[period : period + 1] for period in periods})
        extra = np.broadcast_to(surcharge, len(periods)).astype(float)
        self._program.highs.changeColsCost(len(extra), np.arange(len(extra), dtype=np.int32), extra)

    def add_dispatches(self, dispatches: dict[int, Floats]) -> None:
        entries: Entries = []
        count = 0
        for period, outputs in dispatches.items():
            terms, new = self.links.terms(period), count + np.arange(len(outputs))
            entries.append((new, period - self.periods.start, 1.0))
            entries.append((new[:, None], len(self.periods) + terms.link, _entries(terms, outputs)))
            count += len(outputs)
        outputs = np.concatenate(list(dispatches.values()))
        periods = np.repeat(list(dispatches), [len(rows) for rows in dispatches.values()])
        costs = self._horizon.unit_costs(outputs).sum(axis=1) - self._baseline[periods]
        self._program.add_columns(costs, 0.0, np.inf, entries)
        self.outputs = np.concatenate([self.outputs, outputs])
        self.period = np.concatenate([self.period, periods])
        self._column_idle = np.append(self._column_idle, np.zeros(count))

    def add_if_cheaper(self, dispatches: dict[int, Floats]) -> int:
        """Add those that undercut the going rate at the present prices. Returns how many."""
        wanted = dict(dispatches)
        for period, outputs in dispatches.items() if len(self._going_rate) else ():
            terms, rate = self.links.terms(period), self._going_rate[period - self.periods.start]
            value = self._horizon.unit_costs(outputs).sum(axis=1)
            value += _entries(terms, outputs) @ self.prices[terms.link]
            wanted[period] = outputs[value < rate - 1e-9 * abs(rate) - 1e-7]
        self.add_dispatches(wanted)
        return sum(map(len, wanted.values()))

    def add_links(self, links: Links) -> None:
        entries: Entries = []
        for period in self.periods:
            terms, own = links.terms(period), np.flatnonzero(self.period == period)
            entries.append((terms.link, own[:, None], _entries(terms, self.outputs[own])))
        self._program.add_rows(np.full(len(links.unit), -np.inf), _GIVE, entries)
        self.links += links
        self._link_idle = np.append(self._link_idle, np.zeros(len(links.unit)))

    def solve(self, stop: Stop) -> bool:
        program, before = self._program, self._program.iterations
        status = program.solve(stop, most_iterations=20_000)
        if status not in (Status.kOptimal, Status.kIterationLimit):
            program.highs.clearSolver()  # the old basis has gone bad
            status = program.solve(stop, most_iterations=20_000)
        self.work += (program.iterations - before + 20) * program.highs.getNumNz()
        if status != Status.kOptimal:
            return False
        self.shares, duals = program.solution()
        count = len(self.periods)
        self.prices = np.maximum(-duals[count:], 0.0)
        self._going_rate = duals[:count] + self._baseline[self.periods.start : self.periods.stop]
        self.value = float(self._going_rate.sum())
        self._link_idle = np.where(self.prices > 0, 0, self._link_idle + 1)
        self._column_idle = np.where(self.shares > 1e-9, 0, self._column_idle + 1)
        return True

    def mix(self, period: int) -> tuple[Floats, Floats]:
        """The dispatches in use in a period, and their shares."""
        used = np.flatnonzero((self.period[: len(self.shares)] == period) & (self.shares > 1e-9))
        return self.outputs[used], self.shares[used]

    def forget_idle(self, wanted_links: Flags) -> Flags:
        """Drop what has long gone unused. Returns which links remain."""
        highs, count = self._program.highs, len(self.periods)
        links = wanted_links | (self._link_idle < _LINK_PATIENCE)
        columns = self._column_idle < _DISPATCH_PATIENCE
        columns[:count] = True
        gone = np.flatnonzero(~links).astype(np.int32)
        highs.deleteRows(len(gone), gone + count)
        gone = np.flatnonzero(~columns).astype(np.int32)
        highs.deleteCols(len(gone), gone)
        self.links, self._link_idle = self.links.subset(links), self._link_idle[links]
        self.outputs, self.period = self.outputs[columns], self.period[columns]
        self._column_idle, self.shares = self._column_idle[columns], self.shares[columns]
        self.prices = self.prices[links]
        return links
