"""A bound on the waiting of a group of actors of whom every two share a scene.

Stays that meet in pairs have a moment in common (Helly's theorem). Before it none of the group has left,
and after it all have arrived. So a scene saves either the wages of those yet to arrive or the wages of those
who have left, and each end of the schedule is just an order in which actors are called. The two ends
compete for the same scenes; a price on each scene takes that competition out (a Lagrangian relaxation),
and leaves a DP over the sets of actors not yet called, whose table serves both ends of every state.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

import didp
from didp import MAX_COST, Set
from didp.bounds.precedence import sets_of
from didp.bounds.subgradient import Subgradient
from didp.formats import IntArray
from didp_talent.script import Script

_HALF = 11  # A group's wages are looked up in two tables, each for so many actors.
MAX_GROUP = 2 * _HALF
_SETS_A_CALL = 1 << 17


def meeting_group(script: Script) -> list[int]:
    """Actors of whom every two share a scene, those likely to be paid most for waiting first."""
    share = script.plays.mean(axis=1)
    group: list[int] = []
    for actor in np.argsort(-script.wage * (1 - share) * np.sqrt(share), kind="stable").tolist():
        if len(group) < MAX_GROUP and share[actor] < 1 and script.meets[actor, group].all():
            group.append(actor)
    return group


class Chain:
    """Subsets of the group are bit masks here, since they index tables."""

    def __init__(self, script: Script, group: list[int], smaller: Chain | None = None) -> None:
        didp.reserve(8 << len(group), "the bound's table")
        plays = script.plays[group]
        total = max(int(script.wage.sum()), 1) * max(int(script.duration.sum()), 1)
        #: Wages are multiplied by 2 ** shift, so that prices can be fractions.
        self.shift = min((MAX_COST // 4 // total).bit_length() - 1, 6)
        self.duration, self.scenes_of = script.duration, sets_of(plays) or [Set()]
        self.group, self.size = Set(group), len(group)
        self.bit = np.zeros(max(script.actors, 1), np.int64)
        self.bit[group] = 1 << np.arange(len(group))
        self.cast = self.bit[group] @ plays
        wages = np.zeros(MAX_GROUP, np.int64)
        wages[: len(group)] = script.wage[group] << self.shift
        self.wages = wages.reshape(2, _HALF) @ (np.arange(1 << _HALF) >> np.arange(_HALF)[:, None] & 1)
        #: The most that each scene can save.
        self.most = script.duration * (wages[: len(group)] @ ~plays)
        self.price: IntArray = self.most // 2
        if smaller:
            self.price = smaller.price + (self.most - smaller.most) // 2
        #: For the actors not yet called from one end: the most that scenes save there, above their prices.
        self.profit = np.zeros(1 << len(group), np.int64)
        self.used = np.zeros(script.scenes, np.int64)

    def tune(self, steps: int, tick: Callable[[], None]) -> int:
        """Set the prices by subgradient steps, and give the bound for the whole script."""
        ascent = Subgradient(self.price, step=0.5, patience=3, lowest=0, highest=float(self.most.max()))
        for _ in range(steps if self.size else 0):
            value = self._set_prices(ascent.penalties, tick)
            slope = np.where(self.cast == 0, 0, 2 * self.used - 1)
            slope[((self.price == 0) & (slope < 0)) | ((self.price == self.most) & (slope > 0))] = 0
            ascent.update(value, slope, max(value, ascent.best) + int(self.most.sum()) / 20)
            if ascent.converged:
                break
        return -(-self._set_prices(ascent.best_penalties, tick) >> self.shift)

    def waiting(self, remaining: Set, near: Set, far: Set, fresh: Set) -> int:
        """The least that the group is still paid for waiting."""
        at_near, at_far, uncalled = near.sum(self.bit), far.sum(self.bit), fresh.sum(self.bit)
        idle = priced = unpriced = 0
        for scene in remaining:
            cast, days = self.cast[scene], self.duration[scene]
            near_pay, far_pay = days * self._wage(at_near & ~cast), days * self._wage(at_far & ~cast)
            fresh_pay = days * self._wage(uncalled & ~cast)
            most = max(near_pay, far_pay) + fresh_pay
            # The tables leave out a scene that needs nobody new at their end, so it is counted here.
            from_near = (far_pay + fresh_pay) * (cast & (at_far | uncalled) == 0)
            from_far = (near_pay + fresh_pay) * (cast & (at_near | uncalled) == 0)
            priced += min(most, max(self.price[scene], from_near, from_far))
            unpriced += most
            idle += near_pay + far_pay + fresh_pay
        priced += self.profit[at_far | uncalled] + self.profit[at_near | uncalled]
        return -((min(priced, unpriced) - idle) >> self.shift)

    def _set_prices(self, price: IntArray, tick: Callable[[], None]) -> int:
        self.price = np.where(self.cast == 0, self.most, np.minimum(price, self.most))
        for first in range(0, len(self.profit), _SETS_A_CALL):
            self._fill(first, min(first + _SETS_A_CALL, len(self.profit)))
            tick()
        return int(self.most.sum() - self.price.sum() - 2 * self.profit[-1])

    def _wage(self, actors: int) -> int:
        wage: int = self.wages[0, actors & (1 << _HALF) - 1] + self.wages[1, actors >> _HALF]
        return wage

    @didp.compiled
    def _fill(self, first: int, end: int) -> None:
        for uncalled in range(max(first, 1), end):
            self.profit[uncalled] = 0
            once, twice, best = Set(), Set(), 0
            for actor in range(self.size):
                scenes = self.scenes_of[actor] if uncalled >> actor & 1 else Set()
                once, twice = once | scenes, twice | (once & scenes)
                best = max(best, self.profit[uncalled & ~(1 << actor)])
            # The scenes that wait for one actor only are shot when that actor is called.
            ready = once - twice
            while ready:
                rest, gain = uncalled & ~self.cast[ready.first()], 0
                wage = self._wage(rest)
                for scene in ready:
                    if uncalled & ~self.cast[scene] == rest:
                        gain += max(self.duration[scene] * wage - self.price[scene], 0)
                        ready -= {scene}
                best = max(best, gain + self.profit[rest])
            self.profit[uncalled] = best
        if end == len(self.profit):
            self._trace()

    def _trace(self) -> None:
        """Mark the scenes that the best order of calls shoots."""
        for scene in range(len(self.used)):
            self.used[scene] = 0
        uncalled, actor = len(self.profit) - 1, 0
        while self.profit[uncalled] > 0:
            rest = uncalled & ~(1 << actor)
            if rest != uncalled and self._call(actor, rest, 0) + self.profit[rest] == self.profit[uncalled]:
                self._call(actor, rest, 1)
                uncalled = rest
            actor = (actor + 1) % self.size

    def _call(self, actor: int, rest: int, mark: int) -> int:
        total = 0
        for scene in self.scenes_of[actor]:
            gain = self.duration[scene] * self._wage(rest) - self.price[scene]
            if self.cast[scene] & rest == 0 and gain > 0:
                total += gain
                self.used[scene] |= mark
        return total
