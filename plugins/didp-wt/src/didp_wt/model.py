"""The published model (Kuroiwa and Beck 2023): append one job at a time, under Kanet's precedences."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from didp import Model, Set, Solution, Transitions
from didp.bounds.precedence import sets_of
from didp_wt.instance import Instance
from didp_wt.precedence import Kanet


class State(NamedTuple):
    unscheduled: Set


class Paper(Model[State]):
    """Jobs are numbered here so that each comes after all that must precede it."""

    def __init__(self, instance: Instance, tick: Callable[[], None] = lambda: None) -> None:
        order = Kanet(instance).derive(tick)
        self.jobs = jobs = np.argsort(order.before.sum(axis=1), kind="stable")
        self.processing, self.due, self.weight = order.processing[jobs], order.due[jobs], order.weight[jobs]
        self.horizon = order.horizon
        self.after = sets_of(order.after[jobs].take(jobs, axis=1))

    def initial(self) -> State:
        return State(Set(range(len(self.jobs))))

    def transitions(self, s: State) -> Transitions[State]:
        now, candidates = self.horizon - s.unscheduled.sum(self.processing), s.unscheduled
        while candidates:
            job = candidates.first()  # Any unscheduled predecessor would have struck it out.
            candidates = candidates - self.after[job] - {job}
            tardiness = max(now + self.processing[job] - self.due[job], 0)
            yield job, self.weight[job] * tardiness, State(s.unscheduled - {job})

    def base_cost(self, s: State) -> int | None:
        return None if s.unscheduled else 0

    def dual_bound(self, s: State) -> int:
        return 0

    def solution(self, labels: list[int]) -> Solution:
        return {"sequence": (self.jobs[labels] + 1).tolist()}
