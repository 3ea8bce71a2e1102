"""What models of items in bins of one capacity share: counting bounds, weights, and which items fit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from didp.bounds.precedence import sets_of
from didp.errors import InputError
from didp.formats import IntArray, check_total, common_scale, decimal_array, unscale
from didp.model.sets import Set

#: The weight of a full bin. Weights are *dual feasible* if no items that fit together weigh more.
BIN = 1 << 32

_FIELD = 21  # A tally is three counts of this many bits.
_MASK = (1 << _FIELD) - 1
_BUCKET_BITS = 11


def exact_sizes(sizes: Any, capacity: Any, unit: int, nouns: tuple[str, str]) -> tuple[IntArray, int, int]:
    """Sizes and a capacity, given in 1/`unit`, as checked integers over the least power of ten.

    Gives (sizes, capacity, that power). `nouns` name the two in errors.
    """
    if not isinstance(unit, int) or str(unit).rstrip("0") != "1":
        raise InputError(f"the unit must be a power of ten, found {unit!r}")
    scale, (values, limit) = common_scale(
        decimal_array(sizes, nouns[0], minimum=0), decimal_array(capacity, nouns[1], ndim=0)
    )
    room, unit = int(limit), unit * scale
    if room <= 0:
        raise InputError(f"{nouns[1]} must be more than 0, found {unscale(room, unit)}")
    while unit > 1 and room % 10 == 0 and not (values % 10).any():
        values, room, unit = values // 10, room // 10, unit // 10
    total = (int((values >> 31).sum()) << 31) + int((values & (2**31 - 1)).sum())
    check_total(total + room, f"{nouns[0]} and {nouns[1]} together")
    values.flags.writeable = False
    return values, room, unit


def next_fit(order: Iterable[int], sizes: IntArray, capacity: int) -> list[list[int]]:
    """The items in this order, cut into bins wherever the next one does not fit."""
    bins: list[list[int]] = []
    room = -1
    for item in order:
        if sizes[item] > room:
            bins.append([])
            room = capacity
        bins[-1].append(item)
        room -= int(sizes[item])
    return bins


class Counting:
    """The bounds by total size, by halves and by sixths (Johnson 1988; Scholl and Klein 1997).

    A state carries two numbers. Its `excess` is the size left less the room in the open bin. Its `tally`
    packs the halves left, the sixths left and the bins that the excess needs. Putting item j in the open
    bin takes `shares[j]` from the tally and leaves the excess alone, so only a new bin costs a division.
    """

    def __init__(self, sizes: IntArray, capacity: int) -> None:
        if 6 * len(sizes) > _MASK:
            raise InputError(f"this model holds at most {_MASK // 6:,} items, found {len(sizes):,}")
        halves = 2 * (2 * sizes > capacity) + (2 * sizes == capacity)
        thirds = [3 * sizes > 2 * capacity, 3 * sizes == 2 * capacity, 3 * sizes > capacity]
        sixths = np.select([*thirds, 3 * sizes == capacity], [6, 4, 3, 2])
        self.capacity = capacity
        self.shares = halves << _FIELD | sixths
        self.first_excess = int(sizes.sum())
        self.first_tally = self.recount(int(self.shares.sum()), self.first_excess)

    def recount(self, tally: int, excess: int) -> int:
        """The tally for a new excess."""
        bins = (max(excess, 0) + self.capacity - 1) // self.capacity
        return bins << 2 * _FIELD | tally & ((1 << 2 * _FIELD) - 1)

    def bound(self, tally: int, room: int) -> int:
        """The bins still to open. The open one is taken to hold a bin's worth of any share that fits."""
        halves = ((tally >> _FIELD & _MASK) + 1 >> 1) - int(2 * room >= self.capacity)
        sixths = ((tally & _MASK) + 5) // 6 - int(3 * room >= self.capacity)
        return max(tally >> 2 * _FIELD, max(halves, sixths))


class Fitting:
    """The items that may fit a room, by one look-up."""

    def __init__(self, sizes: IntArray, capacity: int) -> None:
        self.shift = max(capacity.bit_length() - _BUCKET_BITS, 0)
        self.sets = sets_of(sizes >> self.shift <= np.arange((capacity >> self.shift) + 1)[:, None])

    def near(self, room: int) -> Set:
        """Every item that fits, and some that miss by under a thousandth of the capacity."""
        return self.sets[room >> self.shift]


def bins_for(weight: int) -> int:
    """The bins that this much of dual feasible weights needs."""
    return (weight + BIN - 1) >> 32


def bin_weights(sizes: IntArray, capacity: int, thresholds: int = 8) -> IntArray:
    """Rows of dual feasible weights, from the two families of Fekete and Schepers (2001).

    The first rounds sizes down to (k + 1)-ths of a bin and counts these as k-ths. The second ignores
    sizes under a threshold, and counts as a whole bin each size that leaves less than the threshold.
    """
    rows = []
    for k in range(1, min(6, (2**63 - 1) // capacity)):
        parts, rest = np.divmod((k + 1) * sizes, capacity)
        rows.append(np.where(rest == 0, parts * BIN // (k + 1), parts * BIN // k))
    plain = np.array([size * BIN // capacity for size in sizes.tolist()], dtype=np.int64)
    rows.append(plain)
    small = np.sort(sizes[2 * sizes <= capacity])
    for least in sorted({int(small[len(small) * k // thresholds]) for k in range(thresholds) if len(small)}):
        rows.append(np.where(sizes > capacity - least, BIN, np.where(sizes < least, 0, plain)))
    return np.array(rows, dtype=np.int64)


def fewest_bins(sizes: IntArray, capacity: int) -> int:
    """A lower bound for items that each fit a bin: Martello and Toth's L2 (1990), at every threshold."""
    rising = np.sort(sizes)
    sums = np.concatenate([[0], np.cumsum(rising)])
    least = np.concatenate([[0], rising[2 * rising <= capacity]])
    # Items that leave less than the threshold share no bin with each other, or with any item that large.
    low, high = np.searchsorted(rising, least), np.searchsorted(rising, capacity - least, side="right")
    bounds = len(rising) - high - (sums[low] - sums[high]) // capacity
    return max(int(bounds.max()), int((2 * rising > capacity).sum()), min(len(rising), 1))
