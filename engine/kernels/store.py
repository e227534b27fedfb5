"""Where compiled kernels are kept between runs. Importing this does not load the compiler."""

import atexit
import hashlib
import os
import platform
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

import platformdirs

from engine.version import VERSION
from resources import ROOT

PORTABLE_VARIABLE = "SWARMDISPATCH_BUILD_KERNELS"
SHIPPED = ROOT / "kernels"
_ENGINE = Path(__file__).parent.parent
_FROZEN = bool(getattr(sys, "frozen", False))


def choose_processor() -> None:
    """Installers carry code for the plainest processor that numpy itself supports."""
    if _FROZEN or os.environ.get(PORTABLE_VARIABLE):
        is_x86 = platform.machine().lower() in ("x86_64", "amd64")
        os.environ["NUMBA_CPU_NAME"] = "x86-64-v2" if is_x86 else "generic"
        os.environ["NUMBA_CPU_FEATURES"] = ""


@cache
def source_stamp() -> str:
    """Changes with any kernel, since they call one another, and never with a file's date."""
    if _FROZEN or os.environ.get(PORTABLE_VARIABLE):
        return VERSION
    sources = (file.read_bytes() for file in sorted(_ENGINE.rglob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"kernels.jit" in text)).hexdigest()


@cache
def folder() -> Path:
    """The first folder that can be written, filled with what the installer brought."""
    if building := os.environ.get(PORTABLE_VARIABLE):
        return Path(building)
    personal = platformdirs.user_cache_path("SwarmDispatch", appauthor=False) / f"kernels-{VERSION}"
    beside_source = _ENGINE / "kernels" / "__pycache__" / "compiled"
    if _FROZEN and _is_whole(SHIPPED) and is_intact(SHIPPED):
        return SHIPPED
    for candidate in (personal,) if _FROZEN else (beside_source, personal):
        try:
            candidate.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=candidate).close()
        except OSError:
            continue
        return candidate
    scratch = tempfile.mkdtemp(prefix="swarmdispatch-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)


def is_compiled() -> bool:
    """Whether the first solve can start without compiling."""
    return _is_whole(folder())


def mark_compiled() -> None:
    if not is_compiled():
        _receipt(folder()).write_text(source_stamp())


def seal(place: Path) -> None:
    """Record what a folder holds, since a copy on a USB stick can be cut short."""
    (place / "checksum.txt").write_text(_checksum(place))


def is_intact(place: Path) -> bool:
    try:
        return (place / "checksum.txt").read_text() == _checksum(place)
    except OSError:
        return False


def _checksum(place: Path) -> str:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(place.glob("*/*.nb?"))))).hexdigest()


def _is_whole(place: Path) -> bool:
    try:
        return _receipt(place).read_text() == source_stamp()
    except OSError:
        return False


def _receipt(place: Path) -> Path:
    return place / f"compiled-{sys.implementation.cache_tag}.txt"
