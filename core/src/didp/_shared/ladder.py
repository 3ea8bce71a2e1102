"""Bounds for a bottleneck problem from a chain of ever larger relaxations."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from math import log
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from didp import Model, Run

_SLICE = 5_000  # states
_GROWTH = 4  # the work that a rung should take, over that of the last proof
_PATIENCE = 10  # the work that it may take before a lower one is tried


class Ladder:
    """Raises the bound of a minimum rung by rung, each on the smallest relaxation that can prove it.

    `relax(size, limit)` gives a model that has a path within `limit` if the instance has a solution within
    it. Its size is one of `sizes`; the last must be the instance itself, whose solutions are offered.
    The search ends at the first such path, so the model may let them all tie. No cost may be negative.
    """

    def __init__(
        self, run: Run, relax: Callable[[int, int], Model[Any]], sizes: range, found_by: str
    ) -> None:
        self._run, self._relax, self._found_by = run, relax, found_by
        self._least, self._whole = sizes[0], sizes[-1]
        self._stride, self._last_work = 1, _SLICE
        self._refused = False

    def climb(self) -> Iterator[int]:
        """Yield the work done, every few thousand states. Ends only if the run turns down a solution.

        A limit at or over the optimum can never be refuted, so a rung that takes too long waits for a
        lower one. That one's work then earns it more time.
        """
        rungs: dict[int, Iterator[None]] = {}  # by their limits
        spent: dict[int, int] = {}
        while not self._refused:
            floor, cutoff = self._run.bound or 0, self._run.cutoff
            rungs = {k: rung for k, rung in rungs.items() if floor <= k and (cutoff is None or k < cutoff)}
            allowed = _PATIENCE * max(self._last_work, 8 * _SLICE)
            limit = max((k for k in rungs if k == floor or spent[k] < allowed), default=None)
            if limit is None:
                limit = floor + self._stride - 1
                if rungs:
                    limit = (floor + min(rungs)) // 2
                elif cutoff is not None and limit + self._stride // 2 >= cutoff - 1:
                    limit = cutoff - 1
                rungs[limit], spent[limit] = self._rung(limit), 0
            next(rungs[limit], None)
            spent[limit] += _SLICE
            yield _SLICE

    def _rung(self, limit: int) -> Iterator[None]:
        """Try ever larger sizes until one has no path within the limit, a slice of work at a time."""
        run, least = self._run, self._least
        size, trial = least, max(self._last_work // 4, 8 * _SLICE)
        while True:
            model = self._relax(size, limit)
            probe = run.probe(model, limit + 1)
            for work in count(_SLICE, _SLICE):
                probe.advance(_SLICE)
                if probe.done or probe.labels is not None:
                    break
                # Narrow beams find most paths. A proof would spend most of its time on the middle widths.
                if work - _SLICE < trial <= work:
                    probe = run.probe(model, limit + 1, width=trial)
                yield
            if probe.labels is None:
                # The work grows about exponentially with the limit.
                stride = limit + 1 - (run.bound or 0)
                rate = log(max(work / self._last_work, 1.01)) / stride
                self._stride = max(1, min(2 * stride, round(log(_GROWTH) / rate)))
                self._least, self._last_work = size, work
                run.prove(limit + 1, self._found_by if size < self._whole else "search")
                return
            if size == self._whole:
                self._refused = not run.offer(model.solution(probe.labels), "search")
                return
            size = min(size + 1 + (size - least) // 16, self._whole)
            yield
