import re

import pytest
from PySide6.QtWidgets import QLabel

from engine.present.text import findings_as_text
from gui.help import pages
from gui.plots.chart import ChartPlot
from gui.studies.findings_view import TitledTable
from gui.studies.form import COMPARISON, SWEEP, TRIALS
from resources import HELP
from tests import INPUTS
from tests.gui.conftest import PATIENCE, pixels_of, press, solve, type_into


def finish(qtbot, window):
    studies = window.results.studies
    qtbot.waitUntil(lambda: not studies.is_running, timeout=PATIENCE)
    window.grab()
    return findings_as_text(studies.kept[-1])


def run_study(window, kind, count):
    press(window, kind)
    window.results.studies.form.count.setValue(count)
    window.results.studies.button.click()


@pytest.mark.parametrize(
    ("name", "words"),
    [("paper-3", "exact"), ("valve-13", "other 10 are held"), ("look-ahead", "two units")],
)
def test_the_swarm_is_replayed_over_its_landscape(qtbot, window, name, words):
    window.files.open_example(name)
    solve(qtbot, window)
    press(window, "Swarm tab")
    view = window.results.swarm.view
    qtbot.waitUntil(lambda: view.recording is not None, timeout=PATIENCE)
    assert words in view.note.text()
    assert pixels_of(view.plot, "white") > 100
    start = view.plot.particles.getData()[0].copy()
    view.forward.click()
    assert view.plot.particles.getData()[0].tolist() != start.tolist()
    view.slider.setValue(98)
    view.play.click()
    qtbot.waitUntil(lambda: not view.play.isChecked())
    assert view.slider.value() == 100


def test_a_trial_replays_with_one_click(qtbot, window):
    window.files.open_example("valve-13")
    run_study(window, TRIALS, 5)
    assert "The swarm alone" in finish(qtbot, window)
    studies = window.results.studies
    table = [part for part in studies.view.parts if isinstance(part, TitledTable)][-1].view
    table.clicked.emit(table.model().index(3, 4))
    qtbot.waitUntil(lambda: window.document.result is not None, timeout=PATIENCE)
    assert window.document.result.total_cost == studies.kept[0].tables[-1].rows[3][2]


def test_a_study_shows_results_as_they_come_and_stops(qtbot, window):
    run_study(window, COMPARISON, 20_000)
    studies = window.results.studies
    qtbot.waitUntil(
        lambda: any(isinstance(part, ChartPlot) for part in studies.view.parts), timeout=PATIENCE
    )
    assert "left" in studies.progress.format()
    press(window, "Stop")
    assert "Stopped after" in finish(qtbot, window)


def test_a_sweep_of_two_settings(qtbot, window, user):
    window.files.open_example("paper-3")
    chooser, values = window.results.studies.form.axes[1]
    chooser.setCurrentIndex(chooser.findData("method"))
    run_study(window, SWEEP, 2)
    assert "cpso" in finish(qtbot, window)
    values.setText("other")
    run_study(window, SWEEP, 2)
    assert "ipso or cpso" in user.told.pop()


def test_the_paper_is_one_action(qtbot, window):
    window.results.studies.form.count.setValue(2)
    press(window, "Reproduce the paper")
    window.files.open_example("valve-3")  # it goes on, but is not that case's
    assert "Table 8" in finish(qtbot, window)
    assert window.results.studies.of_this_case == []


def test_a_dispatch_is_checked(qtbot, window, user):
    def enter(dialog):
        dialog.text.setPlainText("1 2")
        dialog.accept()
        assert "3 columns" in dialog.fault.text()
        dialog.open_file()
        dialog.accept()

    window.files.open_example("paper-2")
    user.in_dialog, user.path = enter, INPUTS / "dispatch-breaks-ramp.csv"
    press(window, "Check a dispatch")
    text = finish(qtbot, window)
    assert all(words in text for words in ("$3,619.76", "G3 is 19 MW below", "$15.01 below"))


def test_a_pinned_run_is_compared(qtbot, window):
    window.files.open_example("paper-4")
    solve(qtbot, window)
    press(window, "Pin this result")
    type_into(qtbot, window.editors.load.grid, 0, 4, "350")
    solve(qtbot, window)
    press(window, "Compare with pinned")
    assert "the demand in hour 5" in finish(qtbot, window)


def test_help_shows_every_page_of_the_manual(window):
    press(window, "Manual")
    assert set(pages()) == {page.name for page in HELP.glob("*.md")}
    for name in pages():
        window.help.open_page(name)
        text = (HELP / name).read_text("utf-8")
        assert window.help.page.toPlainText().startswith(text.splitlines()[0][2:])
        assert all((HELP / link).exists() for link in re.findall(r"\]\(([^):#]+)[)#]", text))


def test_about_lists_the_licences(window, user):
    seen = []
    user.in_dialog = lambda dialog: seen.extend(
        [dialog.licences.toPlainText(), dialog.findChild(QLabel).text()]
    )
    press(window, "About")
    assert all(name in seen[0] for name in ("numpy", "PySide6", "highspy", "llvmlite"))
