"""Wilcoxon's signed-rank test, for trials that are paired by their seed."""

import math

import numpy as np

from engine.model.arrays import Floats

_MOST_EXACT = 200


def signed_rank_test(differences: Floats) -> tuple[float, bool]:
    """The two-sided p-value, and whether the positive differences outrank the negative."""
    differences = differences[differences != 0]
    _, place, counts = np.unique(np.abs(differences), return_inverse=True, return_counts=True)
    ranks = (2 * np.cumsum(counts) - counts + 1)[place]  # doubled, so that ties stay whole
    positive, total = int(ranks[differences > 0].sum()), int(ranks.sum())
    smaller = min(positive, total - positive)
    if len(ranks) > _MOST_EXACT:
        deviation = math.sqrt((ranks.astype(float) ** 2).sum()) / 2
        return math.erfc((total / 2 - smaller) / deviation / math.sqrt(2)), 2 * positive > total
    chances = np.zeros(total + 1)
    chances[0] = 1.0
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    return min(1.0, 2 * float(chances[: smaller + 1].sum())), 2 * positive > total
