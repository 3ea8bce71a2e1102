"""The default model: the published recurrence, held to a network's edges and bounded by its paths."""

from __future__ import annotations

from typing import NamedTuple

from didp import Carried, Model, Set, Solution, Transitions
from didp.bounds.precedence import sets_of
from didp_wt.contest import Contest
from didp_wt.network import BEST, DEAD, Network
from didp_wt.precedence import Kanet


class State(NamedTuple):
    unscheduled: Set
    junction: int
    now: Carried[int]
    prices: Carried[int]  # of the unscheduled jobs


class Guided(Model[State]):
    """Every completion of a state is a path from its junction that is paid the unscheduled jobs' prices."""

    def __init__(self, contest: Contest, order: Kanet, network: Network) -> None:
        self.contest, self.fixed_cost = contest, contest.fixed_cost
        self.processing, self.due, self.weight = order.processing, order.due, order.weight
        self.before = sets_of(order.before)
        self.first, self.head, self.job = network.first, network.head, network.job
        self.price, self.shift = network.costs.price.copy(), network.costs.shift
        self.cheapest = network.ahead[:, BEST].clip(max=DEAD // 2)

    def initial(self) -> State:
        return State(Set(range(len(self.before))), 0, 0, int(self.price.sum()))

    def transitions(self, s: State) -> Transitions[State]:
        for edge in range(self.first[s.junction], self.first[s.junction + 1]):
            job = int(self.job[edge])
            if job in s.unscheduled and s.unscheduled.isdisjoint(self.before[job]):
                end = s.now + self.processing[job]
                child = State(s.unscheduled - {job}, int(self.head[edge]), end, s.prices - self.price[job])
                yield job, self.weight[job] * max(end - self.due[job], 0), child

    def base_cost(self, s: State) -> int | None:
        return None if s.unscheduled else self.fixed_cost

    def dual_bound(self, s: State) -> int | None:
        if self.cheapest[s.junction] == DEAD // 2:
            return None
        rounded_up: int = -(-(self.cheapest[s.junction] + s.prices) >> self.shift)
        return self.fixed_cost + max(rounded_up, 0)

    def solution(self, labels: list[int]) -> Solution:
        return self.contest.solution(labels)
