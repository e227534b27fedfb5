"""The state that a solve's stages share, and the stream of snapshots made from it."""

import copy
import math
from collections.abc import Callable

import numpy as np

from engine.audit import Auditor
from engine.convex.settle import settle
from engine.horizon import Horizon
from engine.model.arrays import Floats
from engine.model.case import Case
from engine.model.result import OPTIMAL_GAP, Convergence, Snapshot, Stage, relative_gap
from engine.reach import reach_of
from engine.stop import Stop

# A listener may return how many swarm iterations to run before the next snapshot.
Listener = Callable[[Snapshot], int | None]

# Searches aim well inside what "optimal" promises, so that the cents are right too.
TARGET_GAP = OPTIMAL_GAP / 25


class Progress:
    """The best audited schedule and the best bound so far. Costs here are sums of $/h."""

    def __init__(
        self, case: Case, horizon: Horizon, stop: Stop, listener: Listener | None = None
    ) -> None:
        self.case, self.horizon, self.stop, self.listener = case, horizon, stop, listener
        self.auditor, self.reach = Auditor(case), reach_of(horizon)
        self.schedule: Floats = np.empty((0, horizon.shape[1]))
        self.cost = self.total_cost = math.inf  # the second in $
        self.bound = -math.inf
        self.shows_bound = True
        self.stage: Stage = "swarm"
        self.gains: dict[Stage, float] = {"swarm": 0.0, "refine": 0.0, "proof": 0.0}
        self._dispatch = self.widen(self.schedule)

    def duplicate(self) -> "Progress":
        """For another solve of the same case, without preparing it again."""
        twin = copy.copy(self)
        twin.gains = dict(self.gains)
        return twin

    def widen(self, schedule: Floats) -> Floats:
        return self.horizon.widen(schedule, len(self.case.units))

    @property
    def tolerance(self) -> float:
        """How near the bound must come to the cost for a search to end."""
        return TARGET_GAP * max(abs(self.cost), 1.0 / self.case.period_hours)

    @property
    def proven(self) -> bool:
        hours = self.case.period_hours
        return relative_gap(self.cost * hours, self.bound * hours) <= 4 * TARGET_GAP

    @property
    def over(self) -> bool:
        return self.stop.requested or self.proven

    def offer(self, schedule: Floats | None) -> bool:
        """Keep a whole schedule if it passes the audit and is the cheapest so far."""
        if schedule is None or len(schedule) < len(self.case.demand):
            return False
        # Searches lean on their tolerances, which would show as 59.99999999 MW.
        if self.reach and (exact := settle(self.horizon, self.reach, schedule)) is not None:
            schedule = exact
        dispatch = self.widen(schedule)
        report = self.auditor.check(dispatch)
        cost = report.total_cost / self.case.period_hours
        if not (report.feasible and cost < self.cost - 1e-13 * abs(cost)):
            return False
        if math.isfinite(self.cost):
            self.gains[self.stage] += self.cost - cost
        self.schedule, self._dispatch, self.cost = schedule.copy(), dispatch, cost
        self.total_cost = report.total_cost
        return True

    def raise_bound(self, bound: float) -> None:
        if math.isfinite(bound):  # a feasible schedule is known, so infinity is rounding's doing
            self.bound = max(self.bound, bound)

    @property
    def shown_bound(self) -> float | None:
        """In $. The audit's tolerance lets a cost fall a hair below a true bound, but no more."""
        if not self.shows_bound or not -math.inf < self.bound <= self.cost + 25 * self.tolerance:
            return None
        return min(self.bound, self.cost) * self.case.period_hours

    def report(self, fraction: float) -> None:
        """Publish the best whole schedule."""
        if self.listener:
            cost, bound = self.total_cost, self.shown_bound
            self.listener(Snapshot(self.stage, fraction, self._dispatch, 0, None, cost, bound))

    def report_swarm(
        self, fraction: float, dispatch: Floats, period: int, convergence: Convergence
    ) -> int | None:
        assert self.listener
        return self.listener(Snapshot("swarm", fraction, dispatch, period, convergence))
