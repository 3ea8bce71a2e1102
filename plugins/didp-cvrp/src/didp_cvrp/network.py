"""The tables that all parts of the default model share."""

from collections.abc import Callable, Generator
from typing import TypeAlias, TypeVar

import numpy as np

import didp
from didp_cvrp.instance import Instance

T = TypeVar("T")

#: A long job in short steps. Each yields the work that it did, in units of a nanosecond or two.
Steps: TypeAlias = Generator[int, None, T]
#: The work of one step, at most.
SLICE = 10_000_000

_NEIGHBOURS = 64
_BLOCK = 1 << 18


class Network:
    """An instance's distances in both directions, and the nearest customers of each node."""

    def __init__(self, instance: Instance, tick: Callable[[], object] = lambda: None) -> None:
        self.size, self.fleet = instance.size, instance.fleet
        self.demand = instance.demand
        self.capacity = max(1, min(instance.capacity, int(self.demand.sum())))
        self.allowed = instance.allowed_distances()
        self.limits_length = instance.max_length is not None
        #: The most customers that fit in a vehicle.
        self.most_stops = int(np.searchsorted(np.sort(self.demand[1:]).cumsum(), self.capacity, "right"))
        self.distance = instance.matrix(tick)
        #: `nearest[i]` lists other customers, the nearest to node i first.
        self.nearest = np.zeros((self.size, max(0, min(_NEIGHBOURS, self.size - 2))), np.int64)
        self.symmetric = True
        step = max(1, _BLOCK // self.size)
        for first in range(0, self.size, step):
            self._find_nearest(slice(first, first + step))
            tick()
        if not self.symmetric:
            didp.reserve(self.distance.nbytes, f"the distances between {self.size} nodes")
        self.reverse = self.distance if self.symmetric else np.ascontiguousarray(self.distance.T)

    def _find_nearest(self, nodes: slice) -> None:
        out, back = self.distance[nodes], self.distance[:, nodes].T
        self.symmetric = self.symmetric and np.array_equal(out, back)
        if count := self.nearest.shape[1]:
            apart = out + back
            apart[:, 0] = np.iinfo(np.int64).max
            np.fill_diagonal(apart[:, nodes], np.iinfo(np.int64).max)
            near = np.sort(np.argpartition(apart, count - 1)[:, :count])
            order = np.argsort(np.take_along_axis(apart, near, 1), kind="stable")
            self.nearest[nodes] = np.take_along_axis(near, order, 1)


def fits(nbytes: int) -> bool:
    """Whether there is memory for a table that the solver can do without."""
    try:
        didp.reserve(nbytes, "a table")
    except didp.InputError:
        return False
    return True
