"""The menus and the toolbar, and when each command is available."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QComboBox, QLabel, QMenu, QToolButton

from engine.files.case_file import load_draft
from engine.files.examples import example_paths
from gui import profile, theme
from gui.runner import PACES, STEP
from gui.studies.form import KINDS, PAPER
from gui.widgets import configured, tip

if TYPE_CHECKING:
    from gui.window import MainWindow

Key = QKeySequence.StandardKey
_EXAMPLE_GROUPS = {
    "paper": "The paper's cases",
    "textbook": "Textbook problems",
    "day": "Whole days",
    "": "Standard test systems",
    "small": "Small lessons",
}
_PACE_HELP = (
    "Watch takes about five seconds over the swarm. Full speed does not wait. "
    "Step waits for you at each iteration. The answer is the same."
)


class Commands(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.named: dict[str, QAction] = {}
        self._slots: dict[QAction, Callable[[], Any]] = {}
        self._file_menu()
        self._edit_menu()
        self.examples = self._menu("E&xamples")
        self.examples.aboutToShow.connect(self.fill_examples)
        self._solve_menu()
        self._studies_menu()
        self._view_and_help_menus()
        self._toolbar()
        self.paint_icons()

    def _menu(self, title: str, within: QMenu | None = None) -> QMenu:
        menu = QMenu(title, self._window, toolTipsVisible=True)
        (within or self._window.menuBar()).addMenu(menu)
        return menu

    def _add(
        self, menu: QMenu, text: str, slot: Callable[[], Any], keys: Any = None, hint: str = ""
    ) -> QAction:
        action = QAction(text, menu)
        if isinstance(keys, str):
            action.setShortcuts(QKeySequence.listFromString(keys))
        elif keys is not None:
            action.setShortcuts(keys)
        action.setToolTip(tip(hint))
        action.triggered.connect(self._dispatch)
        menu.addAction(action)
        self._slots[action] = slot
        self.named[text.replace("&", "").rstrip("…")] = action
        return action

    def _dispatch(self) -> None:
        """Every command first finishes whatever is being typed."""
        action = self.sender()
        assert isinstance(action, QAction)
        self._window.editors.commit()
        self._slots[action]()

    def _file_menu(self) -> None:
        window, files, menu = self._window, self._window.files, self._menu("&File")
        self._add(menu, "&New", files.new, Key.New)
        self._add(
            menu,
            "&Open or import…",
            files.open,
            Key.Open,
            "A case, or a table of units, load or losses.",
        )
        self.recent = self._menu("Open &recent", menu)
        self.recent.aboutToShow.connect(self.fill_recent)
        menu.addSeparator()
        self._add(
            menu,
            "&Save",
            files.save,
            Key.Save,
            "Save the case, with its result if that is up to date.",
        )
        self._add(menu, "Save &as…", files.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        self._add(menu, "Export &case…", files.export_case)
        self._add(menu, "Export sche&dule…", files.export_schedule, "Ctrl+E")
        self._add(menu, "Export &PDF report…", window.export_report, "Ctrl+P")
        menu.addSeparator()
        self._add(menu, "&Quit", window.close, "Ctrl+Q")

    def _edit_menu(self) -> None:
        window, menu = self._window, self._menu("&Edit")
        self._add(menu, "&Undo", window.document.history.undo, Key.Undo)
        self._add(menu, "&Redo", window.document.history.redo, "Ctrl+Shift+Z; Ctrl+Y")
        menu.addSeparator()
        self._add(
            menu,
            "&Paste a whole table…",
            window.paste_table,
            "Ctrl+Shift+V",
            "Units, load or losses, with a preview.",
        )
        self._add(menu, "&Add a unit", window.add_unit, "Ctrl+U")
        self._add(menu, "&Case properties…", window.edit_properties)

    def _solve_menu(self) -> None:
        window, menu = self._window, self._menu("&Solve")
        self._add(
            menu, "&Solve", window.solve, "F5; Ctrl+Return", "Find the cheapest schedule (F5)."
        )
        self._add(
            menu, "S&top", window.stop, "Shift+F5; Ctrl+.", "Keep the best so far (Shift+F5)."
        )
        self._add(menu, "St&ep", window.step, "F10", "One iteration (F10).")
        self._add(
            menu,
            "&Next period",
            partial(window.step, True),
            "F11",
            "To the end of a period's swarm (F11).",
        )
        menu.addSeparator()
        self._add(
            menu,
            "Settin&gs…",
            window.edit_settings,
            "Ctrl+,",
            "The method, its parameters and the seed.",
        )

    def _studies_menu(self) -> None:
        window, studies, menu = self._window, self._window.results.studies, self._menu("S&tudies")
        for kind in KINDS:
            self._add(menu, kind + "…" * (kind != PAPER), partial(studies.offer, kind))
        menu.addSeparator()
        self._add(menu, "&Check a dispatch…", studies.check_dispatch, "Ctrl+K")
        self._add(
            menu, "&Pin this result", window.pin, "Ctrl+B", "Then change the case, and solve again."
        )
        self._add(menu, "Compare &with pinned", studies.compare_runs, "Ctrl+Shift+B")

    def _view_and_help_menus(self) -> None:
        window, menu = self._window, self._menu("&View")
        tabs = window.results.tabs
        for index in range(tabs.count()):
            self._add(
                menu,
                f"{tabs.tabText(index)} tab",
                partial(tabs.setCurrentIndex, index),
                f"Ctrl+{index + 1}",
            )
        menu.addSeparator()
        themes, chosen = QActionGroup(self), profile.settings().value("theme", theme.THEMES[0])
        for name in theme.THEMES:
            action = themes.addAction(
                self._add(menu, f"{name} theme", partial(window.set_theme, name))
            )
            action.setCheckable(True)
            action.setChecked(name == chosen)
        menu = self._menu("&Help")
        self._add(menu, "&Manual", partial(window.show_help, "window.md"), "F1")
        self._add(menu, "&Lab exercises", partial(window.show_help, "labs.md"))
        self._add(menu, "&About", window.show_about)

    def _toolbar(self) -> None:
        bar, named = self._window.addToolBar("Commands"), self.named
        bar.setObjectName("commands")
        bar.setMovable(False)
        bar.toggleViewAction().setVisible(False)
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        named["Open or import"].setIconText("Open")
        bar.addActions([named["Open or import"], named["Save"], self.examples.menuAction()])
        if isinstance(button := bar.widgetForAction(self.examples.menuAction()), QToolButton):
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        bar.addSeparator()
        bar.addActions([named["Solve"], named["Stop"]])
        self.pace = configured(QComboBox(), toolTip=tip(_PACE_HELP), accessibleName="Pace")
        self.pace.addItems(PACES)
        self.method = configured(
            QComboBox(),
            toolTip="The improved swarm, or the classical one.",
            accessibleName="Method",
        )
        self.method.addItem("IPSO", "ipso")
        self.method.addItem("Classical PSO", "cpso")
        for label, box in (("Pace", self.pace), ("Method", self.method)):
            bar.addWidget(QLabel(f"   {label} "))
            bar.addWidget(box)
        bar.addActions(
            [named[name] for name in ("Settings", "Step", "Next period", "Compare with pinned")]
        )

    def paint_icons(self) -> None:
        names = {"Open or import": "open", "Save": "save", "Solve": "solve", "Stop": "stop"}
        for name, icon in {**names, "Step": "step", "Settings": "settings"}.items():
            self.named[name].setIcon(theme.icon(icon))

    def fill_examples(self) -> None:
        if not self.examples.isEmpty():
            return
        groups = {key: self._menu(title, self.examples) for key, title in _EXAMPLE_GROUPS.items()}
        for name, path in example_paths().items():
            case, opener = load_draft(path), partial(self._window.files.open_example, name)
            menu = groups.get(path.parent.name) or groups.get(name.partition("-")[0]) or groups[""]
            hint = f"{case.description} Source: {case.source}."
            action = self.named[name] = self._add(menu, f"{case.name}\t{name}", opener, hint=hint)
            action.setStatusTip(hint)

    def fill_recent(self) -> None:
        self.recent.clear()
        for name in profile.recent_files():
            opener = partial(self._window.files.open_path, name)
            self._add(
                self.recent, f"{Path(name).name}\t{Path(name).parent}".replace("&", "&&"), opener
            )
        if self.recent.isEmpty():
            self.recent.addAction("None yet").setEnabled(False)

    def refresh(self) -> None:
        window = self._window
        document, runner, studies = window.document, window.runner, window.results.studies
        result, history, is_stepping = document.result, document.history, runner.pace == STEP
        has_schedule = bool(result and result.feasible)
        for name, is_enabled in {
            "Undo": history.canUndo(),
            "Redo": history.canRedo(),
            "Solve": document.is_solvable,
            "Stop": runner.is_running or studies.is_running,
            "Step": runner.is_running or document.is_solvable,
            "Next period": runner.is_running,
            "Check a dispatch": document.is_solvable,
            "Export schedule": has_schedule,
            "Export PDF report": result is not None,
            "Pin this result": has_schedule,
        }.items():
            self.named[name].setEnabled(is_enabled)
        for name in ("Step", "Next period"):
            self.named[name].setVisible(is_stepping)
        self.named["Compare with pinned"].setVisible(studies.pinned is not None)
        self.named["Compare with pinned"].setEnabled(has_schedule and result is not studies.pinned)
        self.named["Undo"].setText(f"&Undo {history.undoText()}")
        self.named["Redo"].setText(f"&Redo {history.redoText()}")
        self.method.setCurrentIndex(self.method.findData(document.case.settings.method))
