"""The model of Kuroiwa and Beck (2023), after Dumas, Desrosiers, Gelinas and Solomon (1995)."""

from typing import NamedTuple

from didp import Carried, Less, Model, Set, Solution, Transitions
from didp.bounds.arcs import CheapestArcs
from didp_tsptw.deadlines import Deadlines, by_deadline, shortest_times
from didp_tsptw.instance import Instance


class State(NamedTuple):
    unvisited: Set
    place: int
    time: Less[int]  # Waiting is free, so to be earlier is never worse.
    to_enter: Carried[int]  # The cheapest arcs into the nodes still to be entered,
    to_leave: Carried[int]  # and out of those still to be left.


class Paper(Model[State]):
    def __init__(self, instance: Instance) -> None:
        self.names, self.travel, self.opens, self.closes = by_deadline(instance)
        self.deadlines = Deadlines(shortest_times(self.travel), self.opens, self.closes)
        self.cheapest = CheapestArcs(self.travel)

    def initial(self) -> State:
        return State(Set(range(1, len(self.travel))), 0, int(self.opens[0]), *self.cheapest.totals())

    def transitions(self, s: State) -> Transitions[State]:
        # A visit that makes the most urgent customer late would only fail `feasible`, so it is not made.
        urgent = max(s.unvisited.first(), 0)
        to_leave = s.to_leave - self.cheapest.leave[s.place]
        for j in s.unvisited & self.deadlines.may_precede[urgent]:
            leg = self.travel[s.place, j]
            time = max(s.time + leg, self.opens[j])
            if time <= self.deadlines.closes_before[urgent, j]:
                yield j, leg, State(s.unvisited - {j}, j, time, s.to_enter - self.cheapest.enter[j], to_leave)

    def feasible(self, s: State) -> bool:
        return self.deadlines.can_meet(s.unvisited, s.place, s.time)

    def base_cost(self, s: State) -> int | None:
        leg = self.travel[s.place, 0]
        return leg if not s.unvisited and s.time + leg <= self.closes[0] else None

    def dual_bound(self, s: State) -> int:
        return max(s.to_enter, s.to_leave)

    def solution(self, labels: list[int]) -> Solution:
        return {"tour": [0, *self.names[labels].tolist(), 0]}
