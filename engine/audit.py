"""Prices and checks any dispatch from the case alone. It shares no code with the solvers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.model.arrays import Floats, Ints
from engine.model.case import COST_TERMS, Case, Curve, Unit
from engine.model.errors import InputError
from engine.model.notation import counted, megawatts
from engine.model.validation import require_valid

TOLERANCE = 1e-6  # MW

_FAULTS = {
    "balance": "output and demand plus losses differ by {}",
    "p_min": "is {} below its minimum",
    "p_max": "is {} above its maximum",
    "ramp_up": "is {} above what its ramp allows",
    "ramp_down": "is {} below what its ramp allows",
    "zone": "is {} inside a prohibited zone",
    "out_of_service": "is switched off, yet produces {}",
}


@dataclass(frozen=True)
class Violation:
    kind: str
    period: int  # counted from 1
    unit: str | None  # None for the balance
    amount: float  # MW, always positive

    @property
    def message(self) -> str:
        fault = _FAULTS[self.kind].format(megawatts(self.amount))
        return f"Period {self.period}: {'' if self.unit is None else self.unit + ' '}{fault}."


@dataclass(frozen=True, eq=False)
class Audit:
    period_cost: Floats  # $
    losses: Floats
    balance: Floats  # output − demand − losses
    violations: tuple[Violation, ...]

    @property
    def total_cost(self) -> float:
        return float(self.period_cost.sum())

    @property
    def feasible(self) -> bool:
        return not self.violations


def audit(case: Case, dispatch: ArrayLike, tolerance: float = TOLERANCE) -> Audit:
    """Price a dispatch (a row per period, a column per unit) and list the limits it breaks."""
    require_valid(case)
    periods, units = len(case.demand), len(case.units)
    wanted = f"{counted(periods, 'row')} (periods) of {counted(units, 'number')} (units)"
    try:
        outputs = np.array(dispatch, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise InputError(f"The dispatch is not a table of numbers. Give {wanted}.") from None
    if outputs.shape != (periods, units):
        shape = " × ".join(map(str, outputs.shape))
        raise InputError(f"The dispatch is {shape}, but the case needs {wanted}.")
    for period, unit in np.argwhere(~(np.abs(outputs) < 1e15))[:1]:
        raise InputError(
            f"The output of {case.unit_name(unit)} in period {period + 1} is "
            f"{outputs[period, unit]}. Give a finite number of MW."
        )
    return Auditor(case).check(outputs, tolerance=tolerance)


class Auditor:
    """Checks many dispatches of one valid case."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._demand = np.array(case.demand, dtype=float)
        self._on = np.array([unit.in_service for unit in case.units])
        self._p_min, self._p_max = self._column("p_min"), self._column("p_max")
        self._initial = self._column("p_initial")
        # An absent value is NaN, and no comparison with NaN reports a violation.
        self._rise = self._column("ramp_up") * case.period_minutes / 60
        self._fall = self._column("ramp_down") * case.period_minutes / 60
        self._terms = [self._column(key) for key in COST_TERMS]
        self._matrix = None if case.losses is None else np.array(case.losses.B, dtype=float)

    def check(
        self,
        outputs: Floats,
        first_period: int = 0,
        before: Floats | None = None,
        tolerance: float = TOLERANCE,
    ) -> Audit:
        """Audit consecutive periods; `before` is the output that precedes a later start."""
        previous = np.vstack([self._initial if before is None else before, outputs])[:-1]
        losses = self._losses(outputs)
        demand = self._demand[first_period : first_period + len(outputs)]
        balance = outputs.sum(axis=1) - demand - losses
        violations = [
            Violation("balance", first_period + period + 1, None, abs(float(balance[period])))
            for period in np.flatnonzero(~(np.abs(balance) <= tolerance)).tolist()
        ]
        for kind, excess in self._excesses(outputs, previous):
            for period, unit in zip(*np.nonzero(excess > tolerance), strict=True):
                name, amount = self._case.unit_name(unit), float(excess[period, unit])
                violations.append(Violation(kind, first_period + int(period) + 1, name, amount))
        violations.sort(key=lambda violation: violation.period)
        return Audit(self._period_costs(outputs, previous), losses, balance, tuple(violations))

    def totals(self, dispatches: Floats) -> Floats:
        """The total cost of each of many whole dispatches; NaN for one that breaks a limit."""
        count, _, units = dispatches.shape
        starts = np.broadcast_to(self._initial, (count, 1, units))
        previous = np.concatenate([starts, dispatches[:, :-1]], axis=1).reshape(-1, units)
        outputs = dispatches.reshape(-1, units)
        balance = outputs.sum(axis=1) - np.tile(self._demand, count) - self._losses(outputs)
        is_sound = np.abs(balance) <= TOLERANCE
        for _, excess in self._excesses(outputs, previous):
            is_sound &= ~(excess > TOLERANCE).any(axis=1)
        cost = self._period_costs(outputs, previous)
        return np.asarray(np.where(is_sound, cost, np.nan).reshape(count, -1).sum(axis=1))

    def _period_costs(self, outputs: Floats, previous: Floats) -> Floats:
        hourly = self.hourly_costs(outputs, previous).sum(axis=1)
        return np.asarray(hourly * self._case.period_minutes / 60)

    def hourly_costs(self, outputs: Floats, previous: Floats) -> Floats:
        origin = self._p_min
        if self._case.valve_reference == "ramp_floor":
            origin = np.fmax(origin, previous - self._fall)
        costs = _formula(outputs, origin, *self._terms)
        for index, unit in enumerate(self._case.units):
            if unit.fuels or unit.cost_points:
                costs[:, index] = unit_cost(unit, outputs[:, index])
        return np.where(self._on, costs, 0.0)

    def _column(self, key: str) -> Floats:
        return np.array([getattr(unit, key) for unit in self._case.units], dtype=float)

    def _losses(self, outputs: Floats) -> Floats:
        losses = self._case.losses
        if losses is None or self._matrix is None:
            return np.zeros(len(outputs))
        linear = outputs @ np.array(losses.B0) if len(losses.B0) else 0.0
        return np.asarray(((outputs @ self._matrix) * outputs).sum(axis=1) + linear + losses.B00)

    def _excesses(self, outputs: Floats, previous: Floats) -> Iterator[tuple[str, Floats]]:
        yield "out_of_service", np.abs(outputs) * ~self._on
        outputs = np.where(self._on, outputs, np.nan)
        yield "p_min", self._p_min - outputs
        yield "p_max", outputs - self._p_max
        yield "ramp_up", outputs - previous - self._rise
        yield "ramp_down", previous - outputs - self._fall
        depth = np.zeros_like(outputs)
        for index, unit in enumerate(self._case.units):
            for low, high in _merged_zones(unit):
                inside = np.minimum(outputs[:, index] - low, high - outputs[:, index])
                depth[:, index] = np.maximum(depth[:, index], inside)
        yield "zone", depth


def unit_cost(unit: Unit, output: Floats, origin: float | None = None) -> Floats:
    """A unit's $/h at each output, allowed or not. `origin` moves the start of its ripple."""
    if unit.cost_points:
        points, costs = np.array(unit.cost_points, dtype=float).T
        left = np.clip(np.searchsorted(points, output) - 1, 0, len(points) - 2)
        share = (output - points[left]) / (points[left + 1] - points[left])
        return np.asarray(costs[left] + share * (costs[left + 1] - costs[left]))
    if unit.fuels:
        return np.asarray(_fuel_costs(unit, output).min(axis=0))
    return _curve_cost(unit, output, unit.p_min if origin is None else origin)


def fuel_burnt(unit: Unit, output: Floats) -> Ints:
    """The index in `unit.fuels` of the fuel that each output is priced with."""
    return np.asarray(_fuel_costs(unit, output).argmin(axis=0))


def _fuel_costs(unit: Unit, output: Floats) -> Floats:
    """A row per fuel, infinite where it does not apply. Outside them all, the nearest applies."""
    distance = np.array([abs(output - np.clip(output, f.p_min, f.p_max)) for f in unit.fuels])
    costs = np.array([_curve_cost(fuel, output, fuel.p_min) for fuel in unit.fuels])
    return np.where(distance == distance.min(axis=0), costs, np.inf)


def _curve_cost(curve: Curve, output: Floats, origin: float) -> Floats:
    return _formula(output, origin, *(getattr(curve, key) for key in COST_TERMS))


def _formula(output: Floats, origin: Floats | float, *terms: Floats | float) -> Floats:
    quadratic, linear, fixed, amplitude, frequency = terms
    ripple = np.abs(amplitude * np.sin(frequency * (origin - output)))
    return np.asarray(quadratic * output**2 + linear * output + fixed + ripple)


def _merged_zones(unit: Unit) -> list[list[float]]:
    merged: list[list[float]] = []
    for low, high in sorted(unit.zones):
        if merged and low < merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], high)
        else:
            merged.append([low, high])
    return merged
