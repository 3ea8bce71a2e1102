"""The life of the lower bound: tune the prices, prune the network, refine it, and tune again."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from didp import Run
from didp.bounds.subgradient import Subgradient
from didp_wt import refinement
from didp_wt.contest import Contest
from didp_wt.grid import Grid
from didp_wt.network import DEAD, Costs
from didp_wt.precedence import Kanet
from didp_wt.rent import Rent

_NAME = "lagrangian"
_PRUNE_EVERY = 20  # steps
_MOST_SPLITS = 8  # between two tunings


class Relaxation:
    """Its network holds an optimal sequence whenever one beats the run's cutoff."""

    def __init__(self, contest: Contest, grid: Grid, costs: Costs, order: Kanet, run: Run) -> None:
        self.contest, self.grid, self.costs, self.order, self.run = contest, grid, costs, order, run
        self.network = refinement.by_time(costs, grid, order)
        self.paired = False
        self.unsplit = np.ones(len(costs.price), np.bool_)
        #: How far, of late, each job has been from running exactly once.
        self.trouble = np.zeros(len(costs.price))

    def price_by(self, rent: Rent) -> None:
        """Start each price at the least that the job pays in tardiness and rent, on the grid."""
        costs, grid = self.costs, self.grid
        paid = rent.until(np.linspace(0, self.order.horizon, grid.horizon + 1)) * 2**costs.shift
        for job, steps in enumerate(grid.steps.tolist()):
            tardiness = np.maximum(grid.earliest[:-steps] - costs.slack[job], 0) * float(costs.weight[job])
            costs.price[job] = min((tardiness + paid[steps:] - paid[:-steps]).min(), costs.dearest)
            self.run.tick()

    def tune(self, known_cost: int, steps: int) -> Iterator[int]:
        """Raise the bound by subgradient steps, yielding the work of each, and prune at the best prices."""
        costs, due = self.costs, 0
        ascent = Subgradient(costs.price, step=0.3, patience=5, lowest=-costs.dearest, highest=costs.dearest)
        for step in range(steps):
            costs.price[:] = ascent.penalties
            value = self._weigh()
            self.trouble += 0.05 * (abs(1 - self.network.runs) - self.trouble)
            target = min(known_cost << costs.shift, self._limit() + (1 << costs.shift))
            if ascent.update(value, 1 - self.network.runs, target) and step >= due:
                self.network.prune(self._limit(), self.run.tick)
                due = step + _PRUNE_EVERY
            yield self.network.edges
            if ascent.converged:
                break
        costs.price[:] = ascent.best_penalties
        self.tighten()

    def tighten(self) -> None:
        """Prune by the newest cutoff, and leave the labels true for the edges that stay."""
        self._weigh()
        self.network.prune(self._limit(), self.run.tick)
        self._weigh()

    def refine(self) -> bool:
        """Forbid more false paths, until the network has about doubled. False if there is no room to."""
        self.tighten()
        if not self.paired:
            finer = refinement.by_last_job(self.network, self.grid, self.order, self._limit(), self.run.tick)
            self.network, self.paired = finer or self.network, finer is not None
            return self.paired
        splits, enough = 0, 2 * self.network.edges
        while splits < _MOST_SPLITS and self.network.edges <= enough and self._split():
            splits += 1
        return splits > 0

    def _split(self) -> bool:
        """Let junctions know whether one more job is done, if there is room.

        It is the job that is most often missed or repeated, for the junctions that it would double.
        """
        old = self.network
        so_far = np.cumsum(np.bincount(old.time))
        score = (self.trouble + 0.01) / (so_far[old.closes] - so_far[old.opens] + len(old.time) / 20)
        job = int(np.argmax(np.where(self.unsplit, score, -np.inf)))
        finer = refinement.by_job_done(old, job, self.order, self.run.tick) if self.unsplit[job] else None
        if finer is not None:
            self.network, self.unsplit[job] = finer, False
            self.tighten()
        return finer is not None

    def _limit(self) -> int:
        """The most that a path's bound may be if it is to beat the cutoff."""
        if self.run.cutoff is None:
            return DEAD // 4
        return max(min((self.run.cutoff - 1 - self.contest.fixed_cost) << self.costs.shift, DEAD // 4), -1)

    def _weigh(self) -> int:
        network = self.network
        value = network.weigh(self.run.tick)
        if value < DEAD // 4 and (network.runs == 1).all():
            self.run.offer(self.contest.solution(network.path), _NAME)
        bound = self.contest.fixed_cost - (-value >> self.costs.shift)
        if value > self._limit() and self.run.cutoff is not None:
            bound = self.run.cutoff
        if self.run.bound is None or bound > self.run.bound:
            self.run.prove(bound, _NAME)
        return value
