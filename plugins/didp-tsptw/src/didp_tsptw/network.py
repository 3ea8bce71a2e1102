"""Preprocessing: the arcs and the times that some feasible tour might use (Desrosiers et al. 1995)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

import attrs
import numpy as np
from numpy.typing import NDArray

import didp
from didp.formats import IntArray
from didp_tsptw.deadlines import direct_arcs, precedences, shortest_times
from didp_tsptw.instance import Instance

_ROUNDS = 8


@attrs.frozen(eq=False)
class Network:
    """An instance with tightened windows, on a clock that starts when the depot opens."""

    travel: IntArray
    shortest: IntArray
    opens: IntArray
    closes: IntArray
    usable: NDArray[np.bool_]

    @property
    def size(self) -> int:
        return len(self.travel)

    def mirrored(self) -> Network:
        """The same tours read from their end, with time running back from the depot's closing."""
        end = self.closes[0]
        return Network(
            self.travel.T.copy(),
            self.shortest.T.copy(),
            end - self.closes,
            end - self.opens,
            self.usable.T.copy(),
        )

    def is_late(self, customers: Sequence[int]) -> bool:
        """Whether a walk from the depot through these customers and back misses a window."""
        time = 0
        for here, there in pairwise([0, *customers, 0]):
            time = max(time + self.travel.item(here, there), self.opens.item(there))
            if time > self.closes.item(there):
                return True
        return False


def tighten(instance: Instance, known_cost: int | None, tick: Callable[[], None]) -> Network:
    """The network of the tours, or of those no dearer than a known one. May raise Infeasible."""
    travel, start = np.array(instance.travel), instance.opens[0]
    np.fill_diagonal(travel, 0)
    shortest = shortest_times(travel, tick)
    opens, closes = instance.opens - start, instance.closes - start
    # A tour does not wait once the last window has opened, which puts an end to windows left open for ever.
    end = min(closes[0], opens.max() + (travel.max(axis=1).sum() if known_cost is None else known_cost))
    opens, closes = np.maximum(opens, shortest[0]), np.minimum(closes, end - shortest[:, 0])
    for customer in np.flatnonzero(opens > closes):
        raise didp.Infeasible(f"no way to customer {customer} and back keeps its window and the depot's")
    network = Network(travel, shortest, opens, closes, np.ones_like(travel, dtype=bool))
    return narrow(network, tick) if instance.size > 1 else network


def narrow(network: Network, tick: Callable[[], None]) -> Network:
    """Narrow the windows and delete arcs, losing no tour. Raises Infeasible where there is evidently none."""
    travel, shortest, opens, closes, usable = attrs.astuple(network, recurse=False)
    end = closes[0]
    for _ in range(_ROUNDS):
        tick()
        precedes = precedences(shortest, opens, closes)
        for one, other in np.argwhere(precedes & precedes.T):
            raise didp.Infeasible(
                f"customers {one} and {other} cannot both be served in time, in either order"
            )
        usable = usable & direct_arcs(precedes) & (opens[:, None] + travel <= closes)
        for node in np.flatnonzero(~usable.any(axis=0) | ~usable.any(axis=1)):
            raise didp.Infeasible(f"node {node} has no place in any tour that keeps the windows")

        # Service starts after some usable arc in, and after every customer that must precede; so also ahead.
        earliest = np.maximum(
            (opens[:, None] + travel).min(axis=0, where=usable, initial=end),
            (opens[:, None] + shortest).max(axis=0, where=precedes, initial=0),
        )
        latest = np.minimum(
            (closes - travel).max(axis=1, where=usable, initial=0),
            (closes - shortest).min(axis=1, where=precedes, initial=end),
        )
        earliest[0], latest[0] = 0, end
        settled = (earliest <= opens).all() and (latest >= closes).all()
        opens, closes = np.maximum(opens, earliest), np.minimum(closes, latest)
        for customer in np.flatnonzero(opens > closes):
            raise didp.Infeasible(f"customer {customer} has no place in any tour that keeps the windows")
        if settled:
            break
    return Network(travel, shortest, opens, closes, usable)
