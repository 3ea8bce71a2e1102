"""The published model (Kuroiwa and Beck 2023)."""

from typing import NamedTuple

from didp import Carried, Model, Set, Solution, Transitions
from didp_graphclear.graph import Graph
from didp_graphclear.instance import Instance


class State(NamedTuple):
    dirty: Set
    cut: Carried[int]  # the weight of the edges between clean and dirty


class Paper(Model[State]):
    """Sweep the nodes one by one, blocking the cut and the node's own edges to dirty nodes."""

    combine = "max"

    def __init__(self, instance: Instance) -> None:
        self.graph = Graph(instance.node_weights, instance.edge_weights)

    def initial(self) -> State:
        return State(self.graph.nodes, 0)

    def transitions(self, s: State) -> Transitions[State]:
        for node in s.dirty:
            ahead = self.graph.weight(node, s.dirty)
            behind = self.graph.degree[node] - ahead
            robots = self.graph.sweep[node] + s.cut + ahead
            yield node, robots, State(s.dirty - {node}, s.cut + ahead - behind)

    def base_cost(self, s: State) -> int | None:
        return None if s.dirty else 0

    def dual_bound(self, s: State) -> int:
        return 0

    def solution(self, labels: list[int]) -> Solution:
        return {"sequence": [node + 1 for node in labels]}
