"""A split of every arc's cost into shares that each path must pay, and a remainder that is never negative."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from didp_mpdtsp.cuts import Cut
from didp_mpdtsp.network import Network

#: No price is larger, so that sums over all nodes stay far inside 64 bits.
LARGEST = 2**46


class Prices:
    """cost[i, j] >= leave[i] + enter[j] + the tolls of the cuts that hold (i, j) + reduced[i, j].

    The duals of a linear programme are only a suggestion: they are rounded to integers, in units of
    2**-shift, and `enter` is then set so that the inequality holds exactly. Any duals give a valid bound.
    Costs above `ceiling`, which should exceed the length of some path, count as `ceiling`.
    """

    def __init__(
        self,
        network: Network,
        ceiling: int,
        leave: NDArray[np.float64] | None = None,
        tolls: Sequence[tuple[Cut, float]] = (),
    ) -> None:
        self.ceiling, self.shift = ceiling, min(16, 40 - ceiling.bit_length())
        unit = 2.0**self.shift
        reduced = np.minimum(network.cost, ceiling) << max(self.shift, 0) >> max(-self.shift, 0)
        tolls = [(cut, toll * unit) for cut, toll in tolls if toll * unit >= 1]
        if leave is not None and np.abs(leave).max() * unit + sum(toll for _, toll in tolls) < LARGEST / 4:
            self.leave = (leave * unit).astype(np.int64)
        else:
            self.leave, tolls = reduced.min(axis=1, where=network.usable, initial=reduced.max()), []
        self.leave[network.end] = 0
        self.tolls = [(cut, int(toll)) for cut, toll in tolls]

        reduced -= self.leave[:, None]
        for cut, toll in self.tolls:
            reduced[cut.tails] -= toll * cut.heads
        unusable = ~network.usable
        reduced[unusable] = LARGEST
        self.enter = reduced.min(axis=0)
        self.enter[network.start] = 0
        reduced -= self.enter
        reduced[unusable] = LARGEST
        self.reduced = reduced
        #: What every path pays beside its reduced costs.
        self.total = int(self.leave.sum() + self.enter.sum())
        self.total += sum(toll * len(cut.legs) for cut, toll in self.tolls)

    @property
    def bound(self) -> int:
        """No path is shorter."""
        whole = -(-self.total >> self.shift) if self.shift >= 0 else self.total << -self.shift
        return max(0, min(whole, self.ceiling))

    def slack(self, cutoff: int) -> int:
        """The most that the reduced costs of a path shorter than `cutoff` can add up to."""
        most = (cutoff - 1) << max(self.shift, 0) >> max(-self.shift, 0)
        return min(most - self.total, LARGEST)

    def reversed(self) -> Prices:
        mirror = copy.copy(self)
        mirror.enter, mirror.leave, mirror.reduced = self.leave, self.enter, self.reduced.T
        mirror.tolls = [(cut.reversed(), toll) for cut, toll in self.tolls]
        return mirror
