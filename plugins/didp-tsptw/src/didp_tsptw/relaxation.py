"""Raises the bound in rounds: tune the penalties, then rule out cycles that the lightest walks made."""

from __future__ import annotations

import contextlib
import copy
from typing import NoReturn

import attrs
import numpy as np

import didp
from didp.bounds.subgradient import Subgradient
from didp.formats import IntArray
from didp_tsptw.completions import Completions
from didp_tsptw.elimination import Survivors
from didp_tsptw.memories import Memories
from didp_tsptw.network import Network, narrow
from didp_tsptw.units import MAX_WEIGHT, NO_PATH, Units
from didp_tsptw.walks import Lightest, NoRoom, Walks

#: The steps of ascent in one round, and the least length of its first.
_STEPS, _FIRST_STEP = 20, 0.08
#: The clock starts with about this many steps to a short arc, and never has more than 2^20 in all.
_STEPS_TO_AN_ARC, _CLOCK_BITS = 32, 20
#: The room for labels, at first and at most.
_FIRST_ROOM, _MOST_ROOM = 1 << 17, 1 << 22


class Relaxation:
    """The state of the bound. `network` loses only tours that do not beat the run's cutoff."""

    def __init__(self, network: Network, units: Units, completions: Completions, run: didp.Run) -> None:
        self.network, self.units, self.completions, self.run = network, units, completions, run
        #: The bound that `completions` gives, as a weight.
        self.weight = completions.weight(0, 0, 0) + int(completions.penalties.sum())
        #: The labels that `completions` was made from, until they have been used to narrow the network.
        self._labels: IntArray | None = None
        most = 4 * MAX_WEIGHT
        self._ascent = Subgradient(completions.penalties, patience=3, lowest=-most, highest=most)
        #: The memories to try next, and those of `completions`.
        self._memories, self._kept_memories = Memories(network), Memories(network)
        self._memories.seed(network)
        self._room = min(_FIRST_ROOM, 16 * network.size**3)
        short_arc = int(np.median(network.travel.min(axis=1, where=network.usable, initial=NO_PATH)))
        self._finest = (int(network.closes[0]) >> _CLOCK_BITS).bit_length()
        self._shift = max((short_arc // _STEPS_TO_AN_ARC).bit_length(), self._finest)

    @property
    def gap(self) -> int:
        """The weight by which the bound would have to rise to end the run."""
        return self.units.limit(self.run.cutoff) + 1 - self.weight

    def improve(self) -> int:
        """Do one round, and give the work done."""
        mirror, gap = self.network.mirrored(), self.gap
        try:
            walks = self._walks(mirror, self._memories)
        except NoRoom:
            self._room = max(self._room // 2, mirror.size)
            return mirror.size**2
        seen = self._ascend(mirror, walks)
        if len(seen) == _STEPS or self._ascent.converged:
            self._memories.learn(seen)
            if self.gap > 0.9 * gap and 2 * sum(map(mirror.is_late, seen)) > len(seen):
                self._shift = max(self._shift - 1, self._finest)
        elif self._room < _MOST_ROOM:
            self._room *= 2
        else:
            self._memories = copy.deepcopy(self._kept_memories)
        return walks.work

    def eliminate(self) -> None:
        """Narrow the network to what a better tour might use, by walks from the other end."""
        backward, self._labels = self._labels, None
        if backward is None:
            return
        network, mirror, ends, tick = self.network, self.network.mirrored(), self.completions, self.run.tick
        try:
            walks = self._walks(network, self._kept_memories)
            self._lightest(walks, ends.penalties)
            forward = walks.found()
            starts = Completions(network, forward[1:], ends.penalties, ends.bit, tick)
        except NoRoom:
            return
        limit = self.units.limit(self.run.cutoff)
        ahead = Survivors(network, self.units.weights(network), forward[:-1], ends, limit, tick)
        behind = Survivors(mirror, self.units.weights(mirror), backward[:-1], starts, limit, tick)
        opens, closes = ahead.earliest, network.closes[0] - behind.earliest
        opens[0], closes[0] = 0, network.closes[0]
        left = attrs.evolve(network, opens=opens, closes=closes, usable=ahead.arcs & behind.arcs.T)
        try:
            self.network = narrow(left, tick)
        except didp.Infeasible:
            self._conclude()

    def _ascend(self, mirror: Network, walks: Walks) -> list[list[int]]:
        """Take a round's steps, or as many as there is room for, and give the lightest walk of each."""
        ascent, best = self._ascent, None
        seen: list[list[int]] = []
        ascent.restart(max(ascent.step, _FIRST_STEP))
        with contextlib.suppress(NoRoom):
            while len(seen) < _STEPS and not ascent.converged:
                weight, customers = self._lightest(walks, ascent.penalties)
                seen.append(customers)
                slope = 1 - np.bincount([0, *customers], minlength=mirror.size)
                hope = 1.3 * max(weight, self.weight) + self.units.one
                target = min(self.units.limit(self.run.cutoff) + self.units.one, hope)
                if ascent.update(weight, slope, target) and weight > self.weight:
                    best = weight, walks.found()
        if best:
            with contextlib.suppress(NoRoom):
                penalties, bit = ascent.best_penalties, self._memories.bit
                self.completions = Completions(mirror, best[1][1:], penalties, bit, self.run.tick)
                self.weight, self._labels = best
                self._kept_memories = copy.deepcopy(self._memories)
        return seen

    def _walks(self, network: Network, memories: Memories) -> Walks:
        return Walks(network, self.units.weights(network), memories, self._shift, self._room)

    def _lightest(self, walks: Walks, penalties: IntArray) -> Lightest:
        lightest = walks.lightest(penalties, self.run.tick)
        if lightest.weight > self.units.limit(self.run.cutoff):
            self._conclude()
        self.run.prove(self.units.cost(lightest.weight), "ng-walks")
        return lightest

    def _conclude(self) -> NoReturn:
        """End the run, since no tour beats its cutoff."""
        if self.run.cutoff is None:
            raise didp.Infeasible("no tour keeps every window")
        self.run.prove(self.run.cutoff, "ng-walks")
        raise AssertionError("a bound that meets the cutoff ends the run")
