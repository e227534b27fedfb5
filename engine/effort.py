"""How much work each stage may do. It is counted, never timed, so that a seed gives one answer."""

from typing import NamedTuple

_SCALES = {"quick": 0.12, "normal": 1.0, "thorough": 6.0}


class Budget(NamedTuple):
    first_moves: int  # of the refinement; about 120,000 a second on one core
    moves: int
    first_arcs: int  # of the proof; about 70 million a second
    arcs: int
    cells: int  # of the bound by units; about 100 million a second


def budget_for(effort: str, periods: int, units: int) -> Budget:
    """Work grows with the case until it would take minutes."""
    scale, size = _SCALES[effort], periods * units
    moves = min(max(20 * min(size, 240) * size, 100_000), 5_000_000 + 15 * size)
    arcs = 250e6 * min(max(size / 240, 1.0), 16.0) ** 0.5
    if periods > 1:
        arcs *= min(max(size / 72, 0.2), 1.0)
    return Budget(
        first_moves=int(min(120 * size, 150_000 + 2 * size, scale * moves)),
        moves=int(scale * moves),
        first_arcs=int(min(0.15, scale) * arcs),
        arcs=int(scale * arcs),
        cells=int(scale * 400e6),
    )
