"""A quick ascent of the customers' prices, after Christofides, Mingozzi and Toth (1981)."""

import numpy as np

from didp_cvrp.bounding.cuts import Cuts
from didp_cvrp.bounding.ngroutes import NgRoutes
from didp_cvrp.bounding.relaxation import MAX_PRICE, Prices, Relaxation
from didp_cvrp.network import Steps

_FULL_EVERY = 12
_MOMENTUM, _AVERAGING = 0.5, 0.3
_FIRST_STEP, _LATER_STEP, _LAST_STEP = 0.15, 0.04, 0.012  # In mean distances between neighbours.


def ascend(relaxation: Relaxation, ng: NgRoutes, start: Prices | None, rounds: int) -> Steps[Prices | None]:
    """The best prices of some rounds of quick searches, each ended by a full one. None if memory runs out.

    Each customer takes its share, by weight, of the best route through it. Its price moves by that share
    of the route's reduced cost, and then up if all the shares together serve it less than once.
    """
    network, cost, weight = relaxation.network, relaxation.cost, ng.weight[1:]
    cuts, n = Cuts.on_fleet(network), network.size
    spacing = np.take_along_axis(cost, network.nearest[:, :4], axis=1)[1:].sum(axis=1) / 4
    if start is None:
        visit = 0.9 * (cost[0] + cost[:, 0])[1:] * (weight / ng.levels) + 0.4 * spacing
    else:
        visit = start.visit[1:].astype(np.float64)
    average, direction = visit, np.zeros(n - 1)
    best, bound = start, None
    steps = np.geomspace(_FIRST_STEP if start is None else _LATER_STEP, _LAST_STEP, rounds * _FULL_EVERY)
    for count, step in enumerate(steps, 1):
        full = count % _FULL_EVERY == 0
        tried = np.concatenate([[0], average if full else visit]).clip(-MAX_PRICE, MAX_PRICE)
        prices = Prices(tried.astype(np.int64), np.zeros(len(cuts), np.int64), cuts)
        if (priced := (yield from ng.price(relaxation, prices, full))) is None:
            return None
        if not full:
            share = weight / priced.weights
            served = np.bincount(priced.routes.ravel(), np.repeat(share, priced.routes.shape[1]), n)[1:]
            direction = _MOMENTUM * direction + (1 - _MOMENTUM) * np.maximum(1 - served, -3)
            # A customer that no good route passes would rise so far that paths would circle round it.
            ratio, length = priced.reduced / priced.weights, step * spacing.mean()
            move = np.minimum(
                weight * ratio, weight * max(ratio.min(), 0) + length * np.maximum(weight / weight.mean(), 1)
            )
            visit = visit + move + length * direction
            average = average + _AVERAGING * (visit - average)
        elif bound is None or priced.bound > bound:
            best, bound = prices, priced.bound
            relaxation.prove(relaxation.whole(bound), "ng-routes")
    return best
