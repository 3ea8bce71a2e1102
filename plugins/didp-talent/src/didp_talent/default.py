"""The default: local search for the order, and search from both ends under ever larger tables of bounds."""

from __future__ import annotations

import didp
from didp import InputError, Run
from didp_talent.both_ends import BothEnds
from didp_talent.chain import MAX_GROUP, Chain, meeting_group
from didp_talent.instance import Instance
from didp_talent.local_search import LocalSearch
from didp_talent.model import Paper
from didp_talent.script import Script

_GROUP_SIZES = (11, 14, 17, 20, MAX_GROUP)
_STEPS = 50  # to tune a table's prices
_STATES_AN_ENTRY = 4  # A table is built once the search has run for about as long as that will take.
_SLICE = 10_000  # states
_PLAIN_STATES = 5  # of the paper's model for each from both ends: about a quarter of the time


def plan(instance: Instance, run: Run) -> None:
    script = Script(instance, by_wage=True)
    run.offer(script.solution(range(script.scenes)), "file order")
    run.prove(script.fixed_pay + int(script.own_pay.sum()), "working pay")
    heuristic = _Heuristic(script, run)
    heuristic.work()
    states = min(_SLICE, 100 * _SLICE // script.scenes + 1)
    didp.reserve(6 * script.actors**2, f"the meetings of {script.actors} actors")
    group = meeting_group(script)
    sizes = sorted({min(size, len(group)) for size in _GROUP_SIZES})
    chain, spent = Chain(script, group[: sizes.pop(0)]), 0
    # Where many actors never meet, the bound sees little, and the cheap states of the paper's model can win.
    sparse = 3 * len(group) < 2 * min(script.actors, MAX_GROUP) and script.scenes <= 64
    plain = run.search(Paper(instance)) if sparse else None
    while True:
        chain.tune(_STEPS, run.tick)
        search, larger = run.search(BothEnds(script, chain)), None
        while larger is None:
            if plain:
                plain.advance(_PLAIN_STATES * states)
            search.advance(states)
            heuristic.work()
            spent += states
            if sizes and spent >= _STATES_AN_ENTRY << sizes[0]:
                try:
                    larger = Chain(script, group[: sizes.pop(0)], chain)
                except InputError:  # There is no room for it, so this search goes on to the end.
                    sizes.clear()
        chain = larger
        del search


class _Heuristic:
    """Local search in slices. It polishes each solution that comes from elsewhere."""

    def __init__(self, script: Script, run: Run) -> None:
        self.script, self.run, self.improver = script, run, LocalSearch(script, run.seed)
        # With few scenes the search soon has the optimum, and the time is better spent on the proof.
        share = min(max((script.scenes / 100) ** 2, 0.1), 0.5)
        self.moves = min(int(share * 5e6) // self.improver.effort + 1, 2 * script.scenes**2)
        self.seen: int | None = None

    def work(self) -> None:
        script, run, improver = self.script, self.run, self.improver
        if run.cost != self.seen and (solution := run.solution):
            improver.adopt(script.order(solution))
        before = improver.best_pay
        improver.improve(self.moves)
        if improver.best_pay < before:
            run.offer(script.solution(improver.best), "local search", script.fixed_pay + improver.best_pay)
        self.seen = run.cost
        run.tick()
