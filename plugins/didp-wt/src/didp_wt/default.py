"""The default: dynasearch finds the sequence, and a relaxation refined in turn with a search proves it."""

from __future__ import annotations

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
from didp_wt.rent import Rent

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
    run.prove(contest.fixed_cost, "due dates")
    heuristic.work(4 * heuristic.slice)
    rent = Rent(jobs, heuristic.search.best)

    def report(bound: int) -> None:
        run.prove(contest.fixed_cost + bound, "rent")
        heuristic.accompany(50 * jobs.size)

    rent.tune(min(jobs.size, _MOST_STEPS), heuristic.search.best_cost, report)
    heuristic.adopt(rent.sequence(), "rent")
    # A grid needs at least two steps for each job, and room in memory.
    cells = min(MAX_CELLS, STEPS_A_JOB * jobs.size**2)
    if 2 * jobs.size**2 <= cells and refinement.fits(0, 2 * cells):
        grid = Grid(jobs)
        if (costs := Costs(jobs, grid)).shift >= 0:
            order = Kanet(jobs).derive(lambda: heuristic.accompany(heuristic.slice))
            relaxation = Relaxation(contest, grid, costs, order, run)
            relaxation.price_by(rent)
            _sublimate(relaxation, heuristic, run)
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
