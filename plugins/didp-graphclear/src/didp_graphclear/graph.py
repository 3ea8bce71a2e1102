"""The weights of an instance, in the form that is quickest for compiled code."""

import didp
from didp import Set
from didp.bounds.precedence import sets_of
from didp_graphclear.instance import Instance


class Graph:
    """Node weights, degrees, and the weight of the edges from a node into a set."""

    def __init__(self, instance: Instance) -> None:
        edges = instance.edge_weights
        didp.reserve(3 * edges.nbytes, f"the tables of {instance.nodes} nodes")
        self.size = instance.nodes
        self.sweep = instance.node_weights
        self.edges = edges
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
