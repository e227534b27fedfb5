"""The choice of a study and its options."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from engine.model.case import Case
from engine.model.fields import specs
from engine.model.limits import MAX_TRIALS
from engine.model.notation import write_number
from engine.model.settings import Settings
from engine.studies.axes import read_axis, sweepable
from gui.widgets import configured

if TYPE_CHECKING:
    from engine.studies.batch import Study

TRIALS, COMPARISON, SWEEP, PAPER = KINDS = (
    "Trials",
    "IPSO against classical PSO",
    "Sweep",
    "Reproduce the paper",
)
_SUGGESTED = {
    "particles": "10, 20, 40, 60, 80, 100",
    "iterations": "10, 25, 50, 100, 200",
    "c1_start": "1.8, 2, 2.2, 2.5",
    "c2_end": "1.8, 1.9, 2.2, 2.5",
    "crazy_probability": "0, 0.01, 0.05, 0.2",
}


def _row(*widgets: QWidget) -> QWidget:
    row = QWidget()
    layout = QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget)
    if not isinstance(widgets[-1], QLineEdit):
        layout.addStretch()
    return row


class StudyForm(QWidget):
    def __init__(self, current_case: Callable[[], Case], button: QWidget) -> None:
        super().__init__()
        self._current_case = current_case
        self.kind = configured(QComboBox(), accessibleName="Study")
        self.kind.addItems(KINDS)
        self.count = configured(
            QSpinBox(minimum=1, maximum=MAX_TRIALS, value=50, suffix=" trials"),
            accessibleName="Trials",
        )
        self.refine = configured(
            QCheckBox("Include refinement"), toolTip="Otherwise the study is of the swarm alone."
        )
        self.crazy = configured(QCheckBox("Crazy particles"), checked=True)
        self.varying = configured(QCheckBox("Time-varying coefficients"), checked=True)
        self.axes = [
            (
                configured(QComboBox(), accessibleName="Swept"),
                configured(QLineEdit(), accessibleName="Values"),
            )
            for _ in range(2)
        ]
        self._switches = _row(QLabel("IPSO with"), self.crazy, self.varying)
        self._sweeps = [
            _row(QLabel(word), *axis) for word, axis in zip(("Vary", "and"), self.axes, strict=True)
        ]
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        for row in (
            _row(self.kind, self.count, self.refine, button),
            self._switches,
            *self._sweeps,
        ):
            layout.addWidget(row)
        self.axes[1][0].addItem("nothing else", "")
        for chooser, values in self.axes:
            values.setToolTip("A list such as 10, 20, 40, or first:last:step.")
            for key, spec in sweepable().items():
                chooser.addItem(spec.label, key)
            chooser.currentIndexChanged.connect(self._suggest)
        self.axes[0][0].setCurrentIndex(self.axes[0][0].findData("particles"))
        self.axes[1][1].setEnabled(False)
        self.kind.currentTextChanged.connect(self._show_options)
        self._show_options(TRIALS)

    def _show_options(self, kind: str) -> None:
        self.refine.setVisible(kind != PAPER)
        self._switches.setVisible(kind == COMPARISON)
        for row in self._sweeps:
            row.setVisible(kind == SWEEP)

    def _suggest(self) -> None:
        chooser, values = next(axis for axis in self.axes if axis[0] is self.sender())
        key, case = chooser.currentData(), self._current_case()
        values.setEnabled(bool(key))
        spec = specs(Settings).get(key)
        if key in _SUGGESTED or not key:
            values.setText(_SUGGESTED.get(key, ""))
        elif spec and spec.kind in (str, bool):
            values.setText(", ".join(spec.choices or ("on", "off")))
        else:
            middle = getattr(case.settings, key) if spec else max(case.demand, default=0.0)
            shares = (0.5, 0.75, 1, 1.25) if spec else (0.8, 0.85, 0.9, 0.95, 1)
            values.setText(", ".join(write_number(round(middle * share, 4)) for share in shares))

    def plan(self) -> Callable[[], "Study"]:
        """Reads the form now. The study is built later, once the solver has loaded."""
        kind, count, case, refine = (
            self.kind.currentText(),
            self.count.value(),
            self._current_case(),
            self.refine.isChecked(),
        )
        switches = {"crazy": self.crazy.isChecked(), "time_varying": self.varying.isChecked()}
        swept = [(chooser.currentData(), values.text()) for chooser, values in self.axes]
        axes = [read_axis(key, text) for key, text in swept if key and kind == SWEEP]

        def build() -> "Study":
            from engine.studies import batch, comparison, paper, sweep, trials

            settings = batch.study_settings(case.settings, refine)
            if kind == COMPARISON:
                settings = replace(
                    settings, crazy=switches["crazy"], time_varying=switches["time_varying"]
                )
                return comparison.Comparison(case, settings, count)
            if kind == SWEEP:
                return sweep.Sweep(case, settings, count, axes)
            return (
                paper.Reproduction(count=count)
                if kind == PAPER
                else trials.Trials(case, settings, count)
            )

        return build
