"""Small helpers for building widgets."""

import html
from typing import Any, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QWidget

Widget = TypeVar("Widget", bound=QWidget)


def configured(widget: Widget, **properties: Any) -> Widget:
    """Set Qt properties by name. The constructors' type stubs leave the inherited ones out."""
    for name, value in properties.items():
        is_known = widget.setProperty(name, value)
        assert is_known, name
    return widget


def tip(text: str) -> str:
    """A tooltip that wraps, and shows markup as it was typed."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def plain_label(text: str = "", wraps: bool = True) -> QLabel:
    label = QLabel(text, wordWrap=wraps, textFormat=Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label
