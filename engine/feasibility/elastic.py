"""The constraints alone, as a program in which the demand may give: least total change wins."""

from typing import NamedTuple

import numpy as np

from engine.highs import Entries, Program
from engine.horizon import Horizon
from engine.kernels.fleet import HIGH, LOW
from engine.model.arrays import Flags, Floats, Ints
from engine.reach import Reach
from engine.stop import Stop

NEGLIGIBLE = 1e-7  # MW
PROVEN = 2e-6  # MW: a least change above this is no rounding error
_TANGENTS = 12


class Fit(NamedTuple):
    schedule: Floats
    change: Floats  # what each period's demand must rise by
    least_change: float  # a lower bound on the total, for the program that was solved

    @property
    def total_change(self) -> float:
        return float(np.abs(self.change).sum())


class Elastic:
    """A run of periods. `reach` holds only their rows; without `zones`, zones are ignored."""

    def __init__(
        self, horizon: Horizon, periods: range, reach: Reach, stop: Stop, zones: bool = True
    ) -> None:
        self._horizon = horizon.part(periods)
        self._reach, self._stop = reach, stop
        self._gaps = gaps_of(horizon) if zones else np.empty((0, 3))
        self._guarded: Flags = np.zeros((len(periods), len(self._gaps)), dtype=np.bool_)

    def fit(self, around: Floats) -> Fit | None:
        """The schedule that misses the demand least; a local best with quadratic losses."""
        horizon, fit = self._horizon, None
        for turn in range(_TANGENTS if horizon.has_quadratic_losses else 1):
            # After the first tangent, a small charge for moving keeps the next one close.
            fit = self._solve(np.clip(around, *self._reach), friction=1e-4 * bool(turn))
            if fit is None:
                return None
            change = horizon.net_output(fit.schedule) - horizon.demand
            error = np.abs(change - fit.change).max()
            fit, around = fit._replace(change=change), fit.schedule
            if error < 0.01 * NEGLIGIBLE:
                break
        return fit

    def least_change(self, fit: Fit) -> float:
        """A proven lower bound on the total change."""
        if not self._horizon.has_quadratic_losses:
            return fit.least_change
        relaxed = self._solve(fit.schedule, relax=True)
        return relaxed.least_change if relaxed else 0.0

    def _solve(self, around: Floats, relax: bool = False, friction: float = 0.0) -> Fit | None:
        """Zones get their binary variables only where an answer has run into them."""
        unit, bottom, top = self._gaps[:, 0].astype(int), self._gaps[:, 1], self._gaps[:, 2]
        for turn in range(100):
            answer = self._program(around, relax, friction).solve_whole(self._stop)
            if answer is None:
                return None
            values, bound = answer
            schedule = values[: around.size].reshape(around.shape)
            raised, lowered = values[around.size :][: 2 * len(around)].reshape(2, -1)
            inside = np.minimum(schedule[:, unit] - bottom, top - schedule[:, unit]) > NEGLIGIBLE
            if not (inside & ~self._guarded).any():
                return Fit(schedule, raised - lowered, 0.0 if friction else bound)
            self._guarded |= inside | (inside.any(axis=0) & (turn >= 2)) | (turn >= 5)
        return None

    def _program(self, around: Floats, relax: bool, friction: float) -> Program:
        (periods, units), (low, high) = around.shape, self._reach
        fleet, program = self._horizon.fleet, Program()
        cell, row = np.arange(around.size).reshape(around.shape), np.arange(periods)
        program.add_columns(0.0, low, high)
        program.add_columns(np.ones(2 * periods), 0.0, np.inf)
        give: Entries = [(row, cell.size + row, -1.0), (row, cell.size + periods + row, 1.0)]
        delivery, target = self._horizon.tangent(around)
        if relax:
            # Net output is the tangent less d'Bd, and a chord over each range bounds each d².
            least, most = self._horizon.loss_curvature
            for bend, side in ((np.minimum(least, 0.0), 1), (np.maximum(most, 0.0), -1)):
                slope = delivery - bend * (low + high - 2 * around)
                level = target + (bend * (around**2 - low * high)).sum(axis=1)
                open_end = np.full(periods, side * np.inf)
                floor, ceiling = np.minimum(level, open_end), np.maximum(level, open_end)
                program.add_rows(floor, ceiling, [(row[:, None], cell, slope), *give])
        else:
            program.add_rows(target, target, [(row[:, None], cell, delivery), *give])
        ramp = np.arange(cell.size - units)
        program.add_rows(
            np.tile(-fleet.ramp_down, periods - 1),
            np.tile(fleet.ramp_up, periods - 1),
            [(ramp, ramp + units, 1.0), (ramp, ramp, -1.0)],
        )
        if friction:
            place = cell.ravel()
            program.add_rows(around, around, [(place, place, 1.0)])
            rows = program.highs.getNumRow() - cell.size + place
            for sign in (1.0, -1.0):
                program.add_columns(
                    np.full(cell.size, friction), 0.0, np.inf, [(place, rows, sign)]
                )
        self._guard_zones(program, cell)
        return program

    def _guard_zones(self, program: Program, cell: Ints) -> None:
        period, gap = np.nonzero(self._guarded)
        unit, bottom, top = self._gaps[gap, 0].astype(int), self._gaps[gap, 1], self._gaps[gap, 2]
        low, high = self._reach.low[period, unit], self._reach.high[period, unit]
        line, above = np.arange(len(gap)), program.add_binaries(len(gap))
        output = (line, cell[period, unit], 1.0)
        program.add_rows(-np.inf, bottom, [output, (line, above, np.minimum(bottom - high, 0))])
        program.add_rows(low, np.inf, [output, (line, above, np.minimum(low - top, 0))])


def gaps_of(horizon: Horizon) -> Floats:
    """A row (unit, bottom, top) for each prohibited range within a unit's limits."""
    gaps, unit, reached = [], -1, 0.0
    for owner, low, high in zip(horizon.owner, *horizon.fleet.pieces.T[[LOW, HIGH]], strict=True):
        if owner == unit and low > reached:
            gaps.append((unit, reached, low))
        unit, reached = owner, max(reached, high) if owner == unit else high
    return np.array(gaps, dtype=float).reshape(-1, 3)
