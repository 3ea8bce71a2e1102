"""The compiled model against the plain one, state by state."""

from typing import Any, NamedTuple

import numpy as np

from didp.model.model import MAX_COST, defines
from didp.plugins.check.findings import CheckFailed, Report, calling
from didp.plugins.check.graph import Graph
from didp.plugins.check.recurrence import NONE
from didp.search.rows import LINK, LOW, NEVER, STATE, F, G, label_of
from didp.search.space import Space

#: About this many states of a graph are compared, evenly spread.
_SAMPLE = 100


class _Child(NamedTuple):
    label: int
    cost: float
    with_bound: float  # or with the base cost, in a base state
    state: Any


def check_native(graph: Graph, report: Report) -> None:
    recurrence = graph.recurrence
    parents = [state for state in graph.moves if graph.admits(state) and state not in graph.base_costs]
    with calling("compiled", "the compiled model"):
        space = Space(recurrence.model)
        for state in parents[:: len(parents) // _SAMPLE + 1]:
            plain, native = _plain_children(graph, state), _native_children(graph, state, space)
            if plain != native:
                raise CheckFailed(
                    "compiled",
                    "the model's transitions, costs or bounds change when it is compiled",
                    recurrence.name(state),
                    f"plain Python: {_first_difference(plain, native, graph)}",
                    f"compiled: {_first_difference(native, plain, graph)}",
                    "Compiled integers have 64 bits, and a compiled index is not checked.",
                )
            report.cases["compiled"] += 1


def _plain_children(graph: Graph, state: int) -> list[_Child]:
    recurrence, children = graph.recurrence, []
    for label, cost, target in graph.moves[state]:
        rest: float | None = recurrence.base_cost(target)
        if rest is None:
            rest = (
                recurrence.dual_bound(target) if defines(recurrence.model, "dual_bound") else recurrence.empty
            )
        if rest != NONE and graph.admits(target):
            children.append(_Child(label, cost, recurrence.join(cost, rest), recurrence.states[target]))
    return children


def _native_children(graph: Graph, state: int, space: Space) -> list[_Child]:
    parent = np.zeros(space.width, np.int64)
    parent[G] = max(-MAX_COST, min(graph.recurrence.empty, MAX_COST))
    space.layout.pack(graph.recurrence.states[state], parent, STATE)
    rows = np.zeros((len(graph.moves[state]) + 1, space.width), np.int64)
    with space.reporting():
        kept = space.expander.children(parent, rows, 0, 0, NEVER, NEVER, NEVER) & LOW
    return [
        _Child(label_of(int(row[LINK])), int(row[G]), int(row[F]), space.layout.unpack(row, STATE))
        for row in rows[:kept]
    ]


def _first_difference(these: list[_Child], those: list[_Child], graph: Graph) -> str:
    show = graph.recurrence.show
    for place, child in enumerate(these):
        if those[place : place + 1] != [child]:
            cost = f"cost {show(child.cost)} ({show(child.with_bound)} with the bound)"
            return f"label {child.label}, {cost}, to {child.state}"
    return "no further transition"
