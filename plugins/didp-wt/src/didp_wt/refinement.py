"""The networks, from the coarsest to ever finer ones. Each holds an optimal sequence if the last one did."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import didp
from didp_wt.grid import Grid
from didp_wt.network import Costs, Network, avoiding
from didp_wt.precedence import Kanet

MAX_EDGES, MAX_JUNCTIONS = 40_000_000, 3_000_000
_EDGE_BYTES, _JUNCTION_BYTES = 12, 200  # with room for the copies that pruning and a search make
_PAIRS_A_CALL = 2_000_000


def fits(junctions: int, edges: int) -> bool:
    """Whether a network of this size is within the limits above and the memory limit."""
    try:
        didp.reserve(junctions * _JUNCTION_BYTES + edges * _EDGE_BYTES, "the time-indexed bound")
    except didp.InputError:
        return False
    return junctions <= MAX_JUNCTIONS and edges <= MAX_EDGES


def by_time(costs: Costs, grid: Grid, order: Kanet) -> Network:
    """A junction for each time. A job starts only where its predecessors and successors leave room."""
    time = np.flatnonzero(grid.possible).astype(np.int32)
    opens, closes = order.before @ grid.steps, grid.horizon - grid.steps - order.after @ grid.steps
    end = np.minimum(time[:, None] + grid.steps.astype(np.int32), grid.horizon)
    usable = (opens <= time[:, None]) & (time[:, None] <= closes) & grid.possible[end]
    head = (np.cumsum(grid.possible) - 1).astype(np.uint32)[end[usable]]
    job = np.broadcast_to(np.arange(len(grid.steps), dtype=np.uint16), usable.shape)[usable]
    first = np.append(0, np.cumsum(usable.sum(axis=1)))
    return Network(costs, time, np.full(len(time), -1, np.int16), first, head, job)


class _Builder:
    """The edges of a finer network, as they are added in order."""

    def __init__(self, junctions: int, edges: int) -> None:
        self.first = np.zeros(junctions + 1, np.int64)
        self.head, self.job = np.empty(edges, np.uint32), np.empty(edges, np.uint16)
        self.edges = 0

    def add(self, head: int, job: int) -> None:
        if self.edges < len(self.head):
            self.head[self.edges], self.job[self.edges] = head, job
        self.edges += 1

    def network(self, costs: Costs, time: NDArray[np.int32], came_by: NDArray[np.int16]) -> Network:
        self.first[-2:] = self.edges
        return Network(costs, time, came_by, self.first, self.head[: self.edges], self.job[: self.edges])


def by_last_job(
    old: Network, grid: Grid, order: Kanet, limit: int, tick: Callable[[], None]
) -> Network | None:
    """A junction for each edge of a network by time, just pruned, so that neighbours must be in order.

    None if that would be too large.
    """
    degree = np.diff(old.first)
    most = min(int(degree[old.head].sum() + degree[0]), MAX_EDGES)
    if not fits(old.edges + 2, most):
        return None
    built, neighbours = _Builder(old.edges + 2, most), Neighbours(grid, order)
    for low, high in old.slices(_PAIRS_A_CALL // max(int(degree.max()), 1)):
        _pair(old, built, neighbours, low, high, limit - int(old.costs.price.sum()))
        if built.edges > most:
            return None
        tick()
    time = np.concatenate([old.time[:1], old.time[old.head], old.time[-1:]])
    return built.network(old.costs, time, np.concatenate([[-1], old.job, [-1]]).astype(np.int16))


class Neighbours:
    """Which job may directly follow which.

    In an optimal sequence no two neighbours gain by a swap. Where a swap changes nothing they can be put
    in the order of a fixed ranking, and one that extends the precedences never breaks any of those.
    """

    def __init__(self, grid: Grid, order: Kanet) -> None:
        self.processing, self.due, self.weight = order.processing, order.due, order.weight
        self.earliest, self.latest = grid.earliest, grid.latest
        size, after = len(order.after), order.after.astype(np.float32)
        self.apart = order.before | (after @ after > 0) | np.eye(size, dtype=np.bool_)
        self.rank, waiting = np.zeros(size, np.int64), order.before.sum(axis=1)
        for place in range(size):
            job = int(np.argmax(waiting == 0))
            self.rank[job], waiting[job] = place, -1
            waiting -= order.after[job]

    def allow(self, job: int, following: int, time: int) -> bool:
        both = self.processing[job] + self.processing[following]
        # What each loses by going second. Both grow with time, so the two ends settle a range of times.
        loss = min(max(self.latest[time] + both - self.due[job], 0), self.processing[following])
        gain = min(max(self.earliest[time] + both - self.due[following], 0), self.processing[job])
        saving = self.weight[following] * gain - self.weight[job] * loss
        return bool((saving < (self.rank[job] < self.rank[following])) & (not self.apart[job, following]))


@didp.compiled
def _pair(old: Network, built: _Builder, neighbours: Neighbours, low: int, high: int, limit: int) -> None:
    """The old edge e becomes the junction e + 1, between a new start and a new end."""
    if low == 0:
        for edge in range(old.first[1]):
            built.add(_junction_after(old, edge), old.job[edge])
    for junction in range(low, high):
        time = old.time[junction]
        for edge in range(old.first[junction], old.first[junction + 1]):
            job, middle = old.job[edge], int(old.head[edge])
            room = limit - avoiding(old.behind, junction, job) - old.costs.reduced(job, time)
            built.first[edge + 1] = built.edges
            for following in range(old.first[middle], old.first[middle + 1]):
                if old.onward(middle, following) <= room and neighbours.allow(job, old.job[following], time):
                    built.add(_junction_after(old, following), old.job[following])


def _junction_after(old: Network, edge: int) -> int:
    return len(old.head) + 1 if old.head[edge] == len(old.time) - 1 else edge + 1


def by_job_done(old: Network, job: int, order: Kanet, tick: Callable[[], None]) -> Network | None:
    """Two junctions for each, before and after this job, which every path then runs exactly once.

    None if that would be too large.
    """
    if not fits(2 * len(old.time), 2 * old.edges):
        return None
    built = _Builder(2 * len(old.time), 2 * old.edges)
    for low, high in old.slices():
        _split(old, built, job, order.before[job], order.after[job], low, high)
        tick()
    return built.network(old.costs, np.repeat(old.time, 2), np.repeat(old.came_by, 2))


@didp.compiled
def _split(
    old: Network,
    built: _Builder,
    job: int,
    before: NDArray[np.bool_],
    after: NDArray[np.bool_],
    low: int,
    high: int,
) -> None:
    for junction in range(low, high):
        for done in range(2):
            built.first[2 * junction + done] = built.edges
            if old.time[junction] <= old.opens[job] if done else old.time[junction] > old.closes[job]:
                continue
            for edge in range(old.first[junction], old.first[junction + 1]):
                other, head = old.job[edge], 2 * int(old.head[edge])
                if not ((other == job or before[other]) if done else after[other]):
                    built.add(head + (1 if other == job else done), other)
