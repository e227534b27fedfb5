import os
import shutil
import subprocess
from contextlib import contextmanager

HAS_XVFB = shutil.which("Xvfb") is not None


@contextmanager
def virtual_screen():
    """An environment whose display is a fresh Xvfb."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            display = ":" + server.stdout.readline().decode().strip()
            yield {**os.environ, "DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}
        finally:
            server.terminate()
