"""The first bound: every node is left once and entered once, whether or not that makes a tour."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from didp.bounds.subgradient import Subgradient
from didp_tsptw.completions import Completions
from didp_tsptw.network import Network
from didp_tsptw.units import MAX_WEIGHT, NO_PATH, Units
from didp_tsptw.walks import COLUMNS, NODE, WEIGHT

_STEPS = 30


def assignment_bound(mirror: Network, units: Units, tick: Callable[[], None]) -> Completions:
    """Charges for leaving and for entering each node that no arc undercuts, raised by a short ascent."""
    weights = np.where(mirror.usable, units.weights(mirror), NO_PATH)
    nodes = np.arange(mirror.size)
    start = (weights - weights.min(axis=0)).min(axis=1)
    ascent = Subgradient(start, lowest=-MAX_WEIGHT, highest=MAX_WEIGHT)
    for _ in range(_STEPS):
        tick()
        leave = ascent.penalties
        source = (weights - leave[:, None]).argmin(axis=0)
        value = int((weights[source, nodes] - leave[source]).sum() + leave.sum())
        ascent.update(value, 1 - np.bincount(source, minlength=mirror.size), target=1.2 * value)
        if ascent.converged:
            break
    enter = (weights - ascent.best_penalties[:, None]).min(axis=0)
    leave = (weights - enter).min(axis=1)

    # A mirrored walk to a node leaves the depot, enters that node, and does both for each customer between.
    penalties = enter + leave
    penalties[0] = 0
    labels = np.zeros((mirror.size, COLUMNS), np.int64)
    labels[:, NODE], labels[:, WEIGHT] = nodes, enter + leave[0]
    return Completions(mirror, labels, penalties, np.zeros_like(weights), tick)
