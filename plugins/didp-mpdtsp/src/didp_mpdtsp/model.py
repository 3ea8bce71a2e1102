"""The model of Kuroiwa and Beck (2023)."""

from typing import NamedTuple

from didp import Carried, Model, Set, Solution, Transitions
from didp.bounds.arcs import CheapestArcs
from didp_mpdtsp.instance import Instance
from didp_mpdtsp.moves import Moves
from didp_mpdtsp.network import Network


class State(NamedTuple):
    """The paper has the load as a resource too. The unvisited nodes fix it, so it is left out."""

    unvisited: Set
    place: int
    bound: Carried[int]


class Paper(Model[State]):
    def __init__(self, instance: Instance) -> None:
        self.network = network = Network(instance)
        self.cost, self.end = network.cost, network.end
        self.moves = Moves(network, network.usable)
        self.arcs = CheapestArcs(network.cost, network.usable)

    def initial(self) -> State:
        return State(Set(range(1, self.end)), 0, max(self.arcs.totals(0, self.end)))

    def transitions(self, s: State) -> Transitions[State]:
        to_enter = s.unvisited.sum(self.arcs.enter) + self.arcs.enter[self.end]
        to_leave = s.unvisited.sum(self.arcs.leave)
        for j in self.moves.next[s.place] & self.moves.ready(s.unvisited):
            bound = max(to_enter - self.arcs.enter[j], to_leave)
            yield j, self.cost[s.place, j], State(s.unvisited - {j}, j, bound)

    def base_cost(self, s: State) -> int | None:
        return self.moves.last_leg(s.unvisited, s.place)

    def dual_bound(self, s: State) -> int:
        return s.bound

    def solution(self, labels: list[int]) -> Solution:
        return self.network.solution(labels)
