"""The default strategy: annealing for paths, a linear relaxation for prices, and search under those prices.

Work is counted in elementary steps of a few nanoseconds.
"""

from collections.abc import Iterator

from didp import Infeasible, Run, reserve
from didp_mpdtsp.annealing import Annealing
from didp_mpdtsp.deepening import Deepening
from didp_mpdtsp.instance import Instance
from didp_mpdtsp.loading import Loading, nearest_neighbours
from didp_mpdtsp.network import Network
from didp_mpdtsp.priced import Priced
from didp_mpdtsp.prices import Prices
from didp_mpdtsp.relaxation import Relaxation

SLICE = 5_000_000
STATE = 30  # the steps that the engine takes for each state that it generates
DASH_SIZES = range(12, 200)  # below, the relaxation costs nothing; above, a blind sweep has no hope
FIRST_SEARCH = 400  # slices after which the search starts, even if the relaxation is not finished


def plan(instance: Instance, run: Run) -> None:
    reserve(150 * instance.size**2, f"the default model's tables for {instance.size} nodes")
    network = Network(instance, run.tick)
    heuristic = _begin(network, run)
    relaxation = Relaxation(network, heuristic.annealing.best.tolist(), run.seed)
    relaxing, search, patience, slices = relaxation.steps(), None, FIRST_SEARCH, 0
    while True:
        if not relaxation.done:
            _spend(relaxing, 3 * SLICE, run)
            run.prove(relaxation.bound, "relaxation")
            slices += 3
            if relaxation.done or slices >= patience:
                search, patience = _Search(network, relaxation.prices, run), 3 * slices
        if search:
            search.advance()
        heuristic.advance(SLICE // 4 if search and search.is_final and not heuristic.is_lively else SLICE)


def _begin(network: Network, run: Run) -> "_Heuristic":
    """Find a good path, and try the plainest prices, which settle an instance that has few states."""
    if nearest := nearest_neighbours(network, run.tick):
        run.offer(network.solution(nearest[1:-1]), "nearest neighbour")
    longest = 1 + network.size * int(network.cost.max(where=network.usable, initial=0))
    prices = Prices(network, longest)
    run.prove(prices.bound, "cheapest arcs")
    heuristic = _Heuristic(network, nearest or _any_path(Priced(network, prices), run), run)
    heuristic.advance(min(SLICE, network.size**4))
    if network.size in DASH_SIZES:
        for _ in Deepening([Priced(network, prices)], longest, run).dash():
            run.tick()
    return heuristic


def _any_path(model: Priced, run: Run) -> list[int]:
    """Where the capacity leads into dead ends, the search races one that looks at the loads alone."""
    network, search = model.network, None
    loading = Loading(network.order, network.change.tolist(), network.capacity)
    while (solution := run.solution) is None:
        for _ in range(10):
            loading.advance(network.size)
            run.tick()
        if loading.done:
            break
        search = search or run.search(model)
        search.advance(2000 * network.size)
    if solution is not None:
        return [int(node) - 1 for node in solution["path"]]
    if loading.path is None:
        raise Infeasible("every order that keeps the precedences overloads the vehicle")
    run.offer(network.solution(loading.path[1:-1]), "loading")
    return loading.path


def _spend(steps: Iterator[int], work: int, run: Run) -> None:
    for spent in steps:
        run.tick()
        if (work := work - spent) <= 0:
            break


class _Heuristic:
    """Trades paths between the annealing and the run."""

    def __init__(self, network: Network, path: list[int], run: Run) -> None:
        self.network, self.run = network, run
        self.annealing = Annealing(network, path, run.seed)
        self.work = self.improved_at = 0

    @property
    def is_lively(self) -> bool:
        return self.work <= 2 * self.improved_at + 10 * SLICE

    def advance(self, work: int) -> None:
        run, annealing = self.run, self.annealing
        if run.cost is not None and run.cost < annealing.best_length and (solution := run.solution):
            annealing.adopt([int(node) - 1 for node in solution["path"]])
        before = annealing.best_length
        annealing.advance(work)
        self.work += work
        if annealing.best_length < before:
            self.improved_at = self.work
            run.offer(
                self.network.solution(annealing.best[1:-1].tolist()), "annealing", annealing.best_length
            )
        run.tick()


class _Search:
    """The user's algorithm from each end of the path, beside the sweeps, all under one set of prices."""

    def __init__(self, network: Network, prices: Prices, run: Run) -> None:
        self.run, models = run, [Priced(network, prices, run.cutoff)]
        run.tick()
        models.append(Priced(network.reversed(), prices.reversed(), run.cutoff))
        self.searches = [run.search(model) for model in models]
        self.deepening = Deepening(models, prices.ceiling, run)
        self.sweeping = self.deepening.steps()

    @property
    def is_final(self) -> bool:
        return self.deepening.is_final and not self.deepening.done

    def advance(self) -> None:
        _spend(self.sweeping, 8 * SLICE if self.is_final else SLICE, self.run)
        # The direction with the better bound has most of the time.
        self.searches.sort(key=lambda search: search.bound or 0)
        for share, search in zip((1, 2), self.searches, strict=True):
            search.advance(share * self.run.threads * SLICE // (3 * STATE))
