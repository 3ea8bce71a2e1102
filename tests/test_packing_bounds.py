"""The bounds on bins, against enumeration."""

import itertools
import random

import numpy as np
import pytest

from didp import InputError
from didp._shared.packing import BIN, Counting, Fitting, bin_weights, exact_sizes, fewest_bins, next_fit
from didp._shared.patterns import MAX_KINDS, PatternLP, Stock


def cases(count, most=8):
    rng = random.Random(count)
    for _ in range(count):
        capacity = rng.choice([6, 12, 30, 101, 10**6 + 3, 2**56])
        low = rng.choice([0, 0, capacity // 4])
        sizes = [rng.randint(low, capacity // rng.choice([1, 2])) for _ in range(rng.randint(1, most))]
        yield np.array(sorted([capacity // 2, *sizes], reverse=True)), capacity


def optimum(sizes, capacity, room=0):
    """The fewest new bins, beside an open one with this room."""
    best = {0: (0, -room)}
    for packed in range(1, 1 << len(sizes)):
        options = []
        for item, size in enumerate(sizes.tolist()):
            if packed >> item & 1:
                bins, lack = best[packed ^ 1 << item]
                options.append((bins, lack + size) if lack + size <= 0 else (bins + 1, size - capacity))
        best[packed] = min(options)
    return best[(1 << len(sizes)) - 1][0]


def loads(sizes, capacity):
    subsets = np.array(list(itertools.product([0, 1], repeat=len(sizes))))
    return subsets[subsets @ sizes <= capacity]


def solved(stock, hints=None):
    programme = PatternLP(stock, hints)
    programme.solve(lambda: None, 10**9)
    return programme


def test_root_bounds_never_pass_the_optimum():
    for sizes, capacity in cases(200):
        assert -(-sizes.sum() // capacity) <= fewest_bins(sizes, capacity) <= optimum(sizes, capacity)
    assert fewest_bins(np.array([70, 70, 35, 35, 35]), 100) == 4


def test_counting_holds_with_an_open_bin():
    rng = random.Random(0)
    for sizes, capacity in cases(200):
        counting, room = Counting(sizes, capacity), rng.choice([0, capacity // 2, rng.randint(0, capacity)])
        tally = counting.recount(counting.first_tally, counting.first_excess - room)
        assert counting.bound(tally, room) <= optimum(sizes, capacity, room)


@pytest.mark.parametrize(("sizes", "bins"), [([3] * 5, 2), ([7] * 5, 5), ([5] * 7, 4)])
def test_each_counting_bound_can_be_the_best(sizes, bins):
    counting = Counting(np.array(sizes), 12)
    assert counting.bound(counting.first_tally, 0) == bins


def test_fitting_misses_no_item():
    for sizes, capacity in cases(50):
        fitting = Fitting(sizes, capacity)
        for room in {0, capacity, *sizes.tolist()}:
            near = set(fitting.near(room))
            assert set(np.flatnonzero(sizes <= room)) <= near
            assert all(sizes[item] <= room + capacity // 1000 for item in near)


def test_no_load_weighs_more_than_a_bin():
    for sizes, capacity in cases(200):
        prices = solved(Stock.of(sizes, capacity, up=False, cells=2000)).weights(len(sizes))
        assert (loads(sizes, capacity) @ np.vstack([bin_weights(sizes, capacity), prices]).T).max() <= BIN


def test_the_programme_ends_with_a_cover_as_small_as_its_bound():
    rng = np.random.default_rng(0)
    for capacity, kinds, copies in itertools.product([20, 150, 1000], [1, 6, 60], [1, 3, 500]):
        sizes = np.repeat(rng.integers(1, capacity * 2 // 3, kinds), rng.integers(1, copies + 1, kinds))
        stock = Stock.of(sizes, capacity, up=False)
        first = solved(stock)
        for programme in first, solved(stock, first.basis[first.is_pattern]):
            patterns, amounts = programme.basis[programme.is_pattern], programme.amounts[programme.is_pattern]
            assert (patterns @ stock.sizes <= stock.capacity).all()
            assert (patterns <= stock.demands).all()
            assert (amounts @ patterns >= stock.demands - 1e-4).all()
            assert amounts.sum() == pytest.approx(programme.total / programme.top, abs=1e-3)


def test_rounding_relaxes_or_restricts():
    for sizes, capacity in cases(100):
        sizes = sizes[sizes > 0]
        down, up = (Stock.of(sizes, capacity, up=up, cells=200) for up in (False, True))
        small = np.repeat(down.sizes, down.demands)
        assert (loads(sizes, capacity)[:, : len(small)] @ small <= down.capacity).all()
        assert (loads(np.repeat(up.sizes, up.demands), up.capacity) @ sizes <= capacity).all()
        assert solved(down).bins <= optimum(sizes, capacity)


def test_too_many_sizes_are_merged():
    stock = Stock.of(np.arange(1, 5001), 5000, up=True)
    assert (len(stock.sizes), stock.demands.sum(), stock.exact) == (MAX_KINDS, 5000, False)


def test_next_fit_keeps_the_order():
    assert next_fit([2, 0, 3, 1], np.array([4, 5, 0, 7]), 10) == [[2, 0], [3], [1]]


def test_sizes_are_exact_or_refused():
    nouns = ("sizes", "capacity")
    sizes, capacity, unit = exact_sizes([0.1, 0.25], 0.3, 1, nouns)
    assert (sizes.tolist(), capacity, unit) == ([10, 25], 30, 100)
    assert exact_sizes([10], 30, 100, nouns)[1:] == (3, 10)
    for bad in ([2**60] * 16, 2**60, 1), ([1], 0, 1), ([-1], 5, 1), ([1], 5, 3):
        with pytest.raises(InputError):
            exact_sizes(*bad, nouns)
