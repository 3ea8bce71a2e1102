from collections import Counter
from itertools import permutations

import numpy as np
import pytest

from didp.random import Random


def draws(random, n, count=200):
    return [random.below(n) for _ in range(count)]


def test_the_seed_alone_decides_the_stream():
    assert draws(Random(7), 1000) == draws(Random(np.int64(7)), 1000)
    assert len({tuple(draws(Random(seed), 1000)) for seed in (0, 1, 2, -1, 2**32, 2**63)}) == 6


@pytest.mark.parametrize("n", [1, 2, 7, 2**24, 2**24 + 1, 2**31, 2**62])
def test_machine_integers_give_the_same_stream_and_never_overflow(n):
    machine = Random(3)
    vars(machine).update({name: np.int64(word) for name, word in vars(machine).items()})
    with np.errstate(over="raise"):
        drawn = draws(machine, n)
    assert drawn == draws(Random(3), n)
    assert 0 <= min(drawn) <= n // 2 <= max(drawn) < n


def test_a_narrow_numpy_limit_does_not_overflow():
    assert draws(Random(1), np.int8(100)) == draws(Random(1), 100)


def test_below_and_uniform_are_even():
    random = Random(5)
    fractions = [random.uniform() for _ in range(10_000)]
    assert 0 < min(fractions) < max(fractions) < 1
    for tenths in (draws(random, 10, 10_000), [int(10 * x) for x in fractions]):
        assert all(880 < tenths.count(tenth) < 1120 for tenth in range(10))


def test_shuffle_reaches_every_order_evenly_and_keeps_to_its_slice():
    random, seen = Random(2), Counter()
    for _ in range(3000):
        array = np.arange(4)
        random.shuffle(array[:3])
        seen[tuple(array)] += 1
    assert set(seen) == {(*order, 3) for order in permutations(range(3))}
    assert all(420 < count < 580 for count in seen.values())


def test_index_at_most_picks_evenly_among_the_entries_allowed():
    random, array = Random(4), np.array([3.0, 9.0, 5.0, 5.5, 0.0])
    seen = Counter(random.index_at_most(array, 5.0) for _ in range(3000))
    assert set(seen) == {0, 2, 4} and all(900 < count < 1100 for count in seen.values())
    assert (random.index_at_most(array, -1.0), random.index_at_most(array, -1.0, 3)) == (-1, 3)
