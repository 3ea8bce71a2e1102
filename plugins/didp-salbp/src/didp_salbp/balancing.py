"""The heuristic: beams over the whole line, and over windows of the best line so far."""

from __future__ import annotations

import random

import numpy as np
from numpy.typing import NDArray

import didp
from didp._shared.packing import BIN
from didp.formats import IntArray
from didp_salbp.beam import Beam, bytes_a_line
from didp_salbp.direction import Direction

_RUN_WORK = 100_000  # What setting up a beam costs, in its own steps.
_EFFORT, _MOST_EFFORT = 50, 1600
_MOST_BYTES = 1 << 27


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
        self.work = self.whole_work = 0
        self.widths, self.efforts = [1.0, 1.0], [_EFFORT, _EFFORT]
        #: The lines that beams over the whole line have kept, in each direction.
        self.kept = [0, 0]

    def spend(self, work: int) -> None:
        """Go on until this much work has been done in all, half of it on windows."""
        while self.work < work:
            self.run.tick()
            self._adopt()
            before = self.work
            if 2 * self.whole_work <= self.work or self.stations < 4:
                self._whole()
                self.whole_work += self.work - before
            else:
                self._window()

    def _whole(self) -> None:
        """A beam from each end. The next is wider if this one was full, and otherwise tries more loads."""
        tasks, state = np.arange(len(self.times)), self.random.getstate()
        for way, direction in enumerate(self.directions):
            self.random.setstate(state)  # Both ends get the same taste, so that their counts compare.
            limit = max(self.stations - 1, 1)
            beam, found = self._beam(direction, tasks, int(self.widths[way]), self.efforts[way], limit)
            self.kept[way] += beam.kept
            if beam.widest == beam.width:
                self.widths[way] = beam.width * 1.4 + 0.6
            else:
                self.efforts[way] = min(self.efforts[way] * 2, _MOST_EFFORT)
            if found is not None:
                self._keep(found)

    def _window(self) -> None:
        """Balance some neighbouring stations anew.

        The same number of stations is accepted too. A beam leaves the idle time at its far end, so windows
        in both directions gather it until a station can go.
        """
        draw, stations = self.random.random, self.stations
        length = max(int(min(128, stations * 0.8) / 8 ** draw()), 3)
        first = min(max(self.random.randint(0, stations) - length // 2, 0), stations - length)
        tasks = np.flatnonzero((self.station_of >= first) & (self.station_of < first + length))
        width = int(6 * (1 + self.work / 20_000_000) ** draw())
        _, found = self._beam(self.random.choice(self.directions), tasks, width, _EFFORT, length)
        if found is not None:
            station_of = self.station_of.copy()
            station_of[station_of >= first + length] -= length - found.max() - 1
            station_of[tasks] = first + found
            self._keep(station_of)

    def _beam(
        self, direction: Direction, tasks: IntArray, width: int, effort: int, limit: int
    ) -> tuple[Beam, IntArray | None]:
        """The stations that a beam gives these tasks, counted from the front of the line."""
        number = np.full(len(self.times), -1)
        number[tasks] = np.arange(len(tasks))
        arcs = number[direction.arcs]
        arcs = arcs[(arcs >= 0).all(axis=1)]
        values, order = self._taste(direction, tasks, np.bincount(arcs[:, 0], minlength=len(tasks)), limit)
        rank, tasks = np.argsort(order), tasks[order]
        if (each := bytes_a_line(len(tasks))) * width > 1 << 20:
            width = max(min(width, min(_MOST_BYTES, self.run.memory_left // 2) // each), 1)
        beam = Beam(
            self.times[tasks],
            self.cycle,
            rank[arcs],
            values=values[order],
            weights=self.weights[tasks],
            keys=self.keys[tasks],
            width=width,
            effort=int(effort * 30 ** self.random.random()),
            limit=limit,
        )
        found = beam.run(self.run.tick)
        self.work += beam.work + _RUN_WORK
        if found is None:
            return beam, None
        return beam, (found.max() - found if direction.backward else found)[rank]

    def _taste(
        self, direction: Direction, tasks: IntArray, frees: IntArray, limit: int
    ) -> tuple[NDArray[np.float64], IntArray]:
        """A random worth for each task, and an order in which to try them.

        A task is worth its time, and more if it is hard to pack or holds others up (after Sewell and
        Jacobson 2012). The less idle time there is to spend, the less those count.
        """
        draw, share = self.random.random, self.times[tasks] / self.cycle
        urgency = direction.positional[tasks] - direction.positional[tasks].min()
        urgency = urgency / max(urgency.max(), 1)
        bonus = (
            draw() ** 2 * self.weights[tasks] / BIN
            + draw() ** 2 * 0.3 * share**2
            + draw() ** 2 * 0.4 * share * urgency
            + draw() ** 2 * 0.01 * frees
        )
        idle = min(max(1 - share.sum() / limit, 1e-4), 0.1)
        order = np.argsort(-share - 2 * draw() ** 2 * urgency, kind="stable")
        return share + 3 * idle * 100 ** draw() * bonus, order

    def _keep(self, station_of: IntArray) -> None:
        stations = int(station_of.max()) + 1
        if stations <= self.stations:
            self.station_of, self.stations = station_of, stations
            if self.run.cost is None or stations < self.run.cost:
                self.run.offer(self.directions[0].solution(station_of), "Hoffmann beam", stations)

    def _adopt(self) -> None:
        """Go on from the run's line if that is better."""
        if self.run.cost is not None and self.run.cost < self.stations and (solution := self.run.solution):
            stations = [tasks for tasks in solution["stations"] if tasks]
            self.stations = len(stations)
            for station, tasks in enumerate(stations):
                self.station_of[np.array(tasks, np.int64) - 1] = station
