"""Compiles the Windows installer. NSIS runs on any system, so its script is tested on all."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from engine.version import VERSION


def find_makensis() -> str | None:
    usual = os.pathsep.join([os.environ["PATH"], r"C:\Program Files (x86)\NSIS"])
    return shutil.which("makensis", path=usual)


def build_setup(folder: Path, icon: Path, destination: Path) -> Path:
    if not find_makensis() and shutil.which("winget"):
        subprocess.call(["winget", "install", "--exact", "--id", "NSIS.NSIS", "--silent"])
    if not (makensis := find_makensis()):
        sys.exit("NSIS is missing. Install it from nsis.sourceforge.io, and run this again.")
    setup = destination / f"SwarmDispatch-{VERSION}-windows-setup.exe"
    values = {"VERSION": VERSION, "FILES": folder / "*", "ICON": icon, "SETUP": setup}
    defines = [f"-D{name}={value}" for name, value in values.items()]
    script = Path(__file__).with_name("swarmdispatch.nsi")
    subprocess.run([makensis, "-WX", "-V2", *defines, script], check=True)
    return setup
