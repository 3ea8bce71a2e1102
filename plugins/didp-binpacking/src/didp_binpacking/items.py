"""The items as the models see them: largest first."""

import numpy as np

from didp import Solution
from didp.formats import IntArray
from didp_binpacking.instance import Instance

#: A state holds the set of items left, so a search takes no more than this many.
MAX_SEARCHED = 4096


class Items:
    """Falling sizes, and each item's position in the file, from 1."""

    def __init__(self, instance: Instance) -> None:
        instance.require_fit()
        order = np.argsort(-instance.sizes, kind="stable")
        self.sizes, self.capacity, self.positions = instance.sizes[order], instance.capacity, order + 1
        if not self.sizes.any():
            # Items of no size at all still take a bin.
            self.sizes, self.capacity = np.ones_like(self.sizes), max(len(order), 1)


def as_solution(bins: list[list[int]], positions: IntArray) -> Solution:
    """The solution that bins of sorted items stand for."""
    names = positions.tolist()
    return {"bins": [sorted([names[item] for item in items]) for items in bins]}
