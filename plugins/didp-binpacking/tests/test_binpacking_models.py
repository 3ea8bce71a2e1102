"""Both models, against enumeration."""

import random

import numpy as np
import pytest

import didp
from didp._shared.patterns import PatternLP, Stock
from didp.testing import check_problem
from didp_binpacking import Instance
from didp_binpacking.completion import Completion
from didp_binpacking.filling import Filler
from didp_binpacking.greedy import first_fit
from didp_binpacking.items import MAX_SEARCHED, Items
from didp_binpacking.validator import validate


def tiny(count, most=7):
    """With ties, zeros, and capacities too large for a table."""
    rng = random.Random(count)
    for _ in range(count):
        capacity = rng.choice([6, 12, 30, 30, 100, 2**50 + 1])
        low, high = rng.choice([(0, capacity), (capacity // 5, capacity // 2), (0, capacity // 2)])
        yield Instance([rng.randint(low, high) for _ in range(rng.randint(1, most))], capacity)


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [items[:1], *rest]
        for place, group in enumerate(rest):
            yield [*rest[:place], items[:1] + group, *rest[place + 1 :]]


def brute_force(instance):
    for bins in sorted(partitions(list(range(1, len(instance.sizes) + 1))), key=len):
        try:
            return validate(instance, {"bins": bins})
        except didp.InvalidSolution:
            continue


def test_conformance():
    check_problem("binpacking")
    check_problem("binpacking", instances=list(tiny(20)))


def test_both_models_equal_brute_force():
    for instance in [*tiny(60), Instance([], 5), Instance([0, 0], 5), Instance([0.1, 0.2], 0.3)]:
        best = brute_force(instance)
        for model in "paper", "default":
            result = didp.solve("binpacking", instance, model=model, threads=1)
            assert (result.status, result.cost) == ("optimal", best), (model, instance)


def test_the_default_search_alone_equals_the_papers():
    for instance in tiny(250, most=16):
        items = Items(instance)
        programme = PatternLP(Stock.of(items.sizes, items.capacity, up=False, cells=10**5))
        programme.solve(lambda: None, 99)
        result = didp.solve(Completion(items, programme.weights(len(items.sizes))), threads=1)
        best = didp.solve("binpacking", instance, model="paper", threads=1).cost
        assert validate(instance, result.solution) == result.cost == best, instance


@pytest.mark.parametrize("model", ["paper", "default"])
def test_an_item_larger_than_a_bin_is_infeasible(model):
    assert didp.solve("binpacking", Instance([3, 11], 10), model=model).status == "infeasible"


def test_first_fit_takes_the_first_bin_with_room():
    assert first_fit(np.array([6, 7, 3, 3, 5, 1]), 10, lambda: None).tolist() == [0, 1, 0, 1, 2, 0]


def test_dives_find_planted_triplets():
    rng, sizes = random.Random(0), []
    for _ in range(30):
        large, small = rng.randint(380, 490), rng.randint(251, 259)
        sizes += [large, small, 1000 - large - small]
    result = didp.solve("binpacking", Instance(sizes, 1000), threads=1)
    assert (result.status, result.cost) == ("optimal", 30)


def test_cutting_stock_beyond_the_search():
    rng = np.random.default_rng(0)
    instance = Instance(np.repeat(rng.integers(150, 520, 20), MAX_SEARCHED // 10), 1000)
    assert didp.solve("binpacking", instance, threads=1).status == "optimal"
    with pytest.raises(didp.InputError, match="holds at most 4,096 items"):
        didp.solve("binpacking", instance, model="paper")


def test_each_pass_of_value_correction_packs_the_whole_stock():
    rng = np.random.default_rng(0)
    for copies in [1, 3, 1000] * 10:
        sizes = np.repeat(rng.integers(1, 70, 12), rng.integers(1, copies + 1, 12))
        stock = Stock.of(sizes, 100, up=True)
        filler = Filler(stock, seed=0)
        for _ in range(3):
            bins = [stock.sizes[kinds] for kinds, count in filler.fill(lambda: None) for _ in range(count)]
            assert max(map(sum, bins)) <= stock.capacity
            assert sorted(np.concatenate(bins)) == sorted(np.repeat(stock.sizes, stock.demands))


def test_a_large_instance_that_rounding_leaves_open_ends_without_a_claim():
    # Three sizes that fill a bin exactly, but not once they are rounded up.
    capacity = 10**12 + 1
    sizes = [capacity * 45 // 100, capacity * 35 // 100]
    instance = Instance(np.repeat([*sizes, capacity - sum(sizes)], MAX_SEARCHED), capacity)
    result = didp.solve("binpacking", instance, threads=1)
    assert result.bound == MAX_SEARCHED <= result.cost
    assert (result.status == "optimal") == (result.cost == MAX_SEARCHED)
