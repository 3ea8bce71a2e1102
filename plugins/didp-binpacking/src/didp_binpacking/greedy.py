"""First fit, in time n log n."""

from collections.abc import Callable

import numpy as np

import didp
from didp.formats import IntArray

_SLICE = 200_000


def first_fit(sizes: IntArray, capacity: int, tick: Callable[[], object]) -> IntArray:
    """The bin of each item, if each in turn goes to the first bin with room for it."""
    rooms = np.full(2 << len(sizes).bit_length(), capacity, np.int64)
    bin_of = np.zeros(len(sizes), np.int64)
    for start in range(0, len(sizes), _SLICE):
        _place(sizes[start : start + _SLICE], rooms, bin_of[start : start + _SLICE])
        tick()
    return bin_of


def grouped(bin_of: IntArray) -> list[list[int]]:
    """The items of each bin."""
    bins: list[list[int]] = [[] for _ in range(bin_of.max(initial=-1) + 1)]
    for item, number in enumerate(bin_of.tolist()):
        bins[number].append(item)
    return bins


@didp.compiled
def _place(sizes: IntArray, rooms: IntArray, bin_of: IntArray) -> None:
    """`rooms` is a binary tree whose leaves are the bins, and whose nodes hold the most room below them."""
    leaves = len(rooms) // 2
    for item in range(len(sizes)):
        node = 1
        while node < leaves:
            node = 2 * node + int(rooms[2 * node] < sizes[item])
        bin_of[item] = node - leaves
        rooms[node] -= sizes[item]
        while node > 1:
            node >>= 1
            rooms[node] = max(rooms[2 * node], rooms[2 * node + 1])
