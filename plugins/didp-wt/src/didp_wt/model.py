"""The published model (Kuroiwa and Beck 2023): append one job at a time, under Kanet's precedences."""

from collections.abc import Callable
from typing import NamedTuple

from didp import Model, Set, Solution, Transitions
from didp.bounds.precedence import sets_of
from didp_wt.instance import Instance
from didp_wt.precedence import Kanet


class State(NamedTuple):
    unscheduled: Set


class Paper(Model[State]):
    def __init__(self, instance: Instance, tick: Callable[[], None] = lambda: None) -> None:
        self.processing, self.due, self.weight = instance.processing, instance.due, instance.weight
        self.horizon = int(instance.processing.sum())
        self.before = sets_of(Kanet(instance).derive(tick).before)

    def initial(self) -> State:
        return State(Set(range(len(self.before))))

    def transitions(self, s: State) -> Transitions[State]:
        now = self.horizon - s.unscheduled.sum(self.processing)
        for job in s.unscheduled:
            if s.unscheduled.isdisjoint(self.before[job]):
                tardiness = max(now + self.processing[job] - self.due[job], 0)
                yield job, self.weight[job] * tardiness, State(s.unscheduled - {job})

    def base_cost(self, s: State) -> int | None:
        return None if s.unscheduled else 0

    def dual_bound(self, s: State) -> int:
        return 0

    def solution(self, labels: list[int]) -> Solution:
        return {"sequence": [job + 1 for job in labels]}
