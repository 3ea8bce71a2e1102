"""A relaxation: the sequences are paths through time, but a path may repeat or miss jobs.

Each job has a price, paid to a path whenever it runs the job. The cheapest path plus all the prices is then
a lower bound. An edge that lies on no path under the cutoff is deleted, and what is left is refined to
forbid more of the false paths. This is successive sublimation (Tanaka, Fujikuma and Araki 2009).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

import didp
from didp.formats import IntArray
from didp_wt.grid import Grid
from didp_wt.instance import Instance

#: No path. The values of real paths stay under a quarter of this in size.
DEAD = 2**61
#: The columns of a label: the best value, the job that it cannot be combined with, and the best that can.
BEST, SECOND, CLASH = 0, 1, 2
_EDGES_A_CALL = 2_000_000


class Costs:
    """What a job costs less its price, in integer units so that bounds are exact."""

    def __init__(self, jobs: Instance, grid: Grid) -> None:
        worst = max(int(jobs.weight.sum()), 1) * (int(jobs.processing.sum()) - min(int(jobs.due.min()), 0))
        #: Costs are multiplied by 2 ** shift. It is negative if they are too large for paths to add up.
        self.shift = min((DEAD // 16 // (grid.horizon * worst)).bit_length() - 1, 10)
        #: No price may be larger than this in size.
        self.dearest = worst << max(self.shift, 0)
        self.weight = jobs.weight << max(self.shift, 0)
        self.slack, self.earliest = jobs.due - jobs.processing, grid.earliest
        self.price = np.zeros(jobs.size, np.int64)

    def reduced(self, job: int, time: int) -> int:
        cost: int = self.weight[job] * max(self.earliest[time] - self.slack[job], 0) - self.price[job]
        return cost


def avoiding(labels: IntArray, junction: int, job: int) -> int:
    """The best value at a junction that can be combined with this job."""
    best, second = labels[junction, BEST], labels[junction, SECOND]
    value: int = second if labels[junction, CLASH] == job else best
    return value


class Network:
    """Junctions in topological order, from the start of the schedule to its end, and edges that run a job.

    No path runs a job twice in a row; where junctions know the job that led to them, none runs i, j, i.
    """

    def __init__(
        self,
        costs: Costs,
        time: NDArray[np.int32],
        came_by: NDArray[np.int16],
        first: IntArray,
        head: NDArray[np.uint32],
        job: NDArray[np.uint16],
    ) -> None:
        self.costs = costs
        #: By junction: its time on the grid, the job that leads to it (or -1), and its first edge.
        self.time, self.came_by, self.first = time, came_by, first
        #: By edge: where it leads, and the job that it runs. A junction has one edge at most for a job.
        self.head, self.job = head, job
        #: By junction: labels for the paths from it to the end, and for those from the start to it.
        self.ahead, self.behind = np.zeros((len(time), 3), np.int64), np.zeros((0, 3), np.int64)
        #: The cheapest path's jobs, and how often it runs each.
        self.path, self.runs = np.zeros((2, len(costs.price)), np.int64)
        #: The first and the last time at which each job could start, when the network was last pruned.
        self.opens, self.closes = np.zeros((2, len(costs.price)), np.int64)

    @property
    def edges(self) -> int:
        return len(self.head)

    def slices(self, edges: int = _EDGES_A_CALL) -> Iterator[tuple[int, int]]:
        """Ranges of junctions that are each a few milliseconds' work."""
        if self.edges <= edges:
            return iter([(0, len(self.time))])
        cuts = np.searchsorted(self.first, np.arange(edges, self.edges, edges))
        return pairwise([0, *cuts.tolist(), len(self.time)])

    def weigh(self, tick: Callable[[], None]) -> int:
        """Find the cheapest path at the current prices, and give the bound, in the units of `costs`."""
        for low, high in reversed(list(self.slices())):
            self._weigh(low, high)
            tick()
        return int(self.ahead[0, BEST] + self.costs.price.sum())

    def prune(self, limit: int, tick: Callable[[], None]) -> None:
        """After `weigh`, delete the edges that are on no path whose bound is at most `limit`."""
        self.behind = np.full((len(self.time), 3), DEAD)
        self.behind[0] = 0, 0, -1
        self.opens[:], self.closes[:] = self.time[-1], 0
        kept, first = 0, np.zeros_like(self.first)
        for low, high in self.slices():
            kept = self._prune(low, high, limit - int(self.costs.price.sum()), kept, first)
            tick()
        alive = self.behind[:, BEST] < DEAD
        alive[-1] = True
        number = (np.cumsum(alive) - 1).astype(np.uint32)
        self.head, self.job = self.head[:kept], self.job[:kept]
        for at in range(0, kept, _EDGES_A_CALL):
            self.head[at : at + _EDGES_A_CALL] = number.take(self.head[at : at + _EDGES_A_CALL])
            tick()
        left = np.flatnonzero(alive)
        self.time, self.came_by, self.first = (
            self.time[left],
            self.came_by[left],
            np.append(first[left], kept),
        )
        self.ahead, self.behind = self.ahead.take(left, axis=0), self.behind.take(left, axis=0)

    def barred(self, junction: int, job: int) -> int:
        """The job that may not follow an edge."""
        came_by: int = self.came_by[junction]
        return came_by if came_by >= 0 else job

    def onward(self, junction: int, edge: int) -> int:
        """The value of the best path to the end that starts with this edge."""
        job = self.job[edge]
        rest = avoiding(self.ahead, self.head[edge], self.barred(junction, job))
        return self.costs.reduced(job, self.time[junction]) + rest

    @didp.compiled
    def _weigh(self, low: int, high: int) -> None:
        end = len(self.time) - 1
        self.ahead[end, CLASH] = -1
        for junction in range(min(high, end) - 1, low - 1, -1):
            best, second, clash = DEAD, DEAD, -1
            for edge in range(self.first[junction], self.first[junction + 1]):
                value, job = self.onward(junction, edge), int(self.job[edge])
                clash = job if value < best else clash
                best, second = min(best, value), min(second, max(best, value))
            self.ahead[junction, BEST], self.ahead[junction, SECOND] = best, second
            self.ahead[junction, CLASH] = clash
        if low == 0 and self.ahead[0, BEST] < DEAD // 2:
            self._trace()

    def _trace(self) -> None:
        for job in range(len(self.runs)):
            self.runs[job] = 0
        junction, barred, length = 0, -1, 0
        while junction < len(self.time) - 1:
            edge, value = self.first[junction], avoiding(self.ahead, junction, barred)
            while self.job[edge] == barred or self.onward(junction, edge) != value:
                edge += 1
            job = int(self.job[edge])
            self.runs[job] += 1
            self.path[length % len(self.path)] = job
            junction, barred, length = int(self.head[edge]), self.barred(junction, job), length + 1

    @didp.compiled
    def _prune(self, low: int, high: int, limit: int, kept: int, first: IntArray) -> int:
        for junction in range(low, high):
            first[junction] = kept
            if self.behind[junction, BEST] == DEAD:
                continue
            for edge in range(self.first[junction], self.first[junction + 1]):
                job, head = self.job[edge], self.head[edge]
                so_far = avoiding(self.behind, junction, job)
                if so_far + self.onward(junction, edge) <= limit:
                    value = so_far + self.costs.reduced(job, self.time[junction])
                    self._reach(head, value, self.barred(junction, job))
                    self.job[kept], self.head[kept] = job, head
                    kept += 1
                    self.opens[job] = min(self.opens[job], self.time[junction])
                    self.closes[job] = max(self.closes[job], self.time[junction])
        return kept

    def _reach(self, junction: int, value: int, barred: int) -> None:
        best = self.behind[junction, BEST]
        if barred != self.behind[junction, CLASH]:
            self.behind[junction, SECOND] = min(self.behind[junction, SECOND], max(best, value))
        if value < best:
            self.behind[junction, BEST], self.behind[junction, CLASH] = value, barred
