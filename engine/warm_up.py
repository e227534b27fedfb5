"""Compiles the kernels, or loads them from disk, by solving a small case that needs them all."""

import sys
import threading
from dataclasses import replace

from engine.kernels import store
from engine.model.case import Case, Unit
from engine.model.settings import Settings
from engine.stop import Stop

NOTICE = "Compiling the solver. This happens once, and takes about a minute."

_LOCK = threading.Lock()
_DONE = threading.Event()


def warm_up() -> None:
    with _LOCK:
        if not _DONE.is_set():
            _exercise()
            store.mark_compiled()
            _DONE.set()


def _exercise() -> None:
    from engine.studies.batch import study_settings
    from engine.studies.trials import Trials

    unit = Unit(p_min=0, p_max=90, linear=9, valve_amplitude=60, valve_frequency=0.1)
    units = tuple(replace(unit, linear=9 + k, ramp_up=12 + k, ramp_down=20) for k in range(2))
    settings = Settings(seed=0, particles=5, iterations=2)
    case = Case(units=units, demand=(62, 85, 99))
    Trials(case, study_settings(settings, refine=False), 1).run(Stop())  # it solves in full too


if __name__ == "__main__" and not store.is_compiled():
    print(NOTICE, file=sys.stderr)
    warm_up()
