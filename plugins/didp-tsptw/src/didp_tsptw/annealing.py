"""A source of tours: simulated annealing that may be late at a price (after Ohlmann and Thomas 2007).

Lateness is counted as time warp (Nagata, Braysy and Dullaert 2010): a late visit pays to go back to its
deadline, so one delay is charged once, and a move is priced without walking the rest of the tour.
"""

from __future__ import annotations

import math

import numpy as np

import didp
from didp.random import Random
from didp_tsptw.instance import Instance

#: The moves tried at one temperature, and the temperatures of the first cooling. Each cooling is longer.
_MOVES, _STAGES = 2000, 16
_NEIGHBOURS = 12
#: The first and the last temperature, as shares of a typical short arc.
_HOT, _COLD = 1.0, 0.03
#: The range of the price of warp, which rises while the tour is late and falls while it is not.
_CHEAP, _DEAR = 0.02, 30.0


class Annealer:
    """Cools again and again."""

    def __init__(self, instance: Instance, seed: int) -> None:
        didp.reserve(32 * instance.size**2, f"the tables for {instance.size} nodes")
        self.tour = _Tour(instance, seed)
        near = np.take_along_axis(instance.travel, self.tour.neighbours, axis=1)
        self._unit = max(float(np.median(near - near.min(axis=1, keepdims=True))), 0.5)
        self._stage, self._stages = 0, _STAGES
        self._price, self._dear = 1.0, _DEAR
        self._offered = didp.MAX_COST

    def find_first(self, run: didp.Run, moves: int) -> None:
        """Go on until the run has a tour, or for about this many moves."""
        for _ in range(moves // _MOVES + 1):
            if run.cost is None:
                self.advance(run, _MOVES)

    def advance(self, run: didp.Run, moves: int) -> None:
        """Try about this many moves, and offer the best tour as it improves."""
        stages = max(moves // _MOVES, 1) if self.tour.size > 2 else 0
        for stage in range(stages):
            if self._stage == self._stages:
                self._stage, self._stages = 0, self._stages * 2
            heat = self._unit * _HOT * (_COLD / _HOT) ** (self._stage / self._stages)
            on_time = self.tour.wander(_MOVES, heat, self._price)
            self._price = max(self._price * (0.9 if on_time else 1.1), _CHEAP)
            if self._price > self._dear:  # The tour is frozen while still late: melt it.
                self._price, self._dear = _CHEAP, min(1.5 * self._dear, 1e6)
            self._stage += 1
            due = run.cost is None or stage % 64 == 63 or stage == stages - 1
            if due and self.tour.best_cost < self._offered:
                self._offered = self.tour.best_cost
                run.offer({"tour": self.tour.best.tolist()}, "annealing", self._offered)
            run.tick()


class _Tour:
    """A tour under change. Positions 0 and `size` hold the depot."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self.size = size = instance.size
        self.travel, self.opens, self.closes = instance.travel, instance.opens, instance.closes
        self.random = Random(seed)
        # Customers are near if the arc is short, the wait after it is short, and it can be on time.
        apart = np.maximum(self.travel, self.opens - self.closes[:, None])
        apart += np.maximum(self.opens[:, None] + self.travel - self.closes, 0) * 2
        apart = np.minimum(apart, apart.T)
        np.fill_diagonal(apart, np.iinfo(np.int64).max)
        self.neighbours = np.argsort(apart, axis=1, kind="stable")[
            :, : min(_NEIGHBOURS, size - 1) or 1
        ].copy()

        by_window = 1 + np.argsort((self.opens + self.closes)[1:], kind="stable")
        self.order = np.array([0, *by_window, 0])
        self.best, self.best_cost = self.order.copy(), didp.MAX_COST
        self.position, self.changed = np.zeros((2, size + 1), np.int64)
        # Up to each position: the travel, the same against the arcs, the start of service, and the warp.
        self.along, self.against, self.time, self.warp_before = np.zeros((4, size + 1), np.int64)
        # From each position on: the latest start that adds no warp, and the warp.
        self.latest, self.warp_after = np.zeros((2, size + 1), np.int64)
        self.time[0], self.latest[size] = self.opens[0], self.closes[0]

    @didp.compiled
    def wander(self, moves: int, heat: float, price: float) -> bool:
        """Try moves at one temperature and one price of warp, and tell whether the tour ends on time."""
        low, high = 1, self.size - 1
        while True:
            self._measure(low, high)
            low = 0
            while low == 0 and moves > 0:
                moves -= 1
                low, high = self._try_move(heat, price)
            if low == 0:
                return bool(self.warp_before[self.size] == 0)
            for at in range(low, high + 1):
                self.order[at] = self.changed[at]

    def _try_move(self, heat: float, price: float) -> tuple[int, int]:
        """Move a block, perhaps reversed. If that is accepted, give the range of `changed` to copy."""
        order, travel, size = self.order, self.travel, self.size
        first, last, gap, flip = self._propose()
        if first < 1 or last >= size or not 0 <= gap < size or first <= gap <= last:
            return 0, 0
        head, tail = (order[last], order[first]) if flip else (order[first], order[last])
        before, after = order[first - 1], order[last + 1]
        left, right = order[gap], after if gap == first - 1 else order[gap + 1]
        extra = (
            travel[left, head]
            + travel[tail, right]
            - travel[before, order[first]]
            - travel[order[last], after]
        )
        if gap != first - 1:
            extra += travel[before, after] - travel[left, right]
        elif not flip or first == last:
            return 0, 0
        if flip:
            extra += self.against[last] - self.against[first] - self.along[last] + self.along[first]

        spare = price * self.warp_before[size] - extra
        if spare < -8 * heat:
            return 0, 0
        allowed = (spare - heat * math.log(self.random.uniform())) / price
        low, high, length = min(first, gap + 1), max(last, gap), last - first + 1
        start = low if gap < first else high - length + 1
        node, time, warp = order[low - 1], self.time[low - 1], self.warp_before[low - 1]
        for at in range(low, high + 1):
            if warp > allowed:
                return 0, 0
            if start <= at < start + length:
                source = last - (at - start) if flip else first + (at - start)
            else:
                source = at - length if gap < first else at + length
            time = max(time + travel[node, order[source]], self.opens[order[source]])
            node = self.changed[at] = order[source]
            warp += max(time - self.closes[node], 0)
            time = min(time, self.closes[node])
        warp += self.warp_after[high + 1] + max(
            time + travel[node, order[high + 1]] - self.latest[high + 1], 0
        )
        return (low, high) if warp <= allowed else (0, 0)

    def _propose(self) -> tuple[int, int, int, bool]:
        """A block's first and last position, the position that it is to follow, and whether it turns round.

        The move puts a customer beside one of its neighbours, or beside a customer a few places away.
        """
        at = 1 + self.random.below(self.size - 1)
        dice = self.random.below(1 << 24)
        kind, reach, draw = dice & 15, dice >> 4 & 7, dice >> 10
        behind, flip = dice >> 7 & 1 == 1, dice >> 8 & 3 == 0
        if kind < 4:
            other = at + (draw & 15) - 8
        else:
            other = self.position[self.neighbours[self.order[at], draw * self.neighbours.shape[1] >> 14]]
        if kind >= 13:  # Reverse all that lies between the two.
            first = min(at, other) + (1 if behind else 0)
            return first, first + abs(at - other) - 1, first - 1, True
        extent = 0 if reach < 3 else reach - 2 if reach < 6 else self.random.below(min(self.size, 24))
        first = at if behind != flip else at - extent
        return first, first + extent, other if behind else (other if other else self.size) - 1, flip

    def _measure(self, low: int, high: int) -> None:
        """Bring the running sums up to date after a change to these positions, and keep a best tour."""
        order, travel = self.order, self.travel
        for at in range(low, self.size + 1):
            previous, node = order[at - 1], order[at]
            self.position[node] = at if node else 0
            self.along[at] = self.along[at - 1] + travel[previous, node]
            self.against[at] = self.against[at - 1] + travel[node, previous]
            time = max(self.time[at - 1] + travel[previous, node], self.opens[node])
            self.warp_before[at] = self.warp_before[at - 1] + max(time - self.closes[node], 0)
            self.time[at] = min(time, self.closes[node])
        for at in range(high, 0, -1):
            node = order[at]
            time = min(self.latest[at + 1] - travel[node, order[at + 1]], self.closes[node])
            self.warp_after[at] = self.warp_after[at + 1] + max(self.opens[node] - time, 0)
            self.latest[at] = max(time, self.opens[node])
        if self.warp_before[self.size] == 0 and self.along[self.size] < self.best_cost:
            self.best_cost = int(self.along[self.size])
            for at in range(self.size):
                self.best[at] = order[at]
