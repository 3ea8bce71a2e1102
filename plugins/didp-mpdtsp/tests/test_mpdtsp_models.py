"""The models and each of their parts, against the enumeration of all paths."""

import random
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import accumulate, pairwise, permutations, product

import numpy as np
import pytest

import didp
from didp.testing import check_problem
from didp_mpdtsp import Instance
from didp_mpdtsp.network import Network
from didp_mpdtsp.validator import validate

SEEDS = range(60)


@cache
def tiny(seed):
    """Clusters, ties, zeros, huge costs, no triangle inequality, and capacities about the least possible."""
    rng = random.Random(seed)
    size = rng.choice([2, 3, 5, 7, 8, 8, 8, 8])
    cluster = [rng.randrange(3) for _ in range(size)]
    spread, apart = rng.choice([(1, 0), (3, 0), (100, 0), (10, 100), (10, 100), (30, 50), (2**55, 0)])
    cost = [[rng.randrange(spread) + apart * (a != b) for b in cluster] for a in cluster]
    hidden = [0, *rng.sample(range(1, size - 1), size - 2), size - 1]
    change, goods = [0] * size, []
    for _ in range(rng.randrange(7)):
        first, second = sorted(rng.sample(range(size), 2))
        goods.append((hidden[first], hidden[second], rng.randint(1, 3)))
        change[first] += goods[-1][2]
        change[second] -= goods[-1][2]
    pairs = [[hidden[k] for k in sorted(rng.sample(range(size), 2))] for _ in range(rng.randrange(3))]
    return Instance(cost, pairs, goods, max(0, max(accumulate(change)) - rng.choice([0, 0, 1, 2])))


@cache
def paths(seed):
    """Every feasible path, with nodes from 0, and its length."""
    instance, found = tiny(seed), {}
    for between in permutations(range(1, instance.size - 1)):
        path = (0, *between, instance.size - 1)
        with suppress(didp.InvalidSolution):
            found[path] = validate(instance, {"path": [node + 1 for node in path]})
    return found


def networks():
    for seed in SEEDS:
        try:
            yield seed, Network(tiny(seed))
        except didp.Infeasible:
            assert not paths(seed)


def test_the_deleted_arcs_are_the_papers_and_lie_on_no_path():
    by_capacity = 0
    for seed, network in networks():
        before, after = [[set(row) for row in sets] for sets in (network.order.before, network.order.after)]
        for i, j in product(range(network.size), repeat=2):
            early, late = (before[i] | before[j]) - {i, j}, (after[i] | after[j]) - {i, j}
            moments = [(early, late | {i, j}), (early | {i}, late | {j}), (early | {i, j}, late)]
            aboard = max(sum(w for p, q, w in network.goods if p in a and q in b) for a, b in moments)
            in_order = i != j and j not in before[i] and not after[i] & before[j]
            assert network.usable[i, j] == (in_order and aboard <= network.capacity)
            by_capacity += in_order and aboard > network.capacity
        assert all(network.usable[arc] for path in paths(seed) for arc in pairwise(path))
    assert by_capacity > 50


@pytest.mark.parametrize("model", ["paper"])
def test_the_answer_is_that_of_enumeration(model):
    statuses = Counter()
    for seed in SEEDS:
        result = didp.solve("mpdtsp", tiny(seed), model=model)
        best = min(paths(seed).values(), default=None)
        assert (result.status, result.cost) == ("infeasible" if best is None else "optimal", best), seed
        statuses[result.status] += 1
    assert min(statuses["optimal"], statuses["infeasible"]) >= 5


def test_conformance():
    assert check_problem("mpdtsp", sizes=range(7), seeds=range(2)).states > 100


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"precedences": [(1, 2)], "goods": [(2, 1, 1)]}, "cycle: node 2 before 3 before 2"),
        ({"goods": [(1, 0, 1)]}, "cycle: node 1 before 2 before 1"),
        ({"goods": [(1, 2, 2), (0, 3, 1.5)], "capacity": 3}, r"weigh 3\.5 must be aboard together at node 2"),
    ],
)
def test_an_evident_cause_of_infeasibility_is_given(arguments, reason):
    with pytest.raises(didp.Infeasible, match=reason):
        Network(Instance(np.ones((4, 4), int), **arguments))
