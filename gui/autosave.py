"""Keeps unsaved work on disk, and finds what a crash has left behind.

Each window locks its own file. A lock whose process has died can be taken, and that is how one
window tells an orphan from the work of another that is still open.
"""

import json
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from engine.files.case_file import case_from_json, case_to_json, parse_json
from engine.files.disk import read_bytes, write_atomically
from engine.model.case import Case
from engine.model.errors import InputError
from gui import profile
from gui.document import Document

_DELAY_MS = 1_000


class Orphan(NamedTuple):
    case: Case
    origin: Path | None  # the file that it was opened from
    file: Path


def _lock_for(file: Path) -> QLockFile:
    lock = QLockFile(str(file.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # only a dead owner makes a lock stale, never its age
    return lock


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._file = profile.folder() / f"unsaved-{uuid.uuid4().hex}.json"
        self._lock = _lock_for(self._file)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.flush)
        document.changed.connect(self._schedule)
        document.history.cleanChanged.connect(self._schedule)

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def flush(self) -> bool:
        document = self._document
        if not document.is_modified:
            self.discard()
            return True
        kept = {"origin": document.path and str(document.path), "case": case_to_json(document.case)}
        try:
            self._lock.tryLock(0)
            write_atomically(self._file, json.dumps(kept).encode())
        except InputError as error:
            self.failed.emit(f"Autosave failed. {error}")
            return False
        return True

    def discard(self) -> None:
        self._timer.stop()
        with suppress(OSError):
            self._file.unlink()
        self._lock.unlock()


def orphans() -> Iterator[Orphan]:
    """Each stays locked while the caller decides about it."""
    for file in sorted(profile.folder().glob("unsaved-*.json")):
        lock = _lock_for(file)
        if not lock.tryLock(0):
            continue
        try:
            kept = parse_json(read_bytes(file))
            orphan = Orphan(
                case_from_json(kept["case"]), kept["origin"] and Path(kept["origin"]), file
            )
        except (InputError, KeyError, TypeError):
            orphan = None  # perhaps a newer version's; leave it for that
        if orphan:
            yield orphan
        lock.unlock()
