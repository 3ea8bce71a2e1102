"""Finding cuts that a fractional choice of routes breaks."""

import numpy as np
from numpy.typing import NDArray

from didp.formats import IntArray
from didp_cvrp.bounding.cuts import CAPACITY, PAIRS, Cuts
from didp_cvrp.bounding.master import visits
from didp_cvrp.network import Network, Steps

_LEAST_BREACH = 0.02
_MOST_CUTS = 40
_TRIPLES_A_CUSTOMER = 5


def capacity_cuts(
    network: Network, routes: IntArray, amounts: NDArray[np.float64], once: bool
) -> Steps[Cuts]:
    """Grow sets from every customer at once, always by the customer that is most tied to the set.

    With `once`, a route counts once for a set however often it enters.
    """
    n, demand = network.size, network.demand
    flow = np.zeros((n, n))
    np.add.at(flow, (routes[:, :-1], routes[:, 1:]), amounts[:, None])
    flow += flow.T
    served = (visits(routes, n) > 0).T

    # A second set from each customer leans toward heavy customers, which raise its need.
    sets = np.arange(2 * (n - 1))
    added = 1 + sets // 2
    lean = (sets % 2)[:, None] * (demand / network.capacity)
    ties = np.where(np.arange(n) > 0, 0.0, -np.inf) + lean
    touched = np.zeros((len(sets), len(routes)), np.bool_)
    entering, load = np.zeros(len(sets)), np.zeros(len(sets), np.int64)
    order, breaches = [], []
    for _ in range(n - 2):
        entering += 1 - (ties[sets, added] - lean[sets, added])
        load += demand[added]
        touched |= served[added]
        order.append(added)
        breaches.append(
            -(-load // network.capacity) - (np.einsum("sr,r->s", touched, amounts) if once else entering)
        )
        ties += flow[added]
        ties[sets, added] = -np.inf
        added = ties.argmax(axis=1)
        yield 20_000 + 3 * ties.size

    found: list[NDArray[np.bool_]] = []
    if order:
        grown, breach = np.array(order), np.array(breaches)
        sizes, breaking = np.nonzero(breach > _LEAST_BREACH)
        # Small sets make sparse rows, so they go first among those that are broken about as much.
        merit = breach[sizes, breaking] / (sizes + 1) ** 0.25
        for k in np.argsort(-merit, kind="stable")[: 25 * _MOST_CUTS]:
            members = np.zeros(n, np.bool_)
            members[grown[: sizes[k] + 1, breaking[k]]] = True
            if len(found) < _MOST_CUTS and not (
                found and (np.array(found) ^ members).sum(axis=1).min() <= sizes[k] // 6
            ):
                found.append(members)
    return Cuts.on(network, CAPACITY, np.array(found, np.bool_).reshape(-1, n))


def pair_cuts(network: Network, routes: IntArray, amounts: NDArray[np.float64]) -> Steps[Cuts]:
    """The triples of customers of which more than one whole route holds two, spread over the customers."""
    n, served = network.size, visits(routes, network.size).astype(np.float64)
    served[:, 0] = 0
    together = np.einsum("r,ri,rj->ij", amounts, served, served)
    candidates = []
    for i in range(1, n):
        # In a triple that breaks its cut, any two customers share some of their routes, but not all.
        others = i + 1 + np.flatnonzero((together[i, i + 1 :] > 1e-6) & (together[i, i + 1 :] < 1 - 1e-6))
        own = served[:, i] > 0
        shared = served[np.ix_(own, others)]
        with_i = together[i, others]
        held = with_i[:, None] + with_i + together[np.ix_(others, others)]
        held -= 2 * np.einsum("r,rj,rk->jk", amounts[own], shared, shared)
        for j, k in np.argwhere(np.triu(held > 1 + _LEAST_BREACH, 1)).tolist():
            candidates.append((-held[j, k], i, others[j], others[k]))
    yield 60_000 * n + 2000 * len(candidates)

    found: list[NDArray[np.bool_]] = []
    uses = [0] * n
    for _, *triple in sorted(candidates):
        if len(found) < _MOST_CUTS and all(uses[j] < _TRIPLES_A_CUSTOMER for j in triple):
            found.append(np.isin(np.arange(n), triple))
            for j in triple:
                uses[j] += 1
    return Cuts.on(network, PAIRS, np.array(found, np.bool_).reshape(-1, n))
