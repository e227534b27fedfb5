"""The few things that the engine asks of HiGHS, with numpy arrays in and out."""

import threading
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from engine.model.arrays import Floats, Ints
from engine.stop import Stop

Status = highspy.HighsModelStatus
_ITERATIONS_BETWEEN_STOPS = 250
_WHOLE_OPTIONS = {
    "mip_max_nodes": 5_000,
    "mip_rel_gap": 1e-4,
    "mip_abs_gap": 1e-8,
    "mip_feasibility_tolerance": 1e-8,
    "primal_feasibility_tolerance": 1e-9,
}


class Program:
    """A linear program that can grow between solves."""

    def __init__(self, **options: Any) -> None:
        self.highs: Any = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            self.highs.setOptionValue(name, value)
        self.iterations = 0
        self._has_binaries = False

    def add_columns(
        self, cost: ArrayLike, low: ArrayLike, high: ArrayLike, entries: "Entries | None" = None
    ) -> None:
        cost, low, high = (np.ravel(x).astype(float) for x in np.broadcast_arrays(cost, low, high))
        self.highs.addCols(len(cost), cost, low, high, *_compressed(entries, len(cost)))

    def add_rows(self, low: ArrayLike, high: ArrayLike, entries: "Entries | None" = None) -> None:
        low, high = (np.ravel(x).astype(float) for x in np.broadcast_arrays(low, high))
        self.highs.addRows(len(low), low, high, *_compressed(entries, len(low)))

    def add_binaries(self, count: int) -> Ints:
        columns = self.highs.getNumCol() + np.arange(count)
        if count:
            self.add_columns(np.zeros(count), 0.0, 1.0)
            kinds = np.full(count, highspy.HighsVarType.kInteger.value, dtype=np.uint8)
            self.highs.changeColsIntegrality(count, columns.astype(np.int32), kinds)
            self._has_binaries = True
        return np.asarray(columns)

    def solve_whole(self, stop: Stop) -> tuple[Floats, float] | None:
        """The best columns found and a lower bound on the objective; None without an answer.

        HiGHS can take seconds to notice a cancel, so it gets a thread that a stop walks away from.
        """
        if stop.requested:
            return None
        highs = self.highs
        for name, value in _WHOLE_OPTIONS.items():
            highs.setOptionValue(name, value)
        highs.HandleUserInterrupt = True
        runner = threading.Thread(target=highs.run, name="swarmdispatch-highs")
        runner.start()
        while runner.is_alive():
            runner.join(0.02)
            if stop.requested:
                highs.cancelSolve()
                return None
        info = highs.getInfo()
        if self._has_binaries and info.primal_solution_status == highspy.kSolutionStatusFeasible:
            return self.solution()[0], info.mip_dual_bound
        is_optimal = highs.getModelStatus() == Status.kOptimal
        return (self.solution()[0], info.objective_function_value) if is_optimal else None

    def solve(self, stop: Stop, most_iterations: int = 10**9) -> Any:
        """Run the simplex method from the last basis, in stretches so that a stop is heard."""
        self.highs.setOptionValue("simplex_iteration_limit", _ITERATIONS_BETWEEN_STOPS)
        while True:
            self.highs.run()
            most_iterations -= _ITERATIONS_BETWEEN_STOPS
            status = self.highs.getModelStatus()
            if status in (Status.kOptimal, Status.kIterationLimit):
                self.iterations += self.highs.getInfoValue("simplex_iteration_count")[1]
            if status != Status.kIterationLimit or stop.requested or most_iterations <= 0:
                return status

    def solution(self) -> tuple[Floats, Floats]:
        """The columns' values and the rows' duals."""
        solution = self.highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)


# Matrix entries as (which of the new lines, place along it, value), in any order.
Entries = list[tuple[ArrayLike, ArrayLike, ArrayLike]]


def _compressed(entries: Entries | None, count: int) -> tuple[Any, ...]:
    entries = entries or [(np.empty(0), 0, 0)]
    parts = [[np.ravel(x) for x in np.broadcast_arrays(*entry)] for entry in entries]
    line, place, value = (np.concatenate(column) for column in zip(*parts, strict=True))
    kept = np.flatnonzero(np.abs(value) > 1e-9)
    kept = kept[np.argsort(line[kept], kind="stable")]
    starts = np.searchsorted(line[kept], np.arange(count)).astype(np.int32)
    return len(kept), starts, place[kept].astype(np.int32), value[kept].astype(float)
