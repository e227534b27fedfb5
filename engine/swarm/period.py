"""Sets up and steps the swarm of one period."""

import numpy as np

from engine.horizon import Horizon
from engine.kernels.draws import reseed
from engine.model.arrays import Floats
from engine.model.result import Convergence
from engine.model.settings import Settings
from engine.stop import Stop
from engine.swarm.coefficients import coefficient_table
from engine.swarm.fitness import repair_best
from engine.swarm.flight import fly, scatter
from engine.swarm.state import Task, new_swarm

_NEVER = Stop()
_MOST_HISTORY_POINTS = 400


class PeriodSwarm:
    """However the iterations are split among calls to `advance`, the answer is the same."""

    def __init__(self, horizon: Horizon, settings: Settings, stop: Stop) -> None:
        self._horizon, self._settings, self._stop = horizon, settings, stop
        self.coefficients = coefficient_table(settings)
        self.iteration = 0
        self.swarm = new_swarm(horizon.shape[1], settings.particles, settings.iterations)
        self.leader = new_swarm(horizon.shape[1], 1, 0)

    def begin(self, period: int, previous: Floats, plan: Floats | None = None) -> None:
        """Scatter the swarm. Given a feasible plan, it stays where the plan can take over again."""
        horizon = self._horizon
        self.fleet = horizon.fleet_after(previous)
        low, high = horizon.window_after(previous)
        self._known = np.empty(0) if plan is None else plan[period].copy()
        if plan is not None and period + 1 < len(plan):
            low = np.maximum(low, plan[period + 1] - self.fleet.ramp_up)
            high = np.minimum(high, plan[period + 1] + self.fleet.ramp_down)
        if plan is not None:  # rounding must not shut the plan itself out
            low, high = np.minimum(low, self._known), np.maximum(high, self._known)
        self.task, self.iteration = self.task_for(period, low, high), 0
        reseed(self.swarm.random, self._settings.seed or 0, period)
        scatter(self.fleet, self.task, self.swarm, self._known, self._stop.flag)

    def task_for(self, period: int, low: Floats, high: Floats) -> Task:
        horizon, settings = self._horizon, self._settings
        return Task(
            float(horizon.demand[period]),
            low,
            high,
            settings.velocity_limit * (horizon.highest - horizon.lowest),
            settings.constraints == "repair",
            float(settings.balance_penalty),
            float(settings.zone_penalty),
        )

    @property
    def finished(self) -> bool:
        return self.iteration == self._settings.iterations

    def advance(self, iterations: int) -> None:
        first, last = self.iteration, min(self.iteration + iterations, self._settings.iterations)
        fly(self.fleet, self.task, self.swarm, self.coefficients, first, last, self._stop.flag)
        if not self._stop.requested:
            self.iteration = last

    def imbalance(self) -> float:
        return abs(float(self._horizon.net_output(self.swarm.best)) - self.task.demand)

    def answer(self) -> Floats | None:
        """The best position, repaired onto the balance; None if that fails. No particle moves."""
        if repair_best(self.fleet, self.task, self.swarm, self.leader, _NEVER.flag):
            return self.leader.position[:, 0].copy()
        return self._known if len(self._known) else None

    def convergence(self) -> Convergence:
        """The run so far, thinned so that a long horizon's runs fit in memory."""
        stride = -(-self._settings.iterations // _MOST_HISTORY_POINTS)
        kept = np.append(np.arange(0, self.iteration, stride), self.iteration)
        history = self.swarm.history[:, kept]
        return Convergence(kept.astype(float), *np.where(np.isfinite(history), history, np.nan))
