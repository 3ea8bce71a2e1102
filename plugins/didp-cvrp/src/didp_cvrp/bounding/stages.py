"""The bounds in order, from the cheapest to a pool of routes that holds an optimal solution."""

import didp
from didp_cvrp.bounding.ascent import ascend
from didp_cvrp.bounding.columns import generate_columns
from didp_cvrp.bounding.enumeration import Enumeration, path_bytes
from didp_cvrp.bounding.ngroutes import NgRoutes
from didp_cvrp.bounding.pool import Pool
from didp_cvrp.bounding.radial import radial_bound
from didp_cvrp.bounding.relaxation import Prices, Relaxation
from didp_cvrp.network import SLICE, Network, Steps
from didp_cvrp.partition import Partition

MAX_NODES = 2000
_LARGE = 120
_WORKING_BYTES = 40 << 20
_FIRST_PATHS, _MOST_PATHS = 300_000, 1 << 24
_MOST_ROUTES = 300_000


def tighten(network: Network, run: didp.Run) -> Steps[Partition | None]:
    """Prove ever better bounds. Gives a model that holds an optimal solution, or None if none fits."""
    run.prove((yield from radial_bound(network)), "radial bound")
    if network.size > MAX_NODES or 100 * network.size**2 + _WORKING_BYTES > run.memory_left:
        return None
    relaxation = Relaxation(network, run)
    prices = yield from ascend(relaxation, NgRoutes(network, 3, loss=0.06), None, rounds=3)
    if prices and network.size > _LARGE:
        prices = yield from ascend(relaxation, NgRoutes(network, 5, loss=0.015), prices, rounds=4)
    ng = NgRoutes(network, 7, loss=0.001)
    if prices and (prices := (yield from generate_columns(relaxation, ng, prices))):
        return (yield from close_gap(relaxation, ng, prices))
    return None


def close_gap(relaxation: Relaxation, ng: NgRoutes, prices: Prices) -> Steps[Partition | None]:
    """List the routes within ever wider gaps. Each list bounds the solutions up to its own ceiling."""
    network = relaxation.network
    if (priced := (yield from ng.price(relaxation, prices, full=True))) is None:
        return None
    if (room := (relaxation.run.memory_left - _WORKING_BYTES) // path_bytes(network)) < 1000:
        return None
    room = min(room, _MOST_PATHS, 1000 + network.size * 2 ** min(network.size, 30))
    enumeration = Enumeration(network, ng, room)
    reached, gap, too_wide = 0, max(priced.bound // 2000, 1), 1 << 100
    while gap > 1.05 * reached:
        whole_gap = relaxation.most() - priced.bound
        gap = whole_gap if whole_gap < min(1.15 * gap, too_wide) else gap
        ceiling = relaxation.cutoff if gap == whole_gap else relaxation.whole(priced.bound + gap + 1)
        if (routes := (yield from enumeration.within(gap))) is None:
            too_wide, gap = gap, (gap + reached) // 2 if reached or gap > priced.bound >> 14 else 0
            continue
        if gap == whole_gap or enumeration.count > _FIRST_PATHS:
            pool = Pool(relaxation, routes, ceiling, prices)
            yield from pool.shrink()
            if len(pool.routes) > _MOST_ROUTES:
                return None
            if ceiling >= relaxation.cutoff:
                return Partition(pool)
            if pool.bound <= pool.most:
                yield from _probe(pool, 300 * enumeration.count)
        # The number of paths grows about as the fifth power of the gap.
        growth = min(2, max(4, _FIRST_PATHS / enumeration.count) ** 0.2)
        reached, gap = gap, min(1 + int(gap * growth), (gap + too_wide) // 2)
    return None


def _probe(pool: Pool, work: int) -> Steps[None]:
    """Search a pool that may lack the optimum. Either it has the optimum, or its ceiling is a bound."""
    run = pool.relaxation.run
    model = Partition(pool)
    search = run.probe(model, pool.ceiling)
    for _ in range(1 + work // SLICE):
        search.advance(1 + SLICE // model.state_work)
        yield SLICE
        if search.done:
            break
    if search.labels is not None:
        run.offer(model.solution(search.labels), "route pool", search.cost)
    if search.done:
        pool.relaxation.prove(pool.ceiling if search.cost is None else search.cost, "route pool")
