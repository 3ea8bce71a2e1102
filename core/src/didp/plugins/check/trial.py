"""One instance under examination: its optimum, and the models that have been enumerated on it."""

import json
import pickle
from typing import Any

from didp.model.model import Model
from didp.plugins.check.findings import CheckFailed, Report
from didp.plugins.check.graph import Graph
from didp.plugins.check.native import check_native
from didp.plugins.check.recurrence import NONE, Recurrence
from didp.plugins.check.rules import Rules
from didp.plugins.check.solutions import Priced, Validator, check_constraint, check_paths


class Trial:
    """Costs are negated for a maximum. The first model examined sets `optimum`; the rest must agree."""

    def __init__(
        self, validator: Validator | None, maximise: bool, limit: int, report: Report, compiled: bool
    ) -> None:
        self.validator, self.limit, self.report, self.compiled = validator, limit, report, compiled
        self.sign = -1 if maximise else 1
        self.optimum: float | None = None
        self.witness = ""
        #: Valid solutions, of the optimum's cost and of others.
        self.solutions: list[Priced] = []
        self._graphs: dict[bytes, Graph] = {}
        self._passed: dict[Graph, float] = {}

    def show(self, value: float) -> str:
        return "none (no solution)" if value == NONE else str(self.sign * value)

    def enumerate(self, model: Model[Any]) -> Graph:
        """The model's graph. A plan builds the same model again and again, so equal ones share it."""
        try:
            content = pickle.dumps(model)
        except Exception:
            content = None
        if content in self._graphs:
            return self._graphs[content]
        # A copy, since a plan may go on to change the tables that a search would have frozen.
        graph = Graph(Recurrence(model if content is None else pickle.loads(content)), self.limit)
        self.report.states += len(graph.moves)
        if content is not None:
            self._graphs[content] = graph
        return graph

    def examine(self, model: Model[Any], name: str, cutoff: float = NONE) -> None:
        """Check a model that must hold an optimal solution if one beats `cutoff`."""
        graph = self.enumerate(model)
        if graph.recurrence.sign != self.sign:
            summary = f"the model has maximise = {model.maximise}, but its problem has the opposite"
            raise CheckFailed("agreement", summary)
        if cutoff > self._passed.get(graph, -NONE):
            Rules(graph, self.report, cutoff).check()
            if self.validator is not None:
                self.solutions += check_paths(graph, self.validator, self.report)
                check_constraint(graph, self.validator, self.report, cutoff)
            if self.compiled:
                check_native(graph, self.report)
            self._passed[graph] = cutoff
        if self.optimum is None:
            self.optimum, self.witness = graph.optimum, name
        elif graph.optimum < self.optimum or (graph.optimum > self.optimum < cutoff):
            raise CheckFailed(
                "agreement",
                f"this model's optimum is {self.show(graph.optimum)}, "
                f"but that of {self.witness!r} is {self.show(self.optimum)}",
                *(
                    f"better solution: {json.dumps(s.solution)}"
                    for s in sorted(self.solutions, key=_cost)[:1]
                ),
            )
        else:
            self.report.cases["agreement"] += 1
        for solution in self.solutions:
            self.compare(solution)

    def compare(self, found: Priced) -> None:
        """No valid solution may beat the optimum."""
        if self.optimum is not None and found.cost < self.optimum:
            raise CheckFailed(
                "agreement",
                f"a valid solution costs {self.show(found.cost)}, "
                f"but the optimum of {self.witness!r} is {self.show(self.optimum)}",
                f"solution: {json.dumps(found.solution)}",
            )


def _cost(found: Priced) -> float:
    return found.cost
