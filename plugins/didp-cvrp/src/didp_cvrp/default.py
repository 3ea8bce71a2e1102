"""The default model: a heuristic, a ladder of bounds and a search take turns, by counted work."""

from collections.abc import Iterator
from typing import Any

import didp
from didp_cvrp.bounding.stages import tighten
from didp_cvrp.heuristic.rounds import Heuristic
from didp_cvrp.instance import Instance
from didp_cvrp.model import check_loads, paper
from didp_cvrp.network import SLICE, Network

_STATES, _STATE_WORK = 30_000, 30
#: Up to this many nodes a proof is likely, and the bounds get as much time as the heuristic.
_PROVABLE = 120
_PATIENCE = 300_000_000


def plan(instance: Instance, run: didp.Run) -> None:
    """The paper's search is always there, so every instance is solved in the end, whatever else gives up."""
    check_loads(instance)
    if instance.size <= 2:
        return run.search(paper(instance)).finish()
    network = Network(instance, run.tick)
    parts = {
        "heuristic": Heuristic(network, run).improve(),
        "search": _search(paper(instance, network.distance), run),
        "proof": _prove(network, run),
    }
    spent = dict.fromkeys(parts, 0.0)
    cost, improved_at = run.cost, 0.0
    while True:
        name = min(parts, key=spent.__getitem__)
        if (work := next(parts[name], None)) is None:
            del parts[name]
            continue
        run.tick()
        if run.cost != cost:
            cost, improved_at = run.cost, spent["heuristic"]
        stuck = spent["heuristic"] > _PATIENCE + 4 * improved_at
        shares = {
            "heuristic": 0.4 if stuck else 1.0,
            "search": 0.3 if cost is None or ("proof" not in parts and stuck) else 0.02,
            "proof": 1.0 if network.size <= _PROVABLE else 0.35,
        }
        spent[name] += work / shares[name]


def _search(model: didp.Model[Any], run: didp.Run) -> Iterator[int]:
    search = run.search(model)
    while True:
        search.advance(_STATES)
        yield _STATES * _STATE_WORK


def _prove(network: Network, run: didp.Run) -> Iterator[int]:
    if (model := (yield from tighten(network, run))) is not None:
        search = run.search(model)
        while True:
            search.advance(1 + SLICE // model.state_work)
            yield SLICE
