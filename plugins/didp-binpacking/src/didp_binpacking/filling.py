"""Sequential value correction (Mukhacheva and Zalgaller 1993; Belov and Scheithauer 2007).

Each bin takes the largest item left and the most valuable others that fit. Items that end up in wasteful
bins are worth more on the next pass, and so are placed while there is still a choice.
"""

from collections.abc import Callable

import numpy as np

import didp
from didp._shared.patterns import Knapsack, Stock
from didp.random import Random

_SLICE = 10_000_000
_PRICE = 1 << 24  # The integer price of a full bin.


class Filler:
    """After a pass, `copies[p]` bins hold `counts[p, i]` items of `kinds[p, i]`, for i < `lengths[p]`."""

    def __init__(self, stock: Stock, seed: int) -> None:
        self.random = Random(seed)
        self.knapsack, self.most, self.demands = Knapsack(stock), stock.most, stock.demands
        self.shares = stock.sizes / stock.capacity
        self.values = self.shares**1.02
        self.left = stock.demands.copy()
        # A pattern is repeated until less than one more use is left of some kind, which at least halves it.
        rows = int(np.frexp(stock.demands)[1].sum())
        self.kinds, self.counts = np.zeros((2, rows, stock.longest), np.int64)
        self.lengths, self.copies = np.zeros((2, rows), np.int64)
        self.patterns = self.largest = self.work = 0

    def fill(self, tick: Callable[[], object]) -> list[tuple[list[int], int]]:
        """One pass: the kinds in each bin, and its number of copies."""
        self.left[:], self.patterns, self.largest = self.demands, 0, 0
        while not self.advance():
            tick()
        rows = zip(self.kinds.tolist(), self.counts.tolist(), self.lengths.tolist(), strict=True)
        return [
            ([kinds[place] for place in range(length) for _ in range(counts[place])], copies)
            for (kinds, counts, length), copies in zip(
                rows, self.copies[: self.patterns].tolist(), strict=False
            )
        ]

    @didp.compiled
    def advance(self) -> bool:
        knapsack, left, pause = self.knapsack, self.left, self.work + _SLICE
        while self.work < pause:
            while self.largest < len(left) and left[self.largest] == 0:
                self.largest += 1
            if self.largest == len(left):
                return True
            for kind in range(len(left)):
                knapsack.most[kind] = min(left[kind], self.most[kind])
                knapsack.prices[kind] = 1 + int(self.values[kind] * _PRICE) if left[kind] > 0 else 0
            knapsack.solve()
            kinds, counts = self.kinds[self.patterns], self.counts[self.patterns]
            length = knapsack.read(self.largest, kinds, counts)
            copies, load = left[self.largest], 0.0
            for place in range(length):
                copies = min(copies, left[kinds[place]] // counts[place])
                load += counts[place] * self.shares[kinds[place]]
            for place in range(length):
                kind = kinds[place]
                left[kind] -= copies * counts[place]
                fair = self.shares[kind] ** 1.02 / max(load, 0.5)
                pull = 0.6 * self.random.uniform() * copies * counts[place] / self.demands[kind]
                self.values[kind] += pull * (fair - self.values[kind])
            self.lengths[self.patterns], self.copies[self.patterns] = length, copies
            self.patterns += 1
            self.work += knapsack.work + 20 * len(left)
        return False
