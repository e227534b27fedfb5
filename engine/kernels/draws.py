"""Random numbers (SplitMix64) whose whole state is one array, so a run can pause anywhere."""

import numpy as np

from engine.kernels.jit import inline
from engine.model.arrays import RandomState

_STEP = np.uint64(0x9E3779B97F4A7C15)
_MIX_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_MIX_SECOND = np.uint64(0x94D049BB133111EB)


def stream(seed: int, *labels: int) -> RandomState:
    """An independent stream for each seed and tuple of labels."""
    sequence = np.random.SeedSequence(seed, spawn_key=labels)
    return np.asarray(sequence.generate_state(1, np.uint64), dtype=np.uint64)


@inline
def uniform(state: RandomState) -> float:
    """A number in [0, 1)."""
    state[0] += _STEP
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_SECOND
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) / 2.0**53


@inline
def below(state: RandomState, count: int) -> int:
    """A whole number in [0, count)."""
    return int(uniform(state) * count)
