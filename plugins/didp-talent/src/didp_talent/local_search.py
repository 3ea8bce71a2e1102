"""Annealing over shooting orders: a block of scenes is taken out and put back, either way round."""

from __future__ import annotations

import math

import numpy as np

import didp
from didp.random import Random
from didp_talent.script import Script


class Annealing:
    """Each move prices every place for its block at once, and draws one by the Boltzmann distribution."""

    def __init__(self, script: Script, seed: int) -> None:
        self.plays, self.wage, self.duration = script.plays, script.wage, script.duration
        self.random = Random(seed)
        self.order = np.arange(script.scenes)
        self.best, self.best_pay = self.order.copy(), 2**62
        #: The temperature at the start of a cooling: a fraction of an average actor's pay for a scene.
        self.hottest = (
            0.15 * int(script.wage.sum()) / max(script.actors, 1) * float(script.duration.mean()) + 1e-9
        )
        #: The length of this cooling, which is more than that of the last, and the moves made in it.
        self.cooling, self.moves = 20 * script.scenes, 0
        #: About the nanoseconds that a move takes, as it looks for each actor's first and last scene.
        self.effort = 8 * script.scenes + int((20 + 4 * script.scenes // script.plays.sum(axis=1)).sum())
        self.block, self.rest = np.zeros((2, script.scenes), np.int64)
        # By gap in the rest of the order: its time, the block's pay there, and the changes in that pay.
        self.time, self.pay, self.jump, self.bend = np.zeros((4, script.scenes + 2), np.int64)
        self.offset = np.zeros(script.scenes + 1, np.int64)

    def polish(self, order: list[int]) -> None:
        """Go on from an order found elsewhere, with a short cooling that starts half way."""
        self.order[:] = order
        self.cooling, self.moves = 40 * len(order), 20 * len(order)

    @didp.compiled
    def improve(self, moves: int) -> None:
        size = len(self.order)
        for _ in range(moves):
            length = 1 + self.random.below(1 + self.random.below(max(size - 1, 1))) * self.random.below(2)
            self._take_out(self.random.below(size - length + 1), length, self.random.below(2) == 1)
            self._price_gaps(length)
            gap = self._draw_gap(size - length + 1, self.hottest * 0.1 ** (self.moves / self.cooling))
            for place in range(size - length):
                self.order[place + length * (place >= gap)] = self.rest[place]
            for place in range(length):
                self.order[gap + place] = self.block[place]
            if self.pay[gap] < self.best_pay:
                self.best_pay = self.pay[gap]
                for place in range(size):
                    self.best[place] = self.order[place]
            self.moves += 1
            if self.moves == self.cooling:
                self.cooling, self.moves = self.cooling * 3 // 2, 0

    def _take_out(self, first: int, length: int, backwards: bool) -> None:
        for place in range(length):
            self.block[place] = self.order[first + (length - 1 - place if backwards else place)]
            self.offset[place + 1] = self.offset[place] + self.duration[self.block[place]]
        for place in range(len(self.order) - length):
            self.rest[place] = self.order[place + length * (place >= first)]
            self.time[place + 1] = self.time[place] + self.duration[self.rest[place]]

    def _price_gaps(self, length: int) -> None:
        """An actor's pay is linear in the gap's time before, among and after their other scenes."""
        others, days = len(self.order) - length, self.offset[length]
        for gap in range(others + 1):
            self.jump[gap] = self.bend[gap] = 0
        for actor in range(len(self.wage)):
            wage = self.wage[actor]
            first, end = self._span(actor, self.rest, others)
            first_inside, end_inside = self._span(actor, self.block, length)
            lead, trail = self.offset[first_inside], days - self.offset[end_inside]
            if first == end:
                self.jump[0] += wage * (days - lead - trail)
                continue
            self.jump[0] += wage * (self.time[end] - self.time[first])
            if first_inside == end_inside:
                self.jump[first + 1] += wage * days
                self.jump[end] -= wage * days
            else:
                self.jump[0] += wage * (self.time[first] + days - lead)
                self.jump[first + 1] -= wage * (self.time[first] - lead)
                self.jump[end] -= wage * (self.time[end] + trail)
                self.bend[0] -= wage
                self.bend[first + 1] += wage
                self.bend[end] += wage
        level = slope = 0
        for gap in range(others + 1):
            level, slope = level + self.jump[gap], slope + self.bend[gap]
            self.pay[gap] = level + slope * self.time[gap]

    def _span(self, actor: int, scenes: np.ndarray, count: int) -> tuple[int, int]:
        """The place of the actor's first scene and the one after their last; equal if there is none."""
        first, end = 0, count
        while first < end and not self.plays[actor, scenes[first]]:
            first += 1
        while first < end and not self.plays[actor, scenes[end - 1]]:
            end -= 1
        return first, end

    def _draw_gap(self, gaps: int, temperature: float) -> int:
        least = self.pay[0]
        for gap in range(gaps):
            least = min(least, self.pay[gap])
        chosen, total = 0, 0.0
        for gap in range(gaps):
            excess = (self.pay[gap] - least) / temperature
            if excess < 12:
                chance = math.exp(-excess)
                total += chance
                if self.random.uniform() * total < chance:
                    chosen = gap
        return chosen
