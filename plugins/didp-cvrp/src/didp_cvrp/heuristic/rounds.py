"""Rounds of annealing, each longer than the last, so that no time limit need be known."""

import itertools

import numpy as np

import didp
from didp_cvrp.heuristic.annealer import NO_SOLUTION, Annealer
from didp_cvrp.heuristic.savings import savings
from didp_cvrp.network import Network, Steps

_SLICE = 10_000_000
_FIRST_EFFORT, _GROWTH = 30, 2.0  # Steps for each customer.
_HOT, _COLD = 1.8, 0.05  # Temperatures, in mean distances between successive customers.
_REGION, _REGION_ROUTES, _PASSES, _BOOST = 80, 4, 2, 1
_WHOLE = 1e9


class Heuristic:
    """Each round anneals the whole solution, and then groups of neighbouring routes, one at a time.

    A run of annealing is lucky in some places and not in others. Group by group, only the luck is kept.
    """

    def __init__(self, network: Network, run: didp.Run) -> None:
        self.network, self.run = network, run
        self.routes = savings(network, run.tick)
        #: The cost of `routes`, once they are feasible.
        self.cost = NO_SOLUTION
        short = all(self._length(route) <= network.allowed[len(route)] for route in self.routes)
        if short and len(self.routes) <= network.fleet:
            self.cost = sum(map(self._length, self.routes))
            run.offer({"routes": self.routes}, "savings", self.cost)
        self.annealer = Annealer(network, min(network.fleet, 5 + len(self.routes) * 3 // 2), run.seed)
        self.slots = self.annealer.slots

    def improve(self) -> Steps[None]:
        """Offer ever better solutions, without end."""
        size = self.network.size
        for count in itertools.count():
            effort = _FIRST_EFFORT * _GROWTH**count
            if effort <= _WHOLE:
                yield from self._anneal(self._best_routes(), [], effort)
            region = _REGION
            if self.cost < NO_SOLUTION and size > 1.5 * region:
                for _ in range(_PASSES * size // region):
                    yield from self._anneal(*self._split(self._best_routes(), region), effort * _BOOST)

    def _best_routes(self) -> list[list[int]]:
        if self.run.cost is not None and self.run.cost < self.cost and (solution := self.run.solution):
            self.routes = [[int(stop) for stop in route] for route in solution["routes"] if len(route)]
            self.cost = self.run.cost
        return self.routes

    def _split(self, routes: list[list[int]], size: int) -> tuple[list[list[int]], list[list[int]]]:
        """The routes nearest to a random customer, with about this many customers, and the others."""
        centre = 1 + self.annealer.random.below(self.network.size - 1)
        counts = np.array([len(route) for route in routes])
        away = self.network.distance[centre, np.concatenate(routes)].astype(np.float64)
        firsts = counts.cumsum() - counts
        order = np.argsort(
            np.minimum.reduceat(away, firsts) + np.add.reduceat(away, firsts) / counts / 2, kind="stable"
        )
        taken = max(_REGION_ROUTES, 1 + int(np.searchsorted(counts[order].cumsum(), size)))
        return [routes[r] for r in order[:taken]], [routes[r] for r in order[taken:]]

    def _anneal(self, routes: list[list[int]], others: list[list[int]], effort: float) -> Steps[None]:
        annealer, run = self.annealer, self.run
        slots = min(self.slots, self.network.fleet - len(others), len(routes) + 2 + len(routes) // 10)
        legs = [leg for route in routes for leg in self.network.distance[route[:-1], route[1:]].tolist()]
        spacing = max(sum(legs) / max(len(legs), 1), 1.0)
        fixed = self.cost - sum(map(self._length, routes)) if others else 0
        annealer.start(routes, slots, int(effort * sum(map(len, routes))), _HOT * spacing, _COLD * spacing)
        yield 200_000 + 20_000 * len(routes) + 200 * self.network.size
        while annealer.steps_left:
            work = annealer.anneal(_SLICE)
            if fixed + annealer.best_cost < self.cost:
                self.routes, self.cost = annealer.best.lists() + others, fixed + annealer.best_cost
                run.offer({"routes": self.routes}, "ruin and recreate", self.cost)
            yield work
        if self.cost == NO_SOLUTION:
            self.routes = annealer.current.lists()

    def _length(self, route: list[int]) -> int:
        return int(self.network.distance[[0, *route], [*route, 0]].sum())
