"""The default plan: annealing for tours, a Lagrangian relaxation for bounds, and the search for both."""

from __future__ import annotations

import didp
from didp_tsptw.annealing import Annealer
from didp_tsptw.assignment import assignment_bound
from didp_tsptw.guided import Guided
from didp_tsptw.instance import Instance
from didp_tsptw.network import tighten
from didp_tsptw.relaxation import Relaxation
from didp_tsptw.units import Units

#: The relaxation's work that earns the search one state, and the annealer one move.
_PER_STATE, _PER_MOVE = 15, 150
#: The search's share grows up to this many times while the bound stalls.
_MOST_SHARE = 8.0


def plan(instance: Instance, run: didp.Run) -> None:
    size = instance.size
    annealer = Annealer(instance, run.seed)
    annealer.find_first(run, 20 * size**2)

    network = tighten(instance, run.cost, run.tick)
    units = Units(network)
    completions = assignment_bound(network.mirrored(), units, run.tick)
    search = run.search(Guided(network, units, completions))
    if size < 4:
        search.finish()
    search.advance(20_000 + 5 * size**2)  # Narrow windows need no more.
    annealer.advance(run, 10 * size**2)

    relaxation = Relaxation(network, units, completions, run)
    spent, spent_at_start, gap_at_start, share = 0, 0, relaxation.gap, 1.0
    while True:
        gap = relaxation.gap
        work = relaxation.improve() + 100_000
        spent += work
        share = min(1.5 * share, _MOST_SHARE) if relaxation.gap > 0.95 * gap else 1.0
        annealer.advance(run, int(work * (share if run.cost is not None else 2 * _MOST_SHARE)) // _PER_MOVE)
        # A new search loses the old one's progress, so it waits for a much better bound or a longer run.
        worthwhile = relaxation.gap < 0.6 * gap_at_start or spent > 1.5 * spent_at_start
        if worthwhile and relaxation.completions is not completions:
            relaxation.eliminate()
            completions, gap_at_start, spent_at_start = relaxation.completions, relaxation.gap, spent
            search = run.search(Guided(relaxation.network, units, completions))
        search.advance(int(work * share) // _PER_STATE)
