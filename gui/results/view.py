"""A tab that shows the solve. It does no work while it is hidden."""

from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSpinBox, QWidget

from engine.model.arrays import Floats
from engine.model.case import Case
from gui.document import Document
from gui.runner import Runner


class Shown(NamedTuple):
    case: Case
    dispatch: Floats  # audited; as many periods as there are so far


class ResultView(QWidget):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self.document, self.runner = document, runner
        for signal in (
            document.changed,
            document.result_changed,
            document.period_chosen,
            runner.advanced,
        ):
            signal.connect(self._refresh_if_seen)

    def refresh(self) -> None:
        raise NotImplementedError

    def shown(self) -> Shown:
        run, result = self.runner.run, self.document.result
        if self.runner.is_running and run:
            return Shown(run.case, run.latest.schedule if run.latest else np.empty(0))
        return (
            Shown(result.case, result.dispatch)
            if result
            else Shown(self.document.case, np.empty(0))
        )

    def _refresh_if_seen(self) -> None:
        if self.isVisible():
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()


class PeriodBox(QSpinBox):
    """Chooses the period for every view at once."""

    def __init__(self, document: Document) -> None:
        super().__init__(minimum=1)
        self.setKeyboardTracking(False)
        self.setAccessibleName("Period shown")
        self._document = document
        self.valueChanged.connect(self._choose)

    def follow(self, case: Case, periods: int) -> int:
        """Offer the first `periods`, and return the one chosen, counted from 0."""
        self.blockSignals(True)
        self.setPrefix(f"{case.period_word.capitalize()} ")
        self.setMaximum(max(periods, 1))
        self.setValue(self._document.period + 1)
        self.blockSignals(False)
        self.setVisible(periods > 1)
        return self.value() - 1

    def _choose(self, value: int) -> None:
        self._document.choose_period(value - 1)
