"""Pieces that several formulations share. Items and places count from 0."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations, groupby, pairwise
from typing import Any

from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model

from didp.baselines import Value

#: For each usable arc, the variable that says whether it is taken.
Arcs = Mapping[tuple[int, int], Any]


def in_order(keys: Sequence[Any]) -> list[int]:
    """The items, numbered from 1 as in a solution, by rising key."""
    return sorted(range(1, len(keys) + 1), key=lambda item: keys[item - 1])


def grouped(keys: Sequence[int]) -> list[list[int]]:
    """The items, numbered from 1, in one list for each key that occurs, by rising key."""
    return [list(items) for _, items in groupby(in_order(keys), lambda item: keys[item - 1])]


def permutation(model: cp_model.CpModel, count: int) -> list[cp_model.IntVar]:
    """CP: each item's place in a sequence that costs the same when it is reversed."""
    place = [model.new_int_var(0, count - 1, "") for _ in range(count)]
    model.add_all_different(place)
    if count > 1:
        model.add(place[0] < place[1])
    return place


def span(model: cp_model.CpModel, places: Sequence[cp_model.IntVar], count: int) -> cp_model.IntervalVar:
    """CP: the interval from the first of some distinct places to the last, both included."""
    first, last = model.new_int_var(0, count - 1, ""), model.new_int_var(0, count - 1, "")
    model.add_min_equality(first, places)
    model.add_max_equality(last, places)
    return model.new_interval_var(first, model.new_int_var(len(places), count, ""), last + 1, "")


def trips(arcs: Arcs, value: Value) -> list[list[int]]:
    """The nodes of each walk from node 0, until it returns there or ends."""
    taken = [arc for arc, variable in arcs.items() if value(variable)]
    following = dict(taken)
    walks: list[list[int]] = []
    for node in [head for tail, head in taken if tail == 0]:
        walks.append([])
        while node:
            walks[-1].append(node)
            node = following.pop(node, 0)
    return walks


def arcs_at(arcs: Iterable[tuple[int, int]], count: int) -> tuple[list[list[int]], list[list[int]]]:
    """For each node, the tails of the arcs that enter it, and the heads of those that leave it."""
    tails: list[list[int]] = [[] for _ in range(count)]
    heads: list[list[int]] = [[] for _ in range(count)]
    for tail, head in arcs:
        tails[head].append(tail)
        heads[tail].append(head)
    return tails, heads


def visit_once(model: mathopt.Model, arcs: Arcs, count: int, first: int = 0) -> None:
    """MIP: each node from `first` on is entered once and left once."""
    tails, heads = arcs_at(arcs, count)
    for node in range(first, count):
        model.add_linear_constraint(mathopt.fast_sum(arcs[i, node] for i in tails[node]) == 1)
        model.add_linear_constraint(mathopt.fast_sum(arcs[node, j] for j in heads[node]) == 1)


def forbid_cycles(model: mathopt.Model, arcs: Arcs) -> dict[int, mathopt.Variable]:
    """MIP: gives the nodes of these arcs ranks that rise by one along each arc taken.

    The constraints are Miller, Tucker and Zemlin's, as lifted by Desrochers and Laporte (1991).
    """
    nodes = sorted({node for arc in arcs for node in arc})
    rank, count = {node: model.add_variable(lb=0, ub=len(nodes) - 1) for node in nodes}, len(nodes)
    for (i, j), taken in arcs.items():
        lifted = count * taken + (count - 2) * arcs.get((j, i), 0)
        model.add_linear_constraint(rank[i] - rank[j] + lifted <= count - 1)
    return rank


class Places:
    """MIP: a sequence by positions. `done[item][t]` is 1 if the item is among the first t.

    These are the running sums of the usual assignment variables: the same relaxation with fewer terms.
    The sequence must cost the same when it is reversed, for item 0 is kept to its first half.
    """

    def __init__(self, model: mathopt.Model, count: int) -> None:
        self.done: list[list[Any]] = [
            [0, *(model.add_binary_variable() for _ in range(1, count)), 1] for _ in range(count)
        ]
        for row in self.done:
            for earlier, later in pairwise(row[1:-1]):
                model.add_linear_constraint(earlier <= later)
        for t in range(1, count):
            model.add_linear_constraint(mathopt.fast_sum(row[t] for row in self.done) == t)
        if count > 1:
            self.done[0][(count + 1) // 2].lower_bound = 1

    def sequence(self, value: Value) -> list[int]:
        return in_order([-sum(map(value, row[1:-1])) for row in self.done])


class Order:
    """MIP: a sequence by pairs (the linear ordering model). `before[i][j]` is 1 if i comes before j.

    `fixed(i, j)` says that i must come before j; it has to be transitive.
    """

    def __init__(self, model: mathopt.Model, count: int, fixed: Callable[[int, int], bool]) -> None:
        before: list[list[Any]] = [[0] * count for _ in range(count)]
        for i, j in combinations(range(count), 2):
            before[i][j] = 1 if fixed(i, j) else 0 if fixed(j, i) else model.add_binary_variable()
            before[j][i] = 1 - before[i][j]
        for i, j, k in combinations(range(count), 3):
            sides = before[i][j], before[j][k], before[i][k]
            if sum(isinstance(side, int) for side in sides) < 2:
                model.add_linear_constraint(expr=sides[0] + sides[1] - sides[2], lb=0, ub=1)
        self.before = before

    def sequence(self, value: Value) -> list[int]:
        return in_order([-sum(map(value, row)) for row in self.before])
