"""Precedences that some optimal sequence obeys, by the theorems of Kanet (2007)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

import didp
from didp.formats import IntArray
from didp_wt.instance import Instance

_PAIRS_A_CALL = 20_000


def due_dates(instance: Instance) -> IntArray:
    """No job ends after the last, so later due dates are cut to that time, which keeps products small."""
    due: IntArray = np.minimum(instance.due, instance.processing.sum())
    return due


class Kanet:
    """A transitive relation, grown until no theorem adds to it.

    Each theorem shows that, in a sequence with j ahead of i, swapping the two or moving one next to the
    other costs nothing, whenever they can run. Known precedences narrow those times, and so prove more.
    """

    def __init__(self, instance: Instance) -> None:
        size = instance.size
        didp.reserve(5 * size * size, f"the precedences of {size} jobs")
        self.processing, self.due, self.weight = instance.processing, due_dates(instance), instance.weight
        self.horizon = int(instance.processing.sum())
        #: before[j, i] and after[i, j] both say that i precedes j.
        self.before = np.zeros((size, size), np.bool_)
        self.after = np.zeros((size, size), np.bool_)
        #: The total processing time of the jobs before each job, and after it.
        self.head = np.zeros(size, np.int64)
        self.tail = np.zeros(size, np.int64)

    def derive(self, tick: Callable[[], None] = lambda: None) -> Kanet:
        """Apply the theorems to every pair, again and again, calling `tick` every few milliseconds."""
        size, added = len(self.head), 1
        stride = max(_PAIRS_A_CALL // size, 1)
        while added:
            added = 0
            for first in range(0, size, stride):
                added += self._sweep(first, min(first + stride, size))
                tick()
        return self

    @didp.compiled
    def _sweep(self, first: int, end: int) -> int:
        added = 0
        for i in range(first, end):
            for j in range(len(self.head)):
                if i != j and not self.before[i, j] and not self.after[i, j] and self._goes_first(i, j):
                    self._add(i, j)
                    added += 1
        return added

    def _goes_first(self, i: int, j: int) -> bool:
        p_i, d_i, w_i = self.processing[i], self.due[i], self.weight[i]
        p_j, d_j, w_j = self.processing[j], self.due[j], self.weight[j]
        early, late = self.head[j] + p_j, self.horizon - self.tail[i]  # j's first end, and i's last
        if d_j >= late:
            return True
        gain = w_i - w_j
        relaxed = w_j * d_j >= w_j * late - w_i * p_j
        if gain >= 0:
            if (p_i <= p_j and d_i <= d_j) or (relaxed and w_j * d_i <= w_j * d_j):
                return True
            movable = w_i * p_j >= w_j * (late - early)
            if not (p_i <= p_j or relaxed or movable):
                return False
            both = self._joint(self.before[i], self.before[j]) + p_i + p_j
            excess = w_i * d_i - gain * both
            return bool(
                (p_i <= p_j and excess <= w_j * max(d_j, early))
                or (relaxed and excess <= w_j * d_j)
                or (movable and excess <= w_j * early)
            )
        excess = w_i * d_i - gain * late
        if (p_i <= p_j or relaxed) and excess <= w_j * d_j:
            if relaxed:
                return True
            rest = self.horizon - self._joint(self.after[i], self.after[j])
            if w_i * (rest - p_j) - gain * late <= w_j * d_j:
                return True
        return bool(
            p_i <= p_j and excess <= w_j * early and w_i * p_i <= gain * (late - early + p_j) + w_j * p_j
        )

    def _joint(self, some: np.ndarray, others: np.ndarray) -> int:
        """The total processing time of the jobs in either row."""
        total = 0
        for job in range(len(some)):
            total += self.processing[job] * (some[job] | others[job])
        return total

    def _add(self, i: int, j: int) -> None:
        for earlier in range(len(self.head)):
            if (earlier == i or self.before[i, earlier]) and not self.before[j, earlier]:
                for later in range(len(self.head)):
                    if (later == j or self.after[j, later]) and not self.after[earlier, later]:
                        self.before[later, earlier] = self.after[earlier, later] = True
                        self.head[later] += self.processing[earlier]
                        self.tail[earlier] += self.processing[later]
