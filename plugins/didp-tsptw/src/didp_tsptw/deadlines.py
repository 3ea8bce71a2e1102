"""Tables that tell, in a few instructions, whether every unvisited customer can still be reached in time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import didp
from didp import Set
from didp.bounds.precedence import sets_of
from didp.formats import IntArray
from didp_tsptw.instance import Instance

#: Each window is cut into at most this many spans.
SPANS = 16


def by_deadline(instance: Instance) -> tuple[IntArray, IntArray, IntArray, IntArray]:
    """Renumber the customers in the order in which their windows close, so a set's first is its most urgent.

    Gives each node's number in the instance, and the travel times, openings and closings in the new order.
    """
    didp.reserve(8 * instance.travel.size, f"the tables for {instance.size} nodes")
    names = np.append(0, 1 + np.argsort(instance.closes[1:], kind="stable"))
    travel = instance.travel[np.ix_(names, names)]
    np.fill_diagonal(travel, 0)
    return names, travel, instance.opens[names], instance.closes[names]


def shortest_times(travel: IntArray, tick: Callable[[], None] = lambda: None) -> IntArray:
    """The quickest way between each pair of nodes that does not pass the depot (Floyd and Warshall)."""
    didp.reserve(120 * travel.size, f"the tables for {len(travel)} nodes")
    shortest = travel.astype(np.min_scalar_type(2 * int(travel.max())))
    np.fill_diagonal(shortest, 0)
    for via in range(1, len(travel)):
        tick()
        np.minimum(shortest, shortest[:, via, None] + shortest[via], out=shortest)
    return shortest.astype(np.int64)


def precedences(shortest: IntArray, opens: IntArray, closes: IntArray) -> NDArray[np.bool_]:
    """True at [i, j] if customer i must come before customer j, being out of reach once j has opened."""
    precedes: NDArray[np.bool_] = (opens[:, None] + shortest > closes).T.copy()
    precedes[0] = precedes[:, 0] = False
    np.fill_diagonal(precedes, False)
    return precedes


def direct_arcs(precedes: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """True at [i, j] unless j must come before i, or some customer between them."""
    later = np.packbits(precedes, axis=1)
    two_later = np.array([np.bitwise_or.reduce(later[row]) for row in precedes])
    direct: NDArray[np.bool_] = (np.unpackbits(two_later, axis=1, count=len(precedes)) == 0) & ~precedes.T
    direct[0], direct[:, 0] = ~precedes.any(axis=0), ~precedes.any(axis=1)
    np.fill_diagonal(direct, False)
    return direct


class Deadlines:
    """The state constraint: from `place` at `time`, no unvisited customer's window is out of reach."""

    def __init__(self, shortest: IntArray, opens: IntArray, closes: IntArray) -> None:
        self.opens = opens
        #: latest[i, j] is the last time at i from which j can be reached.
        self.latest = closes - shortest
        self.shift = np.array([(width // SPANS).bit_length() for width in (closes - opens).tolist()])
        ends = opens[:, None] + (np.arange(1, SPANS + 1) << self.shift[:, None]) - 1
        #: at_risk[i][k] holds the customers that are out of reach by the end of span k of i's window.
        self.at_risk = [sets_of(row < end[:, None]) for row, end in zip(self.latest, ends, strict=True)]
        #: closes_before[k, j] is the last time at j that keeps its own window and leaves k within reach.
        self.closes_before = np.minimum(closes, self.latest.T, order="C")
        #: may_precede[k] holds the customers that open by then, k included.
        self.may_precede = sets_of(opens <= self.closes_before)

    def can_meet(self, unvisited: Set, place: int, time: int) -> bool:
        """`time` must lie in the window of `place`."""
        at_risk = self.at_risk[place][(time - self.opens[place]) >> self.shift[place]]
        return all(time <= self.latest[place, j] for j in unvisited & at_risk)
