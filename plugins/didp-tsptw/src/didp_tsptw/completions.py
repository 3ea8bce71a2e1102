"""The table of completion bounds, in which a state costs one short scan."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

import didp
from didp.formats import IntArray
from didp_tsptw.fronts import Fronts
from didp_tsptw.network import Network
from didp_tsptw.units import NO_PATH
from didp_tsptw.walks import MEMORY, NODE, TIME, WEIGHT, claim

#: Each window is cut into at most this many spans, and each span keeps at most this many walks.
_SPANS, _KEPT = 256, 64
_SLICE = 1 << 16


class Completions:
    """For each node and time, the lightest walks from there to the depot, with what they remember.

    The rest of a tour is such a walk: it can start this late, and it remembers no visited customer.
    Its weight plus the penalties of the unvisited is its cost. So the lightest that qualifies gives a bound.

    The walks are found backwards: `labels` are those of the mirrored network, its start left out.
    """

    def __init__(
        self, mirror: Network, labels: IntArray, penalties: IntArray, bit: IntArray, tick: Callable[[], None]
    ) -> None:
        self.penalties, self.bit = penalties, bit.copy()
        self.deadline = mirror.closes[0] - mirror.opens
        widths = (mirror.closes - mirror.opens).tolist()
        self.shift = np.array([(width // _SPANS).bit_length() for width in widths])

        node = labels[:, NODE]
        span = node * _SPANS + (np.maximum(labels[:, TIME] - mirror.opens[node], 0) >> self.shift[node])
        table = _Table(labels, span, mirror.size)
        done = 0
        while done < len(table.start):
            tick()
            stop = int(np.searchsorted(table.first[1:], table.first[done + 1] + _SLICE, side="right"))
            table.fill(done, stop)
            done = stop
        #: Where each span's rows start in `walks`: (memory, weight) by rising weight, down to no memory.
        self.start = table.start.reshape(-1, _SPANS)
        self.walks = table.walks[: table.written].copy()

    def weight(self, place: int, time: int, visited: int) -> int:
        """The lightest walk that could be the rest of the tour, or NO_PATH. `time` must be in the window."""
        at = self.start[place, (self.deadline[place] - time) >> self.shift[place]]
        while self.walks[at, 0] & visited:
            at += 1
        return int(self.walks[at, 1])


class _Table:
    """Goes through each node's spans from the latest, and writes out its front wherever that has changed."""

    def __init__(self, labels: IntArray, span: IntArray, nodes: int) -> None:
        self.start = np.zeros(nodes * _SPANS, np.int32)
        self.labels = labels
        self.order = np.argsort(span.astype(np.min_scalar_type(len(self.start))), kind="stable")
        counts = np.bincount(span, minlength=len(self.start))
        self.first = np.concatenate([[0], np.cumsum(counts)])
        most = nodes + int(np.count_nonzero(counts))
        if labels[:, MEMORY].any():
            claim(16 * (most := most * _KEPT))
        self.walks = np.zeros((most, 2), np.int64)
        self.front, self.written = Fronts(1, _KEPT + 1), 0

    @didp.compiled
    def fill(self, low: int, high: int) -> None:
        front = self.front
        for span in range(low, high):
            changed = span % _SPANS == 0
            if changed:
                front.memory[0, 0], front.weight[0, 0], front.bar[0], front.length[0] = 0, NO_PATH, NO_PATH, 1
            for at in range(self.first[span], self.first[span + 1]):
                memory, weight = self.labels[self.order[at], MEMORY], self.labels[self.order[at], WEIGHT]
                if not front.beats(0, memory, weight):
                    front.add(0, memory, weight, 0)
                    changed = True
                    if front.is_full(0):  # With its memory cleared, one walk stands for all the heavier.
                        front.memory[0, _KEPT - 1], front.length[0] = 0, _KEPT
            if changed:
                for at in range(front.length[0]):
                    self.walks[self.written, 0] = front.memory[0, at]
                    self.walks[self.written, 1] = front.weight[0, at]
                    self.written += 1
            self.start[span] = self.written - front.length[0]
