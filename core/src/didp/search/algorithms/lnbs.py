"""LNBS: large neighbourhood beam search (Kuroiwa and Beck, CP 2023).

It keeps a prefix and a suffix of the best path, and beam-searches the window between them. A bandit
picks the window's length, its start is random, and each window doubles its own width.
"""

import math
import random

import attrs

from didp.native.primitives import Words
from didp.search.base import Task
from didp.search.beam.search import BeamSearch
from didp.search.beam.window import Window
from didp.search.rows import F


@attrs.define
class _Arm:
    pulls: int = 0
    reward: float = 0.0
    work: int = 0


class Lnbs(BeamSearch):
    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._random = random.Random(task.control.seed)
        self._full_width = 0
        self._path: Words | None = None  # the rows along `self._labels`
        self._arms: dict[int, _Arm] = {}  # by length; 0 is the whole path
        self._widths: dict[tuple[int, int], int] = {}  # by (start, length); 0 once nothing more is to be had
        self._window = 0, 0
        self._before = 0, 0  # the cost and the work when the last beam started

    def _next_beam(self, improved: bool) -> None:
        assert self._root is not None
        self._learn(improved)
        start, length = self._window = self._choose()
        self._before = self._cost, self._work
        if length:
            assert self._path is not None and self._labels is not None
            window = Window.of(self._space, self._path, self._labels, start, length)
            self._launch(self._path[start], self._widths.get(self._window, 1), window, self._labels[:start])
        else:
            self._full_width = self._wider(self._full_width, improved)
            self._launch(self._root, self._full_width)

    def _learn(self, improved: bool) -> None:
        cost, work = self._before
        if self._path is not None:
            arm = self._arms.setdefault(self._window[1], _Arm())
            arm.pulls, arm.work = arm.pulls + 1, arm.work + self._work - work
            arm.reward += (cost - self._cost) / max(abs(cost), abs(self._cost), 1)
        if self._window[1]:
            width = 2 * self._widths.get(self._window, 1)
            self._widths[self._window] = width if self._dropped and self._fitting(width) == width else 0
        if improved:
            assert self._root is not None and self._labels is not None
            self._path = self._space.follow(self._root, self._labels)
            self._widths = {}

    def _choose(self) -> tuple[int, int]:
        """The length with the best optimistic reward for its work, and a start that may still pay."""
        if self._path is None:
            return 0, 0
        steps = len(self._path) - 1
        lengths = [1 << k for k in range(1, (steps - 1).bit_length())]
        for length in sorted([*lengths, 0], key=self._promise, reverse=True):
            starts = range(steps - length + 1 if length else 0)
            useful = (self._path[: len(starts), F] < self._ceiling()) | (not self._space.bounded)
            starts_left = [
                start for start in starts if useful[start] and self._widths.get((start, length), 1)
            ]
            if starts_left or not length:
                break
        return (self._random.choice(starts_left), length) if length else (0, 0)

    def _promise(self, length: int) -> float:
        """Budgeted UCB, with work counted in states so that a seed fixes the search."""
        arm = self._arms.get(length)
        if arm is None:
            return math.inf
        pulls = sum(other.pulls for other in self._arms.values())
        best = max(other.reward for other in self._arms.values()) or 1.0
        return (arm.reward / best + math.sqrt(2 * math.log(pulls + 1)) / 4) / (arm.work + 1)
