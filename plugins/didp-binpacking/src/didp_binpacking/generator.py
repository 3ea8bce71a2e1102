"""Random instances."""

import random

import numpy as np

from didp_binpacking.instance import Instance


def generate(size: int, seed: int) -> Instance:
    """`size` items of a sixth to two thirds of a bin, or of a fifth to a half, where greedy rules slip."""
    rng = random.Random(seed)
    capacity = 12 * max(2, min(size, 80))
    low, high = rng.choice([(capacity // 6, 2 * capacity // 3), (capacity // 5, capacity // 2)])
    return Instance(np.array([rng.randint(low, high) for _ in range(size)]), capacity)
