"""The default strategy: annealing and beam search for orders; bisections and relaxations for proofs."""

from collections.abc import Iterator
from itertools import count

import numpy as np

import didp
from didp._shared.ladder import Ladder
from didp.random import Random
from didp_graphclear.annealing import Annealing
from didp_graphclear.graph import Graph
from didp_graphclear.halves import Halves, least_extra
from didp_graphclear.instance import Instance
from didp_graphclear.outward import Outward
from didp_graphclear.spectral import bisection_bounds
from didp_graphclear.splitting import Splittings

#: The most nodes for which bisections are branched on, and for which eigenvalues are computed.
BRANCHING_LIMIT, SPECTRAL_LIMIT = 64, 600
#: A graph is sparse if a node has at most so many neighbours on average.
SPARSE_LIMIT = 8
_SLICE = 20_000  # states


def plan(instance: Instance, run: didp.Run) -> None:
    portfolio = _Portfolio(Graph(instance.node_weights, instance.edge_weights), run)
    # The smallest instances end here.
    run.search(Outward(portfolio.graph, run.bound or 0, portfolio.ceiling)).advance(_SLICE // 4)
    sparse = np.count_nonzero(instance.edge_weights) <= SPARSE_LIMIT * instance.nodes
    shares = {
        portfolio.anneal(): 1 if sparse else 4,
        portfolio.decide(): 2 if sparse else 1,
        portfolio.bisect(): 2 if sparse and instance.nodes > 48 else 20,
    }
    if sparse:
        shares |= {portfolio.improve(): 2, portfolio.climb(): 5}
    spent = dict.fromkeys(shares, 0.0)
    while True:
        part = min(spent, key=spent.__getitem__)
        spent[part] += next(part, float("inf")) / shares[part]


class _Portfolio:
    """Each part is a generator that yields its work now and then, counted in states or their equal."""

    def __init__(self, graph: Graph, run: didp.Run) -> None:
        self.graph, self.run = graph, run
        self.annealing = Annealing(graph, run.seed)
        run.offer(self.annealing.solution(), "file order", self.annealing.best)
        run.prove(int((graph.sweep + graph.degree).max()), "dearest node")

    @property
    def ceiling(self) -> int:
        """The most robots that an order worth finding needs."""
        return self.annealing.best if self.run.cutoff is None else self.run.cutoff - 1

    def anneal(self) -> Iterator[int]:
        size = self.graph.size
        while True:
            before = self.annealing.best
            self.annealing.advance(1 + min(20 * size**2, 8 * _SLICE // size))
            if self.annealing.best < before:
                self.run.offer(self.annealing.solution(), "annealing", self.annealing.best)
            self.run.tick()
            yield _SLICE

    def decide(self) -> Iterator[int]:
        """Ask only whether any order beats the best one, which forces more sweeps."""
        while True:
            ceiling = self.ceiling
            model = Outward(self.graph, ceiling, ceiling)
            probe = self.run.probe(model, ceiling + 1)
            while ceiling == self.ceiling:
                probe.advance(_SLICE)
                if probe.labels is not None:
                    self.run.offer(model.solution(probe.labels), "beam search")
                elif probe.done:
                    self.run.prove(ceiling + 1, "search")
                yield _SLICE

    def improve(self) -> Iterator[int]:
        """Split an order anywhere, and let a beam redo both sides. Equals of the best order are kept too."""
        size, random = self.graph.size, Random(self.run.seed)
        for attempt in count():
            if attempt % 16 == 0:
                best = self.run.solution if attempt % 32 else None
                order = (best or self.annealing.solution())["sequence"]
            width = min(1 + attempt, 32 + attempt // 8)
            later = np.ones((1, size), np.bool_)
            later[0, np.array(order[: random.below(size)], np.int64) - 1] = False
            for ceiling in (self.ceiling, self.ceiling + 1):
                model = Outward(self.graph, ceiling, ceiling, later)
                found = self.run.explore(model, width, ceiling + 1)
                yield _SLICE // 4 + width * size**2 // 16
                if found:
                    solution = model.solution(found[1])
                    self.run.offer(solution, "beam search")
                    order = solution["sequence"]
                    break

    def climb(self) -> Iterator[int]:
        chain = Splittings(self.graph, self.run.tick)

        def relax(size: int, robots: int) -> Outward:
            return Outward(chain.with_size(size), robots, robots)

        yield from Ladder(self.run, relax, chain.sizes, "splitting off").climb()

    def bisect(self) -> Iterator[int]:
        """Bound the cut in the middle of the order, list the halves that it allows, and search from them."""
        graph, run = self.graph, self.run
        if not 2 <= graph.size <= SPECTRAL_LIMIT:
            return
        extra = least_extra(graph)
        for cut in bisection_bounds(graph):
            run.prove(cut + extra, "eigenvalues")
            yield graph.size**2
        # The branch and bound multiplies a degree by a number of nodes.
        if graph.size > BRANCHING_LIMIT or 4 * graph.size * int(graph.degree.max()) > didp.MAX_COST:
            return
        halves = Halves(graph)
        while not halves.complete:
            halves.advance(3 * _SLICE, self.ceiling)
            run.prove(halves.bound, "bisection")
            yield _SLICE
        search = run.search(Outward(graph, run.bound or 0, self.ceiling, halves.splits()))
        while True:
            search.advance(_SLICE)
            yield _SLICE
