"""Solves a run of periods one by one, with the links between them replaced by prices."""

import math
from collections.abc import Sequence

import numpy as np

from engine.cores import run_all
from engine.horizon import Horizon
from engine.model.arrays import Floats
from engine.proof.links import Links
from engine.proof.periods import Answer, PeriodSolver
from engine.reach import Reach
from engine.stop import Stop

_TEAMS = 8  # fixed, because a solver starts from its last price and the answer must not vary


class PricedPeriods:
    """`budget` is the work allowed for one period at one set of prices."""

    def __init__(self, horizon: Horizon, reach: Reach, budget: int, stop: Stop) -> None:
        self._horizon, self._stop = horizon, stop
        teams = min(_TEAMS, horizon.shape[0])
        self._solvers = [PeriodSolver(horizon, reach, budget, stop) for _ in range(teams)]

    @property
    def work(self) -> int:
        return sum(solver.work for solver in self._solvers)

    def solve(
        self, periods: range, links: Links, prices: Floats, guess: Floats, tolerance: float
    ) -> list[Answer]:
        """The answers' bounds add up to a bound on the periods' cost, whatever the prices."""
        links, prices = links.subset(prices > 0), prices[prices > 0]

        def solve_share(job: tuple[PeriodSolver, Sequence[int]]) -> list[Answer]:
            solver, share = job
            answers = []
            for period in share:
                if self._stop.requested:
                    break
                fleet = links.terms(period).added_to(self._horizon.fleet, prices)
                answers.append(solver.solve(period, guess[period], tolerance, fleet))
            return answers

        shares = [share.tolist() for share in np.array_split(periods, len(self._solvers))]
        teams = run_all(solve_share, zip(self._solvers, shares, strict=True))
        return [answer for team in teams for answer in team]


def total_bound(answers: list[Answer], periods: range, prices: Floats) -> float:
    """Less a margin for the rounding that steep prices bring; nothing is known after a stop."""
    if len(answers) < len(periods):
        return -math.inf
    return sum(answer.bound for answer in answers) - 1e-10 * float(prices.sum())
