"""The published model (Kuroiwa and Beck 2023): shoot one scene after another."""

from typing import NamedTuple

import numpy as np

import didp
from didp import Carried, Model, Set, Solution, Transitions
from didp.bounds.precedence import sets_of
from didp_talent.instance import Instance
from didp_talent.script import Script


class State(NamedTuple):
    remaining: Set
    arrived: Carried[Set]  # the actors of the scenes already shot
    least_pay: Carried[int]  # what is still to pay if nobody waits


class Paper(Model[State]):
    def __init__(self, instance: Instance) -> None:
        script = Script(instance)
        didp.reserve(10 * script.scenes**2, f"the comparison of {script.scenes} casts")
        self.script = script
        self.wage, self.duration, self.own_pay = script.wage, script.duration, script.own_pay
        self.fixed_pay = script.fixed_pay
        self.cast = sets_of(script.plays.T)
        plays = script.plays.astype(np.float32)
        #: For each scene, the others that need all its actors.
        self.larger = sets_of((plays.T @ (1 - plays) == 0) & ~np.eye(script.scenes, dtype=np.bool_))

    def initial(self) -> State:
        return State(Set(range(len(self.cast))), Set(), int(self.own_pay.sum()) + self.fixed_pay)

    def transitions(self, s: State) -> Transitions[State]:
        needed = Set()
        for scene in s.remaining:
            needed |= self.cast[scene]
        present = s.arrived & needed
        for scene in self._choices(s, present):
            cast, own_pay = self.cast[scene], self.own_pay[scene]
            pay = own_pay + self.duration[scene] * (present - cast).sum(self.wage)
            yield scene, pay, State(s.remaining - {scene}, s.arrived | cast, s.least_pay - own_pay)

    def _choices(self, s: State, present: Set) -> Set:
        choices = s.remaining
        for scene in s.remaining:
            if self.cast[scene] == present:  # Forced: nobody waits for it, and nobody is called early.
                return Set() | {scene}
            # A scene gives way to one with a larger cast that calls no other new actor.
            called = s.arrived | self.cast[scene]
            if any(self.cast[other] <= called for other in self.larger[scene] & s.remaining):
                choices -= {scene}
        return choices

    def base_cost(self, s: State) -> int | None:
        return None if s.remaining else self.fixed_pay

    def dual_bound(self, s: State) -> int:
        return s.least_pay

    def solution(self, labels: list[int]) -> Solution:
        return self.script.solution(labels)
