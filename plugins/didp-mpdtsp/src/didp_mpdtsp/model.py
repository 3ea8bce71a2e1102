"""The model of Kuroiwa and Beck (2023)."""

from typing import NamedTuple

from didp import Carried, Model, Set, Solution, Transitions
from didp.bounds.arcs import CheapestArcs
from didp.bounds.precedence import sets_of
from didp_mpdtsp.instance import Instance
from didp_mpdtsp.network import Network


class State(NamedTuple):
    unvisited: Set
    place: int
    # The paper makes the load a resource. The unvisited nodes fix it, so no comparison could differ.
    load: Carried[int]
    to_enter: Carried[int]
    to_leave: Carried[int]


class Paper(Model[State]):
    def __init__(self, instance: Instance) -> None:
        network = Network(instance)
        self.cost, self.end = network.cost, network.end
        self.change, self.capacity = network.change, network.capacity
        self.next = sets_of(network.usable)
        self.before = network.order.before
        self.arcs = CheapestArcs(network.cost, network.usable)

    def initial(self) -> State:
        return State(Set(range(1, self.end)), 0, int(self.change[0]), *self.arcs.totals(0, self.end))

    def transitions(self, s: State) -> Transitions[State]:
        to_leave = s.to_leave - self.arcs.leave[s.place]
        for j in s.unvisited & self.next[s.place]:
            load = s.load + self.change[j]
            if load <= self.capacity and self.before[j].isdisjoint(s.unvisited):
                to_enter = s.to_enter - self.arcs.enter[j]
                yield j, self.cost[s.place, j], State(s.unvisited - {j}, j, load, to_enter, to_leave)

    def base_cost(self, s: State) -> int | None:
        if s.unvisited or self.end not in self.next[s.place]:
            return None
        return int(self.cost[s.place, self.end])

    def dual_bound(self, s: State) -> int:
        return max(s.to_enter, s.to_leave)

    def solution(self, labels: list[int]) -> Solution:
        return {"path": [node + 1 for node in (0, *labels, self.end)]}
