"""The linear relaxation of bin packing over patterns (Gilmore and Gomory 1961), by column generation.

The programme has a row for each size and is solved thousands of times in a dive, so the simplex method
and the knapsack that feeds it share one compiled loop. No bound rests on its floating point: prices are
rounded to integers, and divided by the exact worth of the best pattern at those prices (Farley 1990).
"""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np

import didp
from didp._shared.packing import BIN
from didp.formats import IntArray

MAX_KINDS = 1200
MAX_GRID = 1 << 20
MAX_CELLS = 30_000_000

_PRICE = 1 << 29  # The integer price of a whole bin.
_TOLERANCE = 1e-7
_SMOOTHING = 0.95
_ZERO = 1e-11
_SLICE = 10_000_000


@attrs.frozen(eq=False)
class Stock:
    """Items by kind: `demands[k]` of each of the falling, positive `sizes[k]`."""

    sizes: IntArray
    demands: IntArray
    capacity: int
    #: Whether the same items fit together as before any rounding.
    exact: bool = True

    @classmethod
    def of(cls, sizes: IntArray, capacity: int, *, up: bool, cells: int = MAX_CELLS) -> Stock:
        """Group items, on a coarser scale if they have too many sizes or a knapsack too many cells.

        Rounded up, every packing of the stock is one of the items. Rounded down, every bound is.
        The kinds take the items in falling order of size; those whose size is then 0 are left out.
        """
        kinds, demands = np.unique(sizes[sizes > 0], return_counts=True)
        step = int(np.gcd.reduce(kinds)) or capacity
        stock = cls(kinds[::-1] // step, demands[::-1].copy(), capacity // step)
        grid = min(max(cells // max(stock.pieces, 1), 2), MAX_GRID)
        if len(kinds) > MAX_KINDS:
            grid = MAX_KINDS
        if stock.capacity <= grid:
            return stock
        sign = -1 if up else 1
        rounded = [sign * (sign * size * grid // stock.capacity) for size in stock.sizes.tolist()]
        items = np.repeat(rounded, stock.demands)
        kinds, demands = np.unique(items[items > 0], return_counts=True)
        return cls(kinds[::-1].copy(), demands[::-1].copy(), grid, exact=False)

    @property
    def most(self) -> IntArray:
        """How many of each kind a bin can hold."""
        return np.minimum(self.demands, self.capacity // self.sizes)

    @property
    def longest(self) -> int:
        """How many different kinds a bin can hold."""
        return int((np.cumsum(self.sizes[::-1]) <= self.capacity).sum())

    @property
    def pieces(self) -> int:
        """How many yes-or-no choices the knapsack needs."""
        return int((np.frexp(self.most - 1)[1] + 1).sum())


class Knapsack:
    """For each kind, the pattern of most worth in which that kind is the largest."""

    def __init__(self, stock: Stock) -> None:
        kinds, pieces = len(stock.sizes), stock.pieces
        self.sizes, self.most, self.capacity = stock.sizes, stock.most, stock.capacity
        self.prices = np.zeros(kinds, np.int64)
        self.worth = np.zeros(kinds, np.int64)
        self.pieces_below = np.zeros(kinds, np.int64)
        self.piece_kind, self.piece_count = np.zeros(pieces, np.int64), np.zeros(pieces, np.int64)
        self.best = np.empty((2, stock.capacity + 1), np.int64)
        self.taken = np.empty((pieces, stock.capacity + 1), np.bool_)
        self.work = 0

    def solve(self) -> int:
        """Fill `worth`, and give the greatest. Kinds come smallest first, in pieces of 1, 2, 4, ... items."""
        for room in range(self.capacity + 1):
            self.best[0, room] = 0
        piece = top = 0
        self.work = self.capacity
        for kind in range(len(self.sizes) - 1, -1, -1):
            self.worth[kind] = 0
            if self.prices[kind] == 0:
                continue
            # Each pattern still to be read off holds one item this large beside what the table gives.
            limit = self.capacity - self.sizes[kind]
            left, count = self.most[kind], 1
            while left > 0:
                if left == 1:
                    self.worth[kind] = self.prices[kind] + self.best[piece & 1, limit]
                    self.pieces_below[kind] = piece
                    top = max(top, self.worth[kind])
                count = max(min(count, left - 1), 1)
                if count * self.sizes[kind] <= limit:
                    self._add(piece, kind, count, limit)
                    piece += 1
                left -= count
                count *= 2
        return top

    def _add(self, piece: int, kind: int, count: int, limit: int) -> None:
        size, price = count * self.sizes[kind], count * self.prices[kind]
        self.piece_kind[piece], self.piece_count[piece] = kind, count
        old, new = self.best[piece & 1], self.best[1 - (piece & 1)]
        for room in range(size):
            new[room] = old[room]
        without, result, taken = old[size:], new[size:], self.taken[piece, size:]
        for room in range(limit + 1 - size):
            worth, other = old[room] + price, without[room]
            taken[room] = worth > other
            result[room] = max(worth, other)
        self.work += limit

    def read(self, largest: int, kinds: IntArray, counts: IntArray) -> int:
        """Write the pattern whose worth is `worth[largest]`, and give its number of kinds."""
        kinds[0], counts[0], length = largest, 1, 1
        room = self.capacity - self.sizes[largest]
        for piece in range(self.pieces_below[largest] - 1, -1, -1):
            kind, count = self.piece_kind[piece], self.piece_count[piece]
            if count * self.sizes[kind] <= room and self.taken[piece, room]:
                room -= count * self.sizes[kind]
                if kinds[length - 1] != kind:
                    kinds[length], counts[length] = kind, 0
                    length += 1
                counts[length - 1] += count
        self.work += 4 * self.pieces_below[largest]
        return length


class PatternLP:
    """Cover the demands with the fewest patterns, in fractions.

    After `solve`, `amounts[r]` bins hold `basis[r, k]` items of each kind k, for each row r of the basis
    that is a pattern (`is_pattern`); the others are surpluses. `hints` are patterns to try first.
    """

    def __init__(self, stock: Stock, hints: IntArray | None = None, seed: int = 0) -> None:
        kinds = len(stock.sizes)
        if (memory := 48 * kinds**2 + (stock.pieces + 16) * stock.capacity) > 1 << 22:
            didp.reserve(memory, "the linear programme over patterns")
        self.knapsack = Knapsack(stock)
        self.demands = stock.demands
        most = self.knapsack.most
        self.basis = np.diag(most)
        self.is_pattern = np.ones(kinds, np.bool_)
        self.inverse = np.diag(1 / most)  # By kind, then by row of the basis.
        self.duals = 1 / most
        # Uneven specks on the demands keep the method from stalling, and the seed picks among optima.
        specks = np.sin(np.arange(1, kinds + 1) * (seed % 1_000_003 + 1.0)) * 43758.5453 % 1
        self.amounts = (stock.demands + 1e-6 * (1 + specks)) / most
        self.direction = np.zeros(kinds)
        self.pool_kinds = np.zeros((3 * kinds, stock.longest), np.int64)
        self.pool_counts = np.zeros((3 * kinds, stock.longest), np.int64)
        self.pool_lengths = np.zeros(3 * kinds, np.int64)
        self.pooled = 0
        if hints is not None:
            hints = hints[: 3 * kinds]
            rows, columns = np.nonzero(hints)
            places = np.arange(len(rows)) - np.searchsorted(rows, rows)
            self.pool_kinds[rows, places], self.pool_counts[rows, places] = columns, hints[rows, columns]
            self.pool_lengths += np.bincount(rows, minlength=3 * kinds)
            self.pooled = len(hints)
        #: The best prices so far: no pattern is worth more than `top`, and all items are worth `total`.
        self.prices, self.top = stock.sizes.copy(), stock.capacity
        self.total = int(stock.sizes @ stock.demands)
        self.smoothing = _SMOOTHING
        self.pivots_left = 1000 + 200 * kinds
        #: Counted in cells of a table, of which a processor does a few in a nanosecond.
        self.work = 0
        self.price_at = 0 if hints is None else 2 * kinds**3

    @property
    def bins(self) -> int:
        """A number of bins that no packing beats."""
        return -(-self.total // self.top)

    def weights(self, count: int) -> IntArray:
        """Dual feasible weights for the `count` items of which the stock was made, largest first."""
        weights = np.repeat(self.prices * BIN // self.top, self.demands)
        return np.concatenate([weights, np.zeros(count - len(weights), np.int64)])

    def solve(self, tick: Callable[[], object], cutoff: int, slack: float = 0.0) -> None:
        """Go on until `bins` reaches the cutoff, or the value is known to this share of its way to `bins`."""
        while not self.advance(cutoff, slack):
            tick()

    @didp.compiled
    def advance(self, cutoff: int, slack: float) -> bool:
        """Do a few milliseconds of `solve`, and say whether that ended it."""
        pause = self.work + _SLICE
        while self.work < pause:
            value = 0.0
            for kind in range(len(self.duals)):
                value += self.duals[kind] * self.demands[kind]
            bound, bins = self.total / self.top, (self.total + self.top - 1) // self.top
            if bins >= cutoff or value - bound <= _TOLERANCE + slack * (bins - bound):
                return True
            column, gain = self._entering()
            if gain <= _TOLERANCE or self.work >= self.price_at:
                smoothing = self.smoothing
                self._price(smoothing)
                column, gain = self._entering()
                if gain <= _TOLERANCE and smoothing > 0:
                    self.smoothing = max(2 * smoothing - 1, 0.0)
                    continue
                self.smoothing = min((1 + smoothing) / 2, _SMOOTHING)
            self.pivots_left -= 1
            if gain <= _TOLERANCE or self.pivots_left < 0 or not self._pivot(column, gain):
                return True
        return False

    def _entering(self) -> tuple[int, float]:
        """The column that gains most: a place in the pool, or ~kind for a surplus."""
        best, most = 0, 0.0
        for kind in range(len(self.duals)):
            if -self.duals[kind] > most:
                best, most = ~kind, -self.duals[kind]
        filled = min(self.pooled, len(self.pool_lengths))
        for column in range(filled):
            gain = -1.0
            for place in range(self.pool_lengths[column]):
                gain += self.duals[self.pool_kinds[column, place]] * self.pool_counts[column, place]
            if gain > most:
                best, most = column, gain
        self.work += 20 * filled + 100
        return best, most

    def _price(self, smoothing: float) -> None:
        """Improve the bound, and pool patterns that gain.

        The duals swing wildly, so they are drawn towards the best prices so far (Wentges 1997).
        """
        knapsack, total = self.knapsack, 0
        for kind in range(len(self.duals)):
            price = smoothing * self.prices[kind] / self.top + (1 - smoothing) * self.duals[kind]
            knapsack.prices[kind] = int(min(price, 2.0) * _PRICE) if price > 0 else 0
            total += knapsack.prices[kind] * self.demands[kind]
        top = knapsack.solve()
        if top > 0 and total / top > self.total / self.top:
            self.total, self.top = total, top
            for kind in range(len(self.duals)):
                self.prices[kind] = knapsack.prices[kind]
        for kind in range(len(self.duals)):
            if knapsack.worth[kind] > _PRICE + (top - _PRICE) // 4:
                column = self.pooled % len(self.pool_lengths)
                self.pool_lengths[column] = knapsack.read(
                    kind, self.pool_kinds[column], self.pool_counts[column]
                )
                self.pooled += 1
        self.work += knapsack.work
        self.price_at = self.work + 2 * knapsack.work

    def _pivot(self, column: int, gain: float) -> bool:
        kinds, direction = len(self.duals), self.direction
        length = 1 if column < 0 else self.pool_lengths[column]
        for row in range(kinds):
            direction[row] = 0.0
        for place in range(length):
            source = self.inverse[~column if column < 0 else self.pool_kinds[column, place]]
            count = -1 if column < 0 else self.pool_counts[column, place]
            for row in range(kinds):
                direction[row] += count * source[row]
        # The small allowance favours a large pivot among rows that nearly tie (after Harris 1973).
        leaving, least = -1, math.inf
        for row in range(kinds):
            if direction[row] > _TOLERANCE and self.amounts[row] + 1e-9 < least * direction[row]:
                leaving, least = row, (self.amounts[row] + 1e-9) / direction[row]
        if leaving < 0:
            return False
        scale = 1 / direction[leaving]
        step = self.amounts[leaving] * scale
        for row in range(kinds):
            self.amounts[row] = max(self.amounts[row] - step * direction[row], 0.0)
        self.amounts[leaving] = step
        for kind in range(kinds):
            entries = self.inverse[kind]
            factor = entries[leaving] * scale
            if abs(factor) > _ZERO:
                for row in range(kinds):
                    entries[row] -= factor * direction[row]
                self.duals[kind] -= gain * factor
                self.work += kinds // 2
            entries[leaving] = factor if abs(factor) > _ZERO else 0.0
            self.basis[leaving, kind] = 0
        self.is_pattern[leaving] = column >= 0
        for place in range(length if column >= 0 else 0):
            self.basis[leaving, self.pool_kinds[column, place]] = self.pool_counts[column, place]
        self.work += 20 * kinds
        return True
