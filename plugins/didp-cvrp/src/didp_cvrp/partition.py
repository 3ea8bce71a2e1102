"""The default model's recurrence: cover the customers a whole route at a time, from a pool of routes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import didp
from didp import Less, Model, Set, Transitions
from didp.bounds.precedence import sets_of
from didp_cvrp.bounding.cuts import CAPACITY, FLEET, PAIRS
from didp_cvrp.bounding.master import visits
from didp_cvrp.bounding.pool import Pool

_BLOCK = 4096


class State(NamedTuple):
    unserved: Set
    vehicles: Less[int]


class Partition(Model[State]):
    """Each transition takes a route that serves the first unserved customer, so routes come in one order.

    Sets hold customers by rank: those in the fewest routes are first, which keeps the branching narrow.
    """

    def __init__(self, pool: Pool, tick: Callable[[], object] = lambda: None) -> None:
        relaxation, network, prices = pool.relaxation, pool.relaxation.network, pool.prices
        customers = 1 + np.argsort(
            np.bincount(pool.routes.ravel(), minlength=network.size)[1:], kind="stable"
        )
        rank = np.full(network.size, network.size)
        rank[customers] = np.arange(len(customers))
        leaders = rank[pool.routes].min(axis=1)
        self.stops = pool.routes[np.argsort(leaders, kind="stable")]
        #: The routes whose first customer by rank is j are `first[j]` to `first[j + 1] - 1`.
        self.first = np.searchsorted(np.sort(leaders), np.arange(network.size))
        self.length = network.distance[self.stops[:, :-1], self.stops[:, 1:]].sum(axis=1)
        self.routes = []
        for start in range(0, len(self.stops), _BLOCK):
            self.routes += sets_of(visits(self.stops[start : start + _BLOCK], network.size)[:, customers] > 0)
            tick()
        self.routes.append(Set())  # No table of sets may be empty.

        self.demand, self.capacity, self.fleet = network.demand[customers], network.capacity, network.fleet
        self.visit_price = prices.visit[customers]
        self.route_price = pool.least - int(prices.cut[prices.cuts.kinds == FLEET].sum())
        by_load, by_pairs = ((prices.cuts.kinds == kind) & (prices.cut > 0) for kind in (CAPACITY, PAIRS))
        self.load_price, self.pair_price = prices.cut[by_load], prices.cut[by_pairs]
        self.load_sets = [*sets_of(prices.cuts.members[by_load][:, customers]), Set()]
        self.pair_sets = [*sets_of(prices.cuts.members[by_pairs][:, customers]), Set()]
        #: About what it takes to make and bound one state.
        self.state_work = 50 + 4 * (len(self.load_price) + len(self.pair_price))
        self.up, self.down, self.most = relaxation.up, relaxation.down, relaxation.most() + 1

    def initial(self) -> State:
        return State(Set(range(len(self.demand))), 0)

    def transitions(self, s: State) -> Transitions[State]:
        leader, load = s.unserved.first(), s.unserved.sum(self.demand)
        for r in range(self.first[leader], self.first[leader + 1]):
            if self.routes[r] <= s.unserved:
                left = load - self.routes[r].sum(self.demand)
                if s.vehicles + 1 + (left + self.capacity - 1) // self.capacity <= self.fleet:
                    yield r, self.length[r], State(s.unserved - self.routes[r], s.vehicles + 1)

    def base_cost(self, s: State) -> int | None:
        return None if s.unserved else 0

    def dual_bound(self, s: State) -> int:
        """The pool's prices hold for the customers left, with each cut's need worked out for them alone."""
        value = s.unserved.sum(self.visit_price)
        value += self.route_price * min(self.fleet - s.vehicles, len(s.unserved))
        for c in range(len(self.load_price)):
            load = (self.load_sets[c] & s.unserved).sum(self.demand)
            value += self.load_price[c] * ((load + self.capacity - 1) // self.capacity)
        for c in range(len(self.pair_price)):
            value -= self.pair_price[c] * (len(self.pair_sets[c] & s.unserved) // 2)
        return int((max(min(value, self.most), 0) * self.down + self.up - 1) // self.up)

    def solution(self, labels: list[int]) -> didp.Solution:
        return {"routes": [route[route > 0].tolist() for route in self.stops[labels]]}
