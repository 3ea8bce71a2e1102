"""What every model starts from: the closed precedences, and the arcs that they and the capacity leave."""

from __future__ import annotations

import copy
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from didp import Infeasible, Solution, reserve
from didp.bounds.precedence import Precedences, matrix_of
from didp.formats import unscale
from didp_mpdtsp.instance import Instance

BoolArray = NDArray[np.bool_]


class Network:
    """An instance as tables, to be travelled from `start` to `end`. `tick` is called while they are built."""

    def __init__(self, instance: Instance, tick: Callable[[], object] = lambda: None) -> None:
        self.size = size = instance.size
        reserve(size * (16 * size + 4 * len(instance.goods)), f"the tables for {size} nodes")
        self.start, self.end = 0, size - 1
        self.cost = instance.distances.matrix(tick)
        self.goods, self.capacity = instance.goods, instance.capacity
        #: What a visit adds to the load.
        self.change = np.zeros(size, np.int64)
        np.add.at(self.change, self.goods[:, 0], self.goods[:, 2])
        np.subtract.at(self.change, self.goods[:, 1], self.goods[:, 2])

        pairs = [*instance.precedences.tolist(), *self.goods[:, :2].tolist()]
        pairs += [(0, node) for node in range(1, size)] + [(node, self.end) for node in range(self.end)]
        self.order = Precedences(size, pairs, "node")
        self.precedes = matrix_of(self.order.after, size)
        # An arc cannot go against a precedence, nor skip a node that must lie between its ends.
        self.usable = ~(self.precedes | self.precedes.T) | matrix_of(self.order.just_after, size)
        np.fill_diagonal(self.usable, False)
        #: Whether the capacity can matter at all.
        self.tight = int(self.change[self.change > 0].sum()) > self.capacity
        if self.tight:
            self._delete_overloaded_arcs(instance.load_scale, tick)

    def reversed(self) -> Network:
        """The same problem, travelled backwards: every delivery becomes a pickup."""
        mirror = copy.copy(self)
        mirror.start, mirror.end = self.end, self.start
        mirror.cost, mirror.usable = self.cost.T.copy(), self.usable.T.copy()
        mirror.order, mirror.precedes = self.order.reversed(), self.precedes.T.copy()
        mirror.goods, mirror.change = self.goods[:, [1, 0, 2]], -self.change
        return mirror

    def solution(self, between: list[int]) -> Solution:
        """The solution that visits these nodes between the start and the end."""
        path = [node + 1 for node in (self.start, *between, self.end)]
        return {"path": path if self.start == 0 else path[::-1]}

    def _delete_overloaded_arcs(self, load_scale: int, tick: Callable[[], object]) -> None:
        """Delete (i, j) if the goods that must be aboard before i, on the arc or after j are too heavy.

        The rule is that of Letchford and Salazar-Gonzalez (2016), as Kuroiwa and Beck use it.
        """
        pickup, delivery, weight = self.goods.T
        commodities = np.arange(len(weight))
        # By node and commodity: surely picked up before the node, or on leaving it; likewise still due.
        loaded, due_later = self.precedes[pickup].T.copy(), self.precedes[:, delivery]
        loaded_by, due = loaded.copy(), due_later.copy()
        loaded_by[pickup, commodities] = due[delivery, commodities] = True
        arriving = np.array([weight[row].sum() for row in loaded & due])
        leaving = np.array([weight[row].sum() for row in loaded_by & due_later])
        least = np.maximum(arriving, leaving)
        if (heaviest := least.max()) > self.capacity:
            raise Infeasible(
                f"goods that weigh {unscale(heaviest, load_scale)} must be aboard together at node "
                f"{least.argmax() + 1}, and the capacity is {unscale(self.capacity, load_scale)}"
            )
        for i in range(self.size):
            tick()
            # Goods that have no tie to i add nothing to what j must carry by itself.
            tied = np.flatnonzero(loaded_by[i] | due[i])
            if heaviest + weight[tied].sum() <= self.capacity:
                continue
            heads = np.flatnonzero(self.usable[i])
            j_loaded, j_loaded_by, j_due, j_due_later = (
                table[:, tied][heads] for table in (loaded, loaded_by, due, due_later)
            )
            into_j = arriving[heads] - (j_loaded & j_due) @ weight[tied]
            out_of_j = leaving[heads] - (j_loaded_by & j_due_later) @ weight[tied]
            before = (loaded[i, tied] | j_loaded & (pickup[tied] != i)) & (due[i, tied] | j_due)
            during = (loaded_by[i, tied] | j_loaded) & (due_later[i, tied] | j_due)
            after = (loaded_by[i, tied] | j_loaded_by) & (
                due_later[i, tied] & (delivery[tied] != heads[:, None]) | j_due_later
            )
            for others, aboard in ((into_j, before), (into_j, during), (out_of_j, after)):
                self.usable[i, heads[others + aboard @ weight[tied] > self.capacity]] = False
