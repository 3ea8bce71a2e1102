"""The cheapest-arc bound of routing problems (Kuroiwa and Beck 2023)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

__all__ = ["CheapestArcs"]

_NO_ARC = np.iinfo(np.int64).max


class CheapestArcs:
    """The cheapest usable arc into each node and out of it, or 0 where there is none.

    The rest of a route enters every unvisited node and the last one, and leaves every unvisited node
    and the current one. Each sum of cheapest arcs is therefore a bound. A state carries both: a move
    from i to j takes `enter[j]` from the first and `leave[i]` from the second. Loops are never usable.
    """

    def __init__(self, cost: NDArray[np.integer], usable: NDArray[np.bool_] | None = None) -> None:
        self.enter = np.full(len(cost), _NO_ARC)
        self.leave = np.full(len(cost), _NO_ARC)
        for node in range(len(cost)):  # Row by row, so that a large matrix is never copied.
            row = cost[node].astype(np.int64)
            row[node] = _NO_ARC
            if usable is not None:
                row[~usable[node]] = _NO_ARC
            self.leave[node] = row.min()
            np.minimum(self.enter, row, out=self.enter)
        self.enter[self.enter == _NO_ARC] = 0
        self.leave[self.leave == _NO_ARC] = 0

    def totals(self, first: int = 0, last: int = 0) -> tuple[int, int]:
        """The two sums for a whole route from `first` through every node to `last`."""
        to_enter, to_leave = sum(self.enter.tolist()), sum(self.leave.tolist())
        if first == last:
            return to_enter, to_leave
        return to_enter - int(self.enter[first]), to_leave - int(self.leave[last])
