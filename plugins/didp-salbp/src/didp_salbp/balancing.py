"""The heuristic: beams over the whole line, and over windows of the best line so far."""

from __future__ import annotations

import random

import numpy as np

import didp
from didp.bounds.packing import BIN
from didp.formats import IntArray
from didp_salbp.beam import Beam
from didp_salbp.direction import Direction

_RUN_WORK = 100_000  # What setting up a beam costs, in its own steps.
_MOST_CELLS = 1 << 23  # Of a beam's width times its tasks.


class Balancer:
    """Keeps a line of its own, and offers it whenever it has fewer stations than the run's."""

    def __init__(self, directions: list[Direction], times: IntArray, run: didp.Run) -> None:
        self.directions, self.times, self.run = directions, times, run
        self.cycle = directions[0].cycle
        self.random = random.Random(run.seed)
        self.keys = np.array([self.random.getrandbits(62) for _ in times], np.int64)
        #: Dual feasible weights, which the plan replaces once it has some.
        self.weights = np.zeros(len(times), np.int64)
        self.station_of, self.stations = np.arange(len(times)), len(times) + 1
        self.work = self.rounds = 0
        #: The lines that beams over the whole line have kept, in each direction.
        self.kept = [0, 0]
        self.whole_work = 0

    def spend(self, work: int) -> None:
        """Go on until this much work has been done in all."""
        while self.work < work:
            self.run.tick()
            before = self.work
            if self.whole_work <= P["whole"] * self.work:
                self.whole()
                self.whole_work += self.work - before
            else:
                self.window()

    def whole(self) -> None:
        """A beam from each end, wider from round to round."""
        width = int(2 ** min(self.rounds / 2, 24))
        state = self.random.getstate()
        for direction in self.directions:
            self.random.setstate(state)
            self._adopt()
            limit = self.stations - (self.rounds > 0)
            beam, found = self._beam(direction, np.arange(len(self.times)), width, limit)
            self.kept[direction.backward] += beam.kept
            if found is not None:
                self._keep(found)
        self.rounds += 1

    def window(self) -> None:
        """Balance some neighbouring stations anew.

        The same number of stations is accepted too. A beam leaves the idle time at its far end, so windows
        in both directions gather it until a station can go.
        """
        self._adopt()
        length = min(int(P["wl"] * P["wr"] ** self.random.random()), self.stations - 1)
        first = min(
            max(self.random.randint(-length // 2, self.stations - length // 2), 0), self.stations - length
        )
        tasks = np.flatnonzero((self.station_of >= first) & (self.station_of < first + length))
        if length < 2:
            self.work += _RUN_WORK
            return
        width = int(P["ww"] * (1 + self.work / P["wg"]) ** self.random.random())
        _, found = self._beam(self.random.choice(self.directions), tasks, width, length)
        if found is not None:
            station_of = self.station_of.copy()
            station_of[station_of >= first + length] -= length - found.max() - 1
            station_of[tasks] = first + found
            self._keep(station_of)

    def _beam(
        self, direction: Direction, tasks: IntArray, width: int, limit: int
    ) -> tuple[Beam, IntArray | None]:
        """The stations that a beam gives these tasks, counted from the front of the line."""
        share = self.times[tasks] / self.cycle
        urgency = direction.positional[tasks] / 1.0
        urgency = (urgency - urgency.min()) / (np.ptp(urgency) or 1)
        number = np.full(len(self.times), -1)
        number[tasks] = np.arange(len(tasks))
        arcs = number[direction.arcs]
        arcs = arcs[(arcs >= 0).all(axis=1)]
        frees = np.bincount(arcs[:, 0], minlength=len(tasks))
        draw = self.random.random
        lam, gam, alp, bet, mix, eff = draw(), draw(), draw(), draw(), draw(), draw()
        self.last = (lam, gam, alp, bet, mix, eff)
        sc = draw()
        self.last += (sc,)
        values = share + min(max(1 - share.sum() / min(limit, self.stations), 1e-4), 0.1) * P["sc"] * P[
            "sr"
        ] ** sc * (
            +P["lam"] * lam**2 * self.weights[tasks] / BIN
            + P["gam"] * gam**2 * share**2
            + P["alp"] * alp**2 * share * urgency
            + P["bet"] * bet**2 * frees
        )
        order = np.argsort(-share - P["mix"] * mix**2 * urgency, kind="stable")
        rank, tasks = np.argsort(order), tasks[order]
        beam = Beam(
            self.times[tasks],
            self.cycle,
            rank[arcs],
            values=values[order],
            weights=self.weights[tasks],
            keys=self.keys[tasks],
            width=max(min(width, _MOST_CELLS // len(tasks)), 1),
            effort=int(P["eff"] * P["er"] ** eff),
            limit=limit,
        )
        found = beam.run(self.run.tick)
        self.work += beam.work + _RUN_WORK
        if found is None:
            return beam, None
        return beam, (found.max() - found if direction.backward else found)[rank]

    def _keep(self, station_of: IntArray) -> None:
        stations = int(station_of.max()) + 1
        if stations <= self.stations:
            self.station_of, self.stations = station_of, stations
            if self.run.cost is None or stations < self.run.cost:
                self.run.offer(self.directions[0].solution(station_of), "Hoffmann beam", stations)

    def _adopt(self) -> None:
        """Go on from the run's line if that is better."""
        if self.run.solution is not None and len(self.run.solution["stations"]) < self.stations:
            stations = [tasks for tasks in self.run.solution["stations"] if tasks]
            self.stations = len(stations)
            for station, tasks in enumerate(stations):
                self.station_of[np.array(tasks, np.int64) - 1] = station


P = {
    "sc": 3,
    "sr": 100,
    "er": 30,
    "wl": 8,
    "wr": 8,
    "ww": 8,
    "wg": 2e7,
    "lam": 1,
    "gam": 0.3,
    "alp": 0.2,
    "bet": 0.01,
    "mix": 2,
    "eff": 50,
    "whole": 0.5,
}
