"""The right half of the window: the banner over the tabs."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from gui.document import Document
from gui.results.banner import Banner
from gui.results.curves import CurvesView
from gui.results.live import LiveView
from gui.results.schedule import ScheduleView
from gui.results.swarm import SwarmView
from gui.runner import Runner
from gui.studies.panel import StudiesPanel

View = TypeVar("View", bound=QWidget)


class Page(QWidget, Generic[View]):
    """Builds its view when first needed, so that the window opens sooner."""

    def __init__(self, build: Callable[[], View]) -> None:
        super().__init__()
        self._build = build
        self.built: View | None = None
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)

    @property
    def view(self) -> View:
        if self.built is None:
            self.built = self._build()
            self._layout.addWidget(self.built)
        return self.built

    def showEvent(self, event: QShowEvent) -> None:
        self.view.show()


class ResultPanel(QWidget):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self.banner, self.tabs = Banner(document, runner), QTabWidget()
        self.live = LiveView(document, runner)
        self.schedule = Page(lambda: ScheduleView(document, runner))
        self.curves = Page(lambda: CurvesView(document, runner))
        self.swarm = Page(lambda: SwarmView(document, runner))
        self.studies = StudiesPanel(document)
        pages: tuple[QWidget, ...] = (
            self.live,
            self.schedule,
            self.curves,
            self.swarm,
            self.studies,
        )
        for page, title in zip(
            pages, ("Live", "Schedule", "Cost curves", "Swarm", "Studies"), strict=True
        ):
            self.tabs.addTab(page, title)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.banner)
        layout.addWidget(self.tabs, 1)
        self.studies.wants_attention.connect(self.show_studies)

    def show_studies(self) -> None:
        self.tabs.setCurrentWidget(self.studies)

    def abandon(self) -> None:
        self.studies.abandon()
        if self.swarm.built:
            self.swarm.built.abandon()
