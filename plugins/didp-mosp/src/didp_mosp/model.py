"""The published model (Kuroiwa and Beck 2023), after Chu and Stuckey's (2009) search over customers."""

from typing import NamedTuple

from didp import Carried, Model, Set, Solution, Transitions
from didp_mosp.customers import neighbourhoods, patterns_for
from didp_mosp.instance import Instance


class State(NamedTuple):
    remaining: Set
    opened: Carried[Set]  # the neighbours of the closed customers


class Paper(Model[State]):
    """Close the customers one by one. To close one, cut all its patterns, which opens its neighbours."""

    combine = "max"
    # A poor order counts as open a customer whose patterns are all cut. The best order is priced exactly.
    exact_costs = False

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.near = neighbourhoods(instance)

    def initial(self) -> State:
        return State(Set(range(self.instance.customers)), Set())

    def transitions(self, s: State) -> Transitions[State]:
        for customer in s.remaining:
            opened = s.opened | self.near[customer]
            yield customer, len(opened & s.remaining), State(s.remaining - {customer}, opened)

    def base_cost(self, s: State) -> int | None:
        return None if s.remaining else 0

    def dual_bound(self, s: State) -> int:
        return 0

    def solution(self, labels: list[int]) -> Solution:
        return patterns_for(self.instance, labels)
