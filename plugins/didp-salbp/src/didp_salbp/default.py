"""The default: beams of lines, root bounds, then the heuristic and a search from each end in turn."""

from __future__ import annotations

import numpy as np

import didp
from didp.bounds.packing import bin_weights, bins_for, fewest_bins
from didp.bounds.patterns import PatternLP, Stock
from didp.formats import IntArray
from didp_salbp.balancing import Balancer
from didp_salbp.direction import Direction
from didp_salbp.instance import Instance
from didp_salbp.line import MAX_SEARCHED, checked_tasks
from didp_salbp.loads import Loads
from didp_salbp.model import Paper
from didp_salbp.raising import raised

_ROWS = 8


def plan(instance: Instance, run: didp.Run) -> None:
    times, cycle, order = checked_tasks(instance)
    if not len(times):
        run.search(Paper(instance)).finish()
    run.prove(fewest_bins(times, cycle), "L2 bound")
    directions = [Direction(times, cycle, order, backward) for backward in (False, True)]
    balancer = Balancer(directions, times, run)
    balancer.whole()

    balancer.times = times = raised(times, cycle, directions[0].follows, run.tick)
    run.prove(fewest_bins(times, cycle), "L2 bound")
    (tails, forward), (heads, backward) = (direction.tails(times, run.tick) for direction in directions)
    run.prove(max(forward, backward, int((heads + tails).max()) - 1), "heads and tails")
    weights = _heaviest(bin_weights(times, cycle))
    run.prove(bins_for(int(weights[0].sum())), "weight bound")
    balancer.weights = weights[0]

    programme = PatternLP(Stock.of(times, cycle, up=False, cells=4_000_000))
    while True:
        done = programme.advance(balancer.stations, 0.0)
        run.prove(programme.bins, "pattern bound")
        if done or programme.work > 600_000_000:
            break
        balancer.spend(programme.work // 10)
    prices = np.zeros_like(times)
    prices[np.argsort(-times, kind="stable")] = programme.weights(len(times))
    weights = _heaviest(np.vstack([prices, weights]))
    balancer.weights = weights[0]
    balancer.spend(2_000_000)

    while len(times) > MAX_SEARCHED:
        balancer.spend(balancer.work + 1)
    searches = [
        run.search(Loads(d, times, ends, weights)) for d, ends in zip(directions, (tails, heads), strict=True)
    ]
    while True:
        before = balancer.work
        balancer.spend(before + 2_000_000)
        work = (balancer.work - before) // (12 if len(times) <= 300 else 1000)
        tight = int(balancer.kept[1] < balancer.kept[0])
        searches[tight].advance(work)
        searches[1 - tight].advance(work // 3)


def _heaviest(weights: IntArray) -> IntArray:
    """The few different rows that give the best bounds, best first."""
    rows = np.unique(weights, axis=0)
    return rows[np.argsort(-rows.sum(axis=1), kind="stable")[:_ROWS]]
