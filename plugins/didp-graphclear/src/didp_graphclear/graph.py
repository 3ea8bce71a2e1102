"""The weights of an instance, in the form that is quickest for compiled code."""

import didp
from didp import Set
from didp.bounds.precedence import sets_of
from didp.formats import IntArray


class Graph:
    """Node weights, degrees, and the weight of the edges from a node into a set.

    Sets have `room` for more nodes if asked, so that graphs of several sizes can share compiled code.
    """

    def __init__(self, sweep: IntArray, edges: IntArray, room: int = 0) -> None:
        didp.reserve(3 * edges.nbytes, f"the tables of {len(sweep)} nodes")
        self.size, self.sweep, self.edges = len(sweep), sweep, edges
        self.nodes = Set(range(self.size), size=max(self.size, room))
        self.degree = edges.sum(axis=1)
        # Weights of three bits are added a bit at a time, by counting members, which beats a table.
        self.light = bool(edges.max() < 8)
        self.ones, self.twos, self.fours = (sets_of(edges & bit != 0) for bit in (1, 2, 4))

    def weight(self, node: int, others: Set) -> int:
        """The robots that block every edge between the node and the others."""
        if self.light:
            ones, twos, fours = others & self.ones[node], others & self.twos[node], others & self.fours[node]
            return len(ones) + 2 * len(twos) + 4 * len(fours)
        return others.sum(self.edges[node])
