"""A case as the solvers see it: the units in service, in arrays, with costs in $/h."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.kernels.fleet import HIGH, LOW, ORIGIN, Fleet, price_outputs
from engine.model.arrays import Flags, Floats, Ints
from engine.model.case import Case
from engine.model.pieces import pieces_of


@dataclass(frozen=True, eq=False)
class Horizon:
    fleet: Fleet
    demand: Floats
    initial: Floats  # NaN where the first period is free
    columns: Ints  # each unit's place in the case
    follows_ramp: Flags  # units whose ripple starts at the ramp floor, and so moves

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.demand), len(self.initial)

    @cached_property
    def lowest(self) -> Floats:
        return np.minimum.reduceat(self.fleet.pieces[:, LOW], self.fleet.first[:-1])

    @cached_property
    def highest(self) -> Floats:
        return np.maximum.reduceat(self.fleet.pieces[:, HIGH], self.fleet.first[:-1])

    @cached_property
    def owner(self) -> Ints:
        """The unit that each piece belongs to."""
        return np.repeat(np.arange(len(self.initial)), np.diff(self.fleet.first))

    @property
    def has_quadratic_losses(self) -> bool:
        return len(self.fleet.B) > 0

    @property
    def curves_move(self) -> bool:
        """Whether a period's costs depend on the period before, which rules out planning."""
        return bool(self.follows_ramp.any())

    def window_after(self, previous: Floats) -> tuple[Floats, Floats]:
        """The outputs within the limits and one ramp from `previous` (equation 5)."""
        return (
            np.fmax(self.lowest, previous - self.fleet.ramp_down),
            np.fmin(self.highest, previous + self.fleet.ramp_up),
        )

    def fleet_after(self, previous: Floats) -> Fleet:
        """The curves that apply in the period after `previous`."""
        if not self.curves_move:
            return self.fleet
        pieces = self.fleet.pieces.copy()
        floor = np.where(self.follows_ramp, previous - self.fleet.ramp_down, np.nan)
        pieces[:, ORIGIN] = np.fmax(pieces[:, ORIGIN], floor[self.owner])
        return self.fleet._replace(pieces=pieces)

    def single_period(self, period: int, previous: Floats) -> "Horizon":
        return replace(
            self,
            fleet=self.fleet_after(previous),
            demand=self.demand[period : period + 1].copy(),
            initial=previous,
            follows_ramp=np.zeros_like(self.follows_ramp),
        )

    def part(self, periods: range) -> "Horizon":
        """Some periods, with nothing known about the one before."""
        free = np.full(len(self.initial), np.nan)
        return replace(self, demand=self.demand[periods], initial=free)

    def unit_costs(self, schedule: Floats) -> Floats:
        """$/h for each output; infinite where it is not allowed. Moving curves are held still."""
        costs = np.empty(schedule.shape)
        price_outputs(self.fleet, np.ascontiguousarray(schedule), costs)
        return costs

    def cost(self, schedule: Floats) -> float:
        return float(self.unit_costs(schedule).sum())

    def net_output(self, schedule: Floats) -> Floats:
        net = schedule @ (1.0 - self.fleet.B0) - self.fleet.B00
        if self.has_quadratic_losses:
            net -= ((schedule @ self.fleet.B) * schedule).sum(axis=-1)
        return np.asarray(net)

    def tangent(self, schedule: Floats) -> tuple[Floats, Floats]:
        """The balance made linear at `schedule`: Σ delivery·output = target in each period."""
        delivery = np.tile(1.0 - self.fleet.B0, (len(schedule), 1))
        target = self.demand + self.fleet.B00
        if self.has_quadratic_losses:
            pull = schedule @ self.fleet.B
            return delivery - 2.0 * pull, target - (pull * schedule).sum(axis=1)
        return delivery, target

    @cached_property
    def loss_curvature(self) -> tuple[Floats, Floats]:
        """Vectors `least` and `most` with Σ least·d² ≤ d'Bd ≤ Σ most·d² for every d."""
        matrix, size = self.fleet.B, len(self.initial)
        if not self.has_quadratic_losses:
            return np.zeros(size), np.zeros(size)
        # Scaled to a unit diagonal, a diagonal B is matched exactly and a unit with none gets none.
        scale = np.maximum(np.abs(matrix.diagonal()), 1e-2 * np.abs(matrix).max(axis=1))
        root = np.sqrt(np.where(scale > 0, scale, 1.0))
        spectrum = np.linalg.eigvalsh(matrix / np.outer(root, root))
        margin = 1e-12 * np.abs(spectrum).max()
        return (spectrum[0] - margin) * scale, (spectrum[-1] + margin) * scale

    def widen(self, schedule: Floats, units: int) -> Floats:
        """A schedule with a column for every unit of the case."""
        dispatch = np.zeros((len(schedule), units))
        dispatch[:, self.columns] = schedule
        return dispatch


def pack(case: Case) -> Horizon:
    """Pack a valid case."""
    columns = np.flatnonzero([unit.in_service for unit in case.units]).astype(np.int64)
    units = [case.units[column] for column in columns]
    pieces = [pieces_of(unit) for unit in units]

    def per_period(ramps: list[float | None]) -> Floats:
        return np.array([math.inf if ramp is None else ramp * case.period_hours for ramp in ramps])

    fleet = Fleet(
        np.array([piece for own in pieces for piece in own], dtype=float),
        np.cumsum([0, *map(len, pieces)], dtype=np.int64),
        per_period([unit.ramp_up for unit in units]),
        per_period([unit.ramp_down for unit in units]),
        *_pack_losses(case, columns),
    )
    follows_ramp = [
        case.valve_reference == "ramp_floor"
        and bool(unit.valve_amplitude and unit.valve_frequency)
        and unit.ramp_down is not None
        for unit in units
    ]
    initial = np.array([unit.p_initial for unit in units], dtype=float)
    horizon = Horizon(
        fleet, np.array(case.demand, dtype=float), initial, columns, np.array(follows_ramp)
    )
    is_static = len(case.demand) == 1 and horizon.curves_move
    return horizon.single_period(0, initial) if is_static else horizon


def _pack_losses(case: Case, columns: Ints) -> tuple[Floats, Floats, float]:
    none, zeros = np.zeros((0, 0)), np.zeros(len(columns))
    if case.losses is None:
        return none, zeros, 0.0
    matrix = np.array(case.losses.B, dtype=float)[np.ix_(columns, columns)]
    symmetric = np.ascontiguousarray((matrix + matrix.T) / 2)
    linear = np.array(case.losses.B0, dtype=float)[columns] if len(case.losses.B0) else zeros
    return symmetric if symmetric.any() else none, linear, float(case.losses.B00)
