import json
import subprocess
import sys

import pytest

from tests import ROOT
from tests.virtual_screen import HAS_XVFB, virtual_screen


@pytest.mark.skipif(not HAS_XVFB, reason="needs Xvfb")
def test_the_real_window_opens_solves_exports_and_exits_cleanly(tmp_path):
    with virtual_screen() as environment:
        environment["SWARMDISPATCH_SELF_TEST"] = str(tmp_path)
        command = [sys.executable, ROOT / "main.py"]
        done = subprocess.run(command, env=environment, capture_output=True, timeout=240)
    assert (done.returncode, b"Traceback" in done.stderr) == (0, False)
    facts = json.loads((tmp_path / "self-test.json").read_text())
    assert (facts["platform"], facts["status"], facts["trials"]) == ("xcb", "optimal", 4)
    assert facts["total_cost"] == pytest.approx(99_308.75, abs=0.01)
