"""Precedences between numbered things: their closure, their reduction, and the cycle that defeats them."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from operator import index

import numpy as np
from numpy.typing import NDArray

from didp.errors import Infeasible
from didp.model.sets import Set

__all__ = ["Precedences", "matrix_of", "sets_of"]

_NAMED = 12  # a longer cycle is shortened in the message


class Precedences:
    """The order that pairs (earlier, later) put on the numbers 0 to size - 1.

    Each list below has a Set for each number, and can be a model's table. A cycle raises `Infeasible`,
    whose message calls the number 0 "`noun` 1", as files do.
    """

    #: Every number, each after all that precede it.
    order: list[int]
    #: All that must come before it, or after it: the transitive closure.
    before: list[Set]
    after: list[Set]
    #: Those with nothing that must come in between: the transitive reduction.
    just_before: list[Set]
    just_after: list[Set]

    def __init__(self, size: int, pairs: Iterable[Sequence[int]], noun: str = "task") -> None:
        earlier: list[list[int]] = [[] for _ in range(size)]
        later: list[list[int]] = [[] for _ in range(size)]
        for first, second in pairs:
            if not (0 <= first < size and 0 <= second < size):
                raise ValueError(f"the precedence ({first}, {second}) is outside 0 to {size - 1}")
            earlier[second].append(index(first))
            later[first].append(index(second))
        try:
            self.order = list(TopologicalSorter(dict(enumerate(earlier))).static_order())
        except CycleError as error:
            raise Infeasible(_describe_cycle(error.args[1][:-1], noun)) from None
        self.before, self.just_before = _close(earlier, self.order)
        self.after, self.just_after = _close(later, self.order[::-1])

    def reversed(self) -> Precedences:
        """The same order, read from its end."""
        mirror = copy.copy(self)
        mirror.order = self.order[::-1]
        mirror.before, mirror.after = self.after, self.before
        mirror.just_before, mirror.just_after = self.just_after, self.just_before
        return mirror


def sets_of(matrix: NDArray[np.bool_]) -> list[Set]:
    """For each row, the Set of the columns where it is true."""
    empty = Set(size=matrix.shape[1])
    rows = np.packbits(matrix, axis=1, bitorder="little")
    return [empty._with(int.from_bytes(row.tobytes(), "little")) for row in rows]


def matrix_of(sets: Sequence[Set], size: int) -> NDArray[np.bool_]:
    """A row of `size` truth values for each Set: `matrix_of(p.after, n)[i, j]` is "i precedes j"."""
    width = (size + 7) // 8
    packed = np.frombuffer(b"".join(members._bits.to_bytes(width, "little") for members in sets), np.uint8)
    rows = np.unpackbits(packed.reshape(len(sets), width), axis=1, count=size, bitorder="little")
    return rows.view(np.bool_)


def _close(sources: list[list[int]], order: list[int]) -> tuple[list[Set], list[Set]]:
    """All that reach each node, and those that reach it by no longer way than one arc."""
    rank = {node: place for place, node in enumerate(order)}
    closure, reduction = [0] * len(order), [0] * len(order)
    for node in order:
        # Latest first, so a source that reaches the node through another is in the closure by its turn.
        for source in sorted(sources[node], key=rank.__getitem__, reverse=True):
            if not closure[node] >> source & 1:
                reduction[node] |= 1 << source
                closure[node] |= 1 << source | closure[source]
    empty = Set(size=len(order))
    return [empty._with(bits) for bits in closure], [empty._with(bits) for bits in reduction]


def _describe_cycle(cycle: list[int], noun: str) -> str:
    start = cycle.index(min(cycle))
    names = [str(node + 1) for node in cycle[start:] + cycle[: start + 1]]
    if len(cycle) > _NAMED:
        names[_NAMED - 2 : -2] = [f"{len(cycle) - _NAMED + 1} more"]
    return f"the precedences form a cycle: {noun} {' before '.join(names)}"
