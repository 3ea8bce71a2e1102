"""The default strategy: annealing, bounds from bisections, and two searches, taking turns."""

from collections.abc import Iterator

import didp
from didp_graphclear.annealing import Annealing
from didp_graphclear.graph import Graph
from didp_graphclear.halves import Halves, least_extra
from didp_graphclear.instance import Instance
from didp_graphclear.outward import Outward
from didp_graphclear.spectral import bisection_bounds

#: The most nodes for which bisections are branched on, and for which eigenvalues are computed.
BRANCHING_LIMIT, SPECTRAL_LIMIT = 80, 600
_TURN = 50_000  # generated states; the other parts' turns take about as long


def plan(instance: Instance, run: didp.Run) -> None:
    portfolio = _Portfolio(Graph(instance), run)
    parts = [portfolio.anneal(), portfolio.search(), portfolio.decide(), portfolio.bisect()]
    while True:
        for part in parts:
            next(part, None)


class _Portfolio:
    """Each part is a generator that yields at the end of its turn."""

    def __init__(self, graph: Graph, run: didp.Run) -> None:
        self.graph, self.run = graph, run
        self.annealing = Annealing(graph, run.seed)
        self.halves: Halves | None = None  # once they are all listed
        self.floor = 0
        run.offer(self.annealing.solution(), "file order", self.annealing.best)
        self.prove(int((graph.sweep + graph.degree).max()), "dearest node")

    @property
    def ceiling(self) -> int:
        """The most robots that an order worth finding needs."""
        return self.annealing.best if self.run.cutoff is None else self.run.cutoff - 1

    def prove(self, bound: int, found_by: str) -> None:
        self.floor = max(self.floor, bound)
        self.run.prove(bound, found_by)

    def anneal(self) -> Iterator[None]:
        while True:
            before = self.annealing.best
            self.annealing.advance(1 + min(20 * self.graph.size**2, 8 * _TURN // self.graph.size))
            if self.annealing.best < before:
                self.run.offer(self.annealing.solution(), "annealing", self.annealing.best)
            yield

    def search(self) -> Iterator[None]:
        """Search from the front, and from the middle once the halves are known."""
        search = self.run.search(Outward(self.graph, self.floor, self.ceiling))
        while self.halves is None:
            search.advance(_TURN)
            yield
        search = self.run.search(Outward(self.graph, self.floor, self.ceiling, self.halves.splits()))
        while True:
            search.advance(4 * _TURN)
            yield

    def decide(self) -> Iterator[None]:
        """Ask only whether any order beats the best one. More sweeps are then forced."""
        while True:
            ceiling = self.ceiling
            model = Outward(self.graph, ceiling, ceiling)
            probe = self.run.probe(model, ceiling + 1)
            while ceiling == self.ceiling:
                if probe.labels is None and not probe.done:
                    probe.advance(_TURN)
                    if probe.labels is not None:
                        self.run.offer(model.solution(probe.labels), "beam search")
                    elif probe.done:
                        self.prove(ceiling + 1, "search")
                yield

    def bisect(self) -> Iterator[None]:
        graph = self.graph
        if 2 <= graph.size <= SPECTRAL_LIMIT:
            extra = least_extra(graph)
            for cut in bisection_bounds(graph):
                self.prove(cut + extra, "eigenvalues")
                if graph.size > BRANCHING_LIMIT:
                    yield
        if 2 <= graph.size <= BRANCHING_LIMIT and 4 * graph.size * int(graph.degree.max()) <= didp.MAX_COST:
            halves = Halves(graph)
            while not halves.complete:
                yield
                halves.advance(4 * _TURN, self.ceiling)
                self.prove(halves.bound, "bisection")
            if not halves.count:
                self.prove(self.ceiling + 1, "bisection")
            self.halves = halves
