"""Random instances."""

import random
from itertools import accumulate

import numpy as np

from didp import InputError, reserve
from didp_mpdtsp.instance import Instance


def generate(size: int, seed: int) -> Instance:
    """A feasible instance with `size` nodes between the first and the last.

    Distances are Euclidean plus a random detour each way. The goods and a few plain precedences follow a
    hidden order, which the capacity just admits, or nearly so.
    """
    if size < 0:
        raise InputError(f"the size must be at least 0, found {size}")
    nodes = size + 2
    reserve(48 * nodes**2, f"the distances between {nodes} nodes")
    rng = random.Random(seed)
    x, y = np.array([[rng.randrange(100) for _ in range(nodes)] for _ in "xy"])
    detours = np.frombuffer(rng.randbytes(nodes**2), np.uint8).reshape(nodes, nodes) % 20
    distances = np.hypot(x[:, None] - x, y[:, None] - y).round().astype(np.int64) + detours

    hidden = [0, *rng.sample(range(1, size + 1), size), size + 1]
    goods, change = [], [0] * nodes
    for _ in range(size // 2):
        first, second = sorted(rng.sample(range(nodes), 2))
        weight = rng.randint(1, 5)
        goods.append((hidden[first], hidden[second], weight))
        change[first] += weight
        change[second] -= weight
    pairs = [[hidden[turn] for turn in sorted(rng.sample(range(nodes), 2))] for _ in range(size // 5)]
    return Instance(distances, pairs, goods, max(accumulate(change)) + rng.randrange(2))
