"""The default: a first line, the root bounds, then the heuristic and a search from each end in turn."""

from __future__ import annotations

import numpy as np

import didp
from didp._shared.packing import bin_weights, bins_for, fewest_bins
from didp._shared.patterns import PatternLP, Stock
from didp.formats import IntArray
from didp_salbp.balancing import Balancer
from didp_salbp.direction import Direction
from didp_salbp.instance import Instance
from didp_salbp.line import MAX_SEARCHED, checked_tasks
from didp_salbp.loads import Loads
from didp_salbp.raising import raised

_ROWS = 8  # Of weights, each summed whenever the search closes a station.
_CELLS, _PROGRAMME_WORK = 4_000_000, 600_000_000
_TURN = 2_000_000  # Of the heuristic's steps, of which about `_STEPS_A_STATE` take as long as a state.
_STEPS_A_STATE = 12
_PROVABLE = 400  # With more tasks than this a search seldom ends, so it gets a small share.


def plan(instance: Instance, run: didp.Run) -> None:
    times, cycle, order = checked_tasks(instance)
    run.prove(fewest_bins(times, cycle), "L2 bound")
    if not len(times):
        run.offer({"stations": []}, "no tasks", 0)
        return
    directions = [Direction(times, cycle, order, backward) for backward in (False, True)]
    balancer = Balancer(directions, times, run)
    balancer.spend(1)

    balancer.times = times = raised(times, directions, run.tick)
    run.prove(fewest_bins(times, cycle), "raised times")
    (tails, forward), (heads, backward) = (direction.tails(times, run.tick) for direction in directions)
    run.prove(max(forward, backward, int((heads + tails).max()) - 1), "heads and tails")
    weights = _weights(balancer, run)

    while len(times) > MAX_SEARCHED:
        balancer.spend(balancer.work + _TURN)
    # The heuristic often meets the bound, and then no search need be set up.
    balancer.spend(balancer.work + min(len(times) ** 3, 20 * _TURN))
    searches = [
        run.search(Loads(direction, times, ends, weights))
        for direction, ends in zip(directions, (tails, heads), strict=True)
    ]
    work = 2_000  # The first turn is short, and ends most small instances.
    while True:
        # The end from which the beams find fewer lines is the likelier to be searched out.
        tight = int(balancer.kept[1] < balancer.kept[0])
        searches[tight].advance(work)
        searches[1 - tight].advance(work // 3 + 1)
        before = balancer.work
        balancer.spend(before + _TURN)
        work = (balancer.work - before) // (_STEPS_A_STATE * (1 if len(times) <= _PROVABLE else 80))


def _weights(balancer: Balancer, run: didp.Run) -> IntArray:
    """Rows of dual feasible weights, one of them from the linear programme, which shares its time."""
    times, cycle = balancer.times, balancer.cycle
    rows = _heaviest(bin_weights(times, cycle))
    run.prove(bins_for(int(rows[0].sum())), "weight bound")
    balancer.weights, start = rows[0], balancer.work
    programme = PatternLP(Stock.of(times, cycle, up=False, cells=_CELLS))
    while not programme.advance(balancer.stations, 0.0) and programme.work < _PROGRAMME_WORK:
        run.prove(programme.bins, "pattern bound")
        balancer.spend(start + programme.work // 10)
    run.prove(programme.bins, "pattern bound")
    prices = np.zeros_like(times)
    prices[np.argsort(-times, kind="stable")] = programme.weights(len(times))
    rows = _heaviest(np.vstack([prices, rows]))
    balancer.weights = rows[0]
    return rows


def _heaviest(weights: IntArray) -> IntArray:
    """The few different rows that give the best bounds, best first."""
    rows = np.array(list({row.tobytes(): row for row in weights}.values()))
    return rows[np.argsort(-rows.sum(axis=1), kind="stable")[:_ROWS]]
