"""What all searches share: they go on in short stretches and report to their task between them."""

from collections.abc import Callable
from time import perf_counter
from typing import TYPE_CHECKING

import attrs

from didp.native.primitives import Words
from didp.search.rows import NEVER, SOLVED, TIE, F, outward
from didp.search.space import Space

if TYPE_CHECKING:
    from didp.solving.control import Control

#: A stretch aims to last this long, so that limits and progress are prompt at little cost.
STRETCH_SECONDS = 0.02


@attrs.frozen
class Task:
    """A search's view of its run. Costs here are signed so that less is better."""

    space: Space
    control: "Control"
    ceiling: Callable[[], int]  # only costs under this matter
    found: Callable[[list[int], int], object]  # (labels, cost)
    proved: Callable[[int], object]  # (bound)
    first_width: int = 1


class Search:
    """A search in progress, from `Run.search` or `Run.probe`."""

    def __init__(self, task: Task) -> None:
        self._task, self._space, self._control = task, task.space, task.control
        self._cost, self._bound = NEVER, SOLVED
        self._labels: list[int] | None = None
        self._stretch, self._work = 2000, 0
        self._root: Words | None = None

    @property
    def done(self) -> bool:
        """Whether it has shown that the model holds nothing better than its best, or than its cut-off."""
        return self._bound >= self._ceiling()

    @property
    def cost(self) -> int | None:
        """The cost of the best path that this search found."""
        return outward(self._cost, self._space.sign)

    @property
    def labels(self) -> list[int] | None:
        """That path's labels."""
        return self._labels

    @property
    def bound(self) -> int | None:
        """No path of the model is better than this; None if nothing is known, or if there is no path."""
        return outward(min(self._bound, self._ceiling()), self._space.sign)

    def advance(self, work: int) -> None:
        """Go on for about `work` generated states. Where it pauses depends on the work, not on the clock."""
        goal = self._work + max(int(work), 1)
        with self._space.reporting():
            self._control.tick()
            if self._root is None and not self.done:
                self._begin()
            while self._work < goal and not self.done:
                started, before = perf_counter(), self._work
                self._go(min(goal - before, self._stretch))
                self._control.tick()
                seconds, aim = perf_counter() - started, STRETCH_SECONDS * self._patience()
                if seconds > 2 * aim:
                    self._stretch = max(self._stretch // 2, 1)
                elif seconds < aim and self._work - before >= self._stretch:
                    self._stretch *= 2
            self._proved(self._bound)

    def finish(self) -> None:
        """Go on to the end."""
        while not self.done:
            self.advance(NEVER >> 1)
        self.advance(1)

    def _go(self, work: int) -> None:
        """One stretch of about `work` generated states, or less."""
        raise NotImplementedError

    def _patience(self) -> int:
        """How many times the usual length a stretch should now have."""
        return 1

    def _begin(self) -> None:
        self._root = self._space.root(self._ceiling())
        if self._root is not None and self._root[TIE] == SOLVED:
            self._found([], int(self._root[F]))
        if self._root is None or self._root[TIE] == SOLVED:
            self._proved(NEVER)
        else:
            self._open_from(int(self._root[F]))

    def _ceiling(self) -> int:
        return min(self._task.ceiling(), self._cost)

    def _count(self, expanded: int, generated: int, work: int) -> None:
        self._work += work
        self._control.expanded += expanded
        self._control.generated += generated

    def _found(self, labels: list[int], cost: int) -> None:
        if cost < self._ceiling():
            self._cost, self._labels = cost, labels
            self._task.found(labels, cost)

    def _open_from(self, least: int) -> None:
        """Note that every node not yet ruled out has an F of `least` or more."""
        if self._space.bounded or least == NEVER:
            self._proved(least)

    def _proved(self, bound: int) -> None:
        self._bound = max(self._bound, bound)
        if self._bound > SOLVED:
            self._task.proved(min(self._bound, self._ceiling()))
