"""Bounds for a bottleneck problem from a chain of ever larger relaxations."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from math import inf, log
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from didp import Model, Run

__all__ = ["Ladder"]

_SLICE = 5_000  # states
_GROWTH = 4  # the work of a rung, over that of the one before
_PATIENCE = 16  # the most that this may come to


class Ladder:
    """Raises the bound of a minimum rung by rung, each on the smallest relaxation that can prove it.

    `relax(size, limit)` gives a model that has a path within `limit` if the instance has a solution within
    it. Its size is one of `sizes`; the last must be the instance itself, whose solutions are offered.
    The search ends at the first such path, so the model may let them all tie.
    """

    def __init__(
        self, run: Run, relax: Callable[[int, int], Model[Any]], sizes: range, found_by: str
    ) -> None:
        self._run, self._relax, self._found_by = run, relax, found_by
        self._least, self._whole = sizes[0], sizes[-1]

    def climb(self) -> Iterator[int]:
        """Yield the work done, every few thousand states. Ends only if the run turns down a solution."""
        run, stride, last_work, too_far = self._run, 1, _SLICE, -inf
        while True:
            floor, cutoff = run.bound or 0, run.cutoff
            if too_far > floor + 1:
                stride = min(stride, (int(too_far) - floor) // 2)
            elif cutoff is not None and floor + stride + stride // 2 >= cutoff:
                stride = cutoff - floor
            limit, spent, work = floor + stride - 1, 0, 0
            for searched in self._rung(limit):
                yield _SLICE
                spent, work = spent + _SLICE, searched
                if run.cutoff is not None and limit >= run.cutoff:
                    break
                # A limit at or over the optimum can never be refuted, so a long stride has a budget.
                if stride > 1 and spent > _PATIENCE * max(last_work, 8 * _SLICE):
                    too_far = limit + 1
                    break
            else:
                if (run.bound or 0) <= limit and (run.cutoff is None or run.cutoff > limit):
                    return
                # The work grows about exponentially with the limit.
                rate = log(max(work / last_work, 1.01)) / stride
                stride, last_work = max(1, min(2 * stride, round(log(_GROWTH) / rate))), work

    def _rung(self, limit: int) -> Iterator[int]:
        """Try ever larger sizes until one has no path within the limit. Yields each search's work so far."""
        run, size = self._run, self._least
        while True:
            model = self._relax(size, limit)
            probe = run.probe(model, limit + 1)
            for work in count(_SLICE, _SLICE):
                probe.advance(_SLICE)
                if probe.done or probe.labels is not None:
                    break
                yield work
            if probe.labels is None:
                run.prove(limit + 1, self._found_by if size < self._whole else "search")
                self._least = size
            elif size == self._whole:
                run.offer(model.solution(probe.labels), "search")
            yield work
            if probe.labels is None or size == self._whole:
                return
            size = min(size + 1 + (size - self._least) // 16, self._whole)
