"""Dynasearch's share of a run."""

from __future__ import annotations

from didp import Run
from didp.formats import IntArray
from didp_wt.contest import Contest
from didp_wt.dynasearch import Dynasearch
from didp_wt.instance import Instance

_SLICE = 4_000_000  # evaluations of a job: a few milliseconds


class Heuristic:
    """Runs dynasearch in slices, and offers whatever a slice finds."""

    def __init__(self, contest: Contest, jobs: Instance, run: Run) -> None:
        self.contest, self.run = contest, run
        self.search = Dynasearch(jobs, run.seed)
        self.slice = min(_SLICE, 5 * jobs.size**3)
        # With few jobs it soon has the optimum, and the time is better spent on the proof.
        self._share = min(max((jobs.size / 300) ** 2, 0.1), 1.0)
        self._owed = 0
        self._offer("priority rule")

    def work(self, amount: int) -> None:
        """Add to the work that is owed, and do it once it fills a slice."""
        self._owed += amount
        while self._owed >= self.slice:
            before = self.search.best_cost
            self._owed -= self.search.improve(self.slice)
            if self.search.best_cost < before:
                self._offer("dynasearch")
            self.run.tick()
        self.run.tick()

    def accompany(self, other_work: int) -> None:
        """Take a share of the time beside so much other work."""
        self.work(int(other_work * self._share))

    def adopt(self, order: IntArray, found_by: str) -> None:
        """Offer this order and go on from it, if it beats the best so far."""
        before = self.search.best_cost
        self.search.adopt(order)
        if self.search.best_cost < before:
            self._offer(found_by)

    def _offer(self, found_by: str) -> None:
        cost = self.contest.fixed_cost + self.search.best_cost
        self.run.offer(self.contest.solution(self.search.best), found_by, cost)
