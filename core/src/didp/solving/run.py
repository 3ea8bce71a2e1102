"""What a strategy's plan works with."""

from collections.abc import Callable
from operator import index
from typing import Any, NoReturn

from didp.errors import ModelError
from didp.model.model import Model
from didp.plugins.problem import Solution
from didp.search.algorithm import Algorithm
from didp.search.algorithms.cabs import OneBeam
from didp.search.base import Search, Task
from didp.search.rows import NEVER, outward
from didp.search.space import Space
from didp.solving.ledger import Ledger, plain
from didp.solving.limits import Limits
from didp.solving.result import StopReason


class Run:
    """One solve. Costs are in the instance's integer units.

    When the solve is over, by a proof or a limit, the next call of a method does not return: it unwinds the
    plan. So a plan may loop for ever, as long as it keeps calling.
    """

    def __init__(self, ledger: Ledger, algorithm: Algorithm | None) -> None:
        self._ledger, self._control, self._algorithm = ledger, ledger.control, algorithm

    @property
    def seed(self) -> int:
        return self._control.seed

    @property
    def limits(self) -> Limits:
        return self._control.limits

    @property
    def threads(self) -> int:
        return self._control.limits.threads

    @property
    def cost(self) -> int | None:
        """The cost of the best solution so far."""
        return outward(self._ledger.cost, self._ledger.sign)

    @property
    def solution(self) -> Solution | None:
        return None if self._ledger.solution is None else plain(self._ledger.solution)

    @property
    def cutoff(self) -> int | None:
        """Only solutions better than this matter: the better of `cost` and the user's cut-off."""
        return outward(self._ledger.ceiling, self._ledger.sign)

    @property
    def bound(self) -> int | None:
        return outward(self._ledger.bound, self._ledger.sign)

    @property
    def remaining(self) -> float | None:
        """The seconds left, for an outside solver's own limit. A plan that steers by it is not repeatable."""
        limit = self.limits.time_limit
        return None if limit is None else max(limit - self._control.seconds(), 0.0)

    @property
    def memory_left(self) -> int:
        """The bytes left under the memory limit; under MPI, on the rank that has least."""
        return self._control.agreed_memory_left()

    def tick(self) -> None:
        """Obey the limits."""
        self._ledger.settle()

    def stop(self, reason: StopReason) -> NoReturn:
        """End the solve, without a proof."""
        self._control.stop(reason)

    def count(self, expanded: int, generated: int) -> None:
        """Add an outside solver's nodes to the totals, and obey the node limit."""
        self._control.expanded += int(expanded)
        self._control.generated += int(generated)
        self.tick()
        self._control.nodes_left()

    def offer(self, solution: Solution, found_by: str, cost: int | None = None) -> bool:
        """Validate a solution, and keep it if it is the best so far. A wrong `cost` is an error."""
        kept = self._ledger.offer(
            solution, found_by, None if cost is None else self._ledger.sign * index(cost)
        )
        self.tick()
        return kept

    def prove(self, bound: int, found_by: str) -> None:
        """State that no solution better than `cutoff` is better than `bound`."""
        self._ledger.prove(min(self._ledger.sign * index(bound), NEVER - 1), found_by)
        self.tick()

    def search(self, model: Model[Any]) -> Search:
        """Start the user's algorithm on a model that holds an optimal solution, if any beats `cutoff`."""
        ledger, algorithm = self._ledger, self._algorithm
        assert algorithm

        def found(labels: list[int], cost: int) -> None:
            ledger.offer(model.solution(labels), algorithm.name, cost, model.exact_costs)

        def proved(bound: int) -> None:
            ledger.prove(bound, algorithm.name)
            ledger.settle()

        self.tick()
        space = Space(model)
        if space.sign != ledger.sign:
            raise ModelError(f"{type(model).__name__} and its problem must agree on `maximise`")
        return algorithm.start(Task(space, self._control, lambda: ledger.ceiling, found, proved))

    def probe(self, model: Model[Any], cutoff: int | None = None, width: int = 1) -> Search:
        """Start the user's algorithm on a side model, such as a relaxation. It reports nothing to the run.

        `width` is that of the first beam, for an algorithm that has beams.
        """
        assert self._algorithm
        return self._aside(self._algorithm.start, model, cutoff, width)

    def explore(
        self, model: Model[Any], width: int, cutoff: int | None = None
    ) -> tuple[int, list[int]] | None:
        """One beam search on a side model: the cost and labels of its best path that beats `cutoff`."""
        search = self._aside(OneBeam, model, cutoff, width)
        search.finish()
        return None if search.cost is None or search.labels is None else (search.cost, search.labels)

    def _aside(
        self, start: Callable[[Task], Search], model: Model[Any], cutoff: int | None, width: int
    ) -> Search:
        self.tick()
        space = Space(model)
        ceiling = NEVER if cutoff is None else space.sign * index(cutoff)
        return start(
            Task(space, self._control, lambda: ceiling, lambda *_: None, lambda _: None, max(int(width), 1))
        )
