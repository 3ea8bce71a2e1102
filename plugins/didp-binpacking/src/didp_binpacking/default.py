"""The default: first fit, the linear programme over patterns, then dives and the search in turn."""

from __future__ import annotations

import didp
from didp._shared.packing import fewest_bins
from didp._shared.patterns import MAX_CELLS, PatternLP, Stock
from didp_binpacking.completion import Completion
from didp_binpacking.diving import SLACK, Diver
from didp_binpacking.greedy import first_fit, grouped
from didp_binpacking.instance import Instance
from didp_binpacking.items import MAX_SEARCHED, Items, as_solution

_QUICK_CELLS = 1_000_000  # A large capacity is first tried on a scale with knapsacks of this size.
_FIRST_DIVES = 2  # These settle most instances, before the search is even set up.
_CELLS_A_STATE = 400  # The work of the programme that takes as long as generating a state.


def plan(instance: Instance, run: didp.Run) -> None:
    items = Items(instance)
    sizes, capacity = items.sizes, items.capacity
    run.prove(fewest_bins(sizes, capacity), "L2 bound")
    bins = grouped(first_fit(sizes, capacity, run.tick))
    best = len(bins)
    run.offer(as_solution(bins, items.positions), "first fit decreasing", best)
    if not best:
        return

    for cells in _QUICK_CELLS, MAX_CELLS:
        relaxed = Stock.of(sizes, capacity, up=False, cells=cells)
        root = PatternLP(relaxed)
        stock = relaxed if relaxed.exact else Stock.of(sizes, capacity, up=True, cells=cells)
        diver = Diver(items, stock, root if relaxed.exact else PatternLP(stock), run, best)
        _prove(root, diver, SLACK)
        for _ in range(_FIRST_DIVES):
            diver.dive()
        best = diver.best
        if relaxed.exact:
            break

    if len(sizes) > MAX_SEARCHED:
        while diver.hopeful:
            diver.dive()
        return
    _prove(root, diver, 0.0)
    search = run.search(Completion(items, root.weights(len(sizes))))
    while diver.hopeful:
        diver.work = 0
        diver.dive()
        search.advance(1 + diver.work // _CELLS_A_STATE)
    search.finish()


def _prove(programme: PatternLP, diver: Diver, slack: float) -> None:
    """Solve the programme, and meanwhile look for a packing that meets the bound as it stands."""
    while not programme.advance(diver.cutoff, slack):
        diver.run.prove(programme.bins, "pattern bound")
        diver.fill(programme.work // 2)
    diver.run.prove(programme.bins, "pattern bound")
