"""The default: dynasearch finds the sequence, and a relaxation refined in turn with a search proves it."""

from __future__ import annotations

from fractions import Fraction
from itertools import accumulate

from didp import InputError, Run
from didp_wt import refinement
from didp_wt.contest import Contest
from didp_wt.grid import MAX_CELLS, STEPS_A_JOB, Grid
from didp_wt.guided import Guided
from didp_wt.heuristic import Heuristic
from didp_wt.instance import Instance
from didp_wt.model import Paper
from didp_wt.network import Costs
from didp_wt.precedence import Kanet
from didp_wt.relaxation import Relaxation

_STATE = 30  # what a generated state costs, in edges weighed or jobs evaluated
_MOST_STEPS, _STEPS_AFTER_SPLITS = 400, 40


def plan(instance: Instance, run: Run) -> None:
    contest = Contest(instance)
    if (jobs := contest.jobs) is None:
        run.offer(contest.solution([]), "due dates")
        run.prove(contest.fixed_cost, "due dates")
        run.search(Paper(instance)).finish()
        return
    heuristic = Heuristic(contest, jobs, run)
    run.prove(contest.fixed_cost + simple_bound(jobs), "Smith's rule")
    heuristic.work(4 * heuristic.slice)
    # A grid needs at least two steps for each job, and room in memory.
    cells = min(MAX_CELLS, STEPS_A_JOB * jobs.size**2)
    if 2 * jobs.size**2 <= cells and refinement.fits(0, 2 * cells):
        grid = Grid(jobs)
        if (costs := Costs(jobs, grid)).shift >= 0:
            order = Kanet(jobs).derive(run.tick)
            _sublimate(Relaxation(contest, grid, costs, order, run), heuristic, run)
    _search_unguided(instance, heuristic, run)


def _sublimate(relaxation: Relaxation, heuristic: Heuristic, run: Run) -> None:
    """In each round, refine the relaxation, tune it, and give a search on it as much time as that took."""

    def tune(steps: int) -> int:
        total = 0
        for work in relaxation.tune(heuristic.search.best_cost, min(steps, _MOST_STEPS)):
            heuristic.accompany(work)
            total += work
        return total

    size = len(heuristic.search.best)
    relaxation.price_by(heuristic.search.best)
    spent = tune(2 * size)
    while True:
        steps = _STEPS_AFTER_SPLITS if relaxation.paired else size
        refined = relaxation.refine()
        work, cutoff = tune(steps), run.cutoff
        search = run.search(Guided(relaxation.contest, relaxation.order, relaxation.network))
        # With no room to refine, only a better cutoff is a reason to start again, and ever more rarely.
        until = spent + (work if refined else spent)
        while True:
            search.advance(heuristic.slice // _STATE + 1)
            heuristic.accompany(heuristic.slice)
            spent += heuristic.slice
            if spent >= until and (refined or run.cutoff != cutoff):
                break
        del search  # It must not outlive the network that it reads.


def _search_unguided(instance: Instance, heuristic: Heuristic, run: Run) -> None:
    """For too many jobs, or too large costs, for the relaxation."""
    try:
        search = run.search(Paper(instance, lambda: heuristic.work(heuristic.slice)))
    except InputError:  # There is no room even for the precedences.
        search = None
    while True:
        if search:
            search.advance(heuristic.slice // (_STATE + instance.size // 8) + 1)
        heuristic.work(heuristic.slice)


def simple_bound(jobs: Instance) -> int:
    """No job starts before 0; and tardiness is at least lateness, whose sum Smith's rule minimises."""
    rows = list(zip(jobs.processing.tolist(), jobs.due.tolist(), jobs.weight.tolist(), strict=True))
    rows.sort(key=lambda row: Fraction(-row[2], row[0]))
    ends = accumulate(processing for processing, _, _ in rows)
    lateness = sum(weight * (end - due) for end, (_, due, weight) in zip(ends, rows, strict=True))
    return int(max(lateness, sum(weight * max(processing - due, 0) for processing, due, weight in rows)))
