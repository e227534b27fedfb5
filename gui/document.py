"""The open case, its history of edits, and its result."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from engine.model.case import Case
from engine.model.edits import blank_case
from engine.model.limits import check_size
from engine.model.result import Result
from engine.model.validation import Problem, find_problems


def _substance(case: Case) -> Case:
    return replace(case, name="", source="", description="")


class Document(QObject):
    """A case never changes; an edit swaps it for another, so undoing is swapping back."""

    changed = Signal()
    opened = Signal()
    problems_changed = Signal()
    result_changed = Signal()
    period_chosen = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.history = QUndoStack(self)
        self.case = self._solved_from = blank_case()
        self.path: Path | None = None
        self.problems: list[Problem] = []
        self._by_cell: dict[tuple[str, int | None, int | None], Problem] = {}
        self.result: Result | None = None
        self.period = 0  # the one that the views show

    def open(self, case: Case, path: Path | None = None, result: Result | None = None) -> None:
        self.path, self.result, self._solved_from, self.period = path, result, case, 0
        self.history.clear()
        self.show_case(case)
        self.opened.emit()
        self.result_changed.emit()

    def edit(self, case: Case, action: str, gesture: object = None) -> None:
        """Edits with the same `gesture`, such as one drag, undo together."""
        check_size(len(case.units), len(case.demand))
        if case != self.case:
            self.history.push(_Edit(self, case, action, gesture))

    def show_case(self, case: Case) -> None:
        self.case = case
        self.inspect(case)
        self.changed.emit()

    def inspect(self, case: Case) -> None:
        """List the problems of `case`, which may hold a value that is still being typed."""
        problems = find_problems(case)
        if problems != self.problems:
            self.problems = problems
            self._by_cell = {(p.key, p.row, p.column): p for p in reversed(problems)}
            self.problems_changed.emit()

    def problem_at(self, key: str, row: int | None, column: int | None = None) -> Problem | None:
        return self._by_cell.get((key, row, column))

    @property
    def is_solvable(self) -> bool:
        return not any(problem.blocking for problem in self.problems)

    @property
    def is_modified(self) -> bool:
        return not self.history.isClean()

    @property
    def title(self) -> str:
        return self.path.name if self.path else self.case.name or "Untitled"

    def set_result(self, result: Result | None, solved_from: Case) -> None:
        """`solved_from` is the case that was open when solving began."""
        self.result, self._solved_from = result, solved_from
        self.result_changed.emit()

    @property
    def is_stale(self) -> bool:
        return self.result is not None and _substance(self.case) != _substance(self._solved_from)

    @property
    def current_result(self) -> Result | None:
        """The result, if it is of the case as it stands."""
        if self.result is None or _substance(self.result.case) != _substance(self.case):
            return None
        return replace(self.result, case=self.case)

    def choose_period(self, period: int) -> None:
        self.period = max(period, 0)
        self.period_chosen.emit()


class _Edit(QUndoCommand):
    def __init__(self, document: Document, case: Case, action: str, gesture: object) -> None:
        super().__init__(action)
        self._document, self._before, self.after, self.gesture = (
            document,
            document.case,
            case,
            gesture,
        )

    def redo(self) -> None:
        self._document.show_case(self.after)

    def undo(self) -> None:
        self._document.show_case(self._before)

    def id(self) -> int:
        return -1 if self.gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other.gesture is not self.gesture:
            return False
        self.after = other.after
        return True
