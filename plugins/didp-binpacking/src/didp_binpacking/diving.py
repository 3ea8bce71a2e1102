"""Packings from the linear programme: fix a pattern that it uses, solve what is left, and repeat.

A dive backs up where the bound shows that it cannot win (after Sadykov, Vanderbeck, Pessoa, Tahiri and
Uchoa 2019), and starts afresh when that has gone on for long.
"""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import didp
from didp._shared.patterns import PatternLP, Stock
from didp.formats import IntArray
from didp_binpacking.filling import Filler
from didp_binpacking.greedy import first_fit, grouped
from didp_binpacking.items import Items, as_solution

#: A programme is solved until at most this share of the room under its next whole bin is in doubt.
SLACK = 0.1

_TRIES = 3  # Patterns tried at one node.
_MANY = 80  # Patterns in a programme that counts as large.
_LEVELS = 64  # Nodes that a dive can back up to.
_NODE_WORK = 1_000_000  # What a node costs beside its programme.


class Node(NamedTuple):
    """What is left after some bins are fixed. Each entry of `fixed` is (the kinds in a bin, its copies)."""

    demands: IntArray
    fixed: tuple[tuple[list[int], int], ...]
    used: int
    hints: IntArray | None


class Diver:
    """Dives and passes on a stock whose packings are packings of the items."""

    def __init__(self, items: Items, stock: Stock, root: PatternLP, run: didp.Run, best: int) -> None:
        self.items, self.stock, self.root, self.run, self.best = items, stock, root, run, best
        self.random = random.Random(run.seed)
        self.dives = self.work = 0
        self.filler = Filler(stock, run.seed)

    @property
    def cutoff(self) -> int:
        return self.best if self.run.cutoff is None else min(self.best, self.run.cutoff)

    @property
    def hopeful(self) -> bool:
        """Whether the bound leaves room for a better packing of this stock."""
        return self.root.bins < self.cutoff

    def fill(self, work: int) -> None:
        """Make passes of value correction, until they have done this much work in all."""
        while self.filler.work < work and self.hopeful:
            fixed = self.filler.fill(self.run.tick)
            self.filler.work += _NODE_WORK
            if sum(copies for _, copies in fixed) < self.cutoff:
                self._offer(fixed, "value correction")

    def dive(self) -> None:
        """One descent, with some backing up."""
        if not self.dives:
            self.root.solve(self.run.tick, self.cutoff, SLACK)
        start = Node(self.stock.demands, (), 0, None)
        kinds = np.arange(len(start.demands))
        stack = deque([self._children(start, kinds, self.root)], maxlen=_LEVELS)
        failures = 0
        while stack and self.hopeful and failures < 30 + 10 * min(self.dives, 10):
            if (node := next(stack[-1], None)) is None:
                stack.pop()
            elif (children := self._solve(node)) is None:
                failures += 1
            else:
                stack.append(children)
        self.dives += 1

    def _solve(self, node: Node) -> Iterator[Node] | None:
        """The children of a node, or None if it cannot beat the cutoff."""
        self.work += _NODE_WORK
        sizes, capacity = self.stock.sizes, self.stock.capacity
        left = np.repeat(np.arange(len(sizes)), node.demands)
        bin_of = first_fit(sizes[left], capacity, self.run.tick)
        if node.used + bin_of.max(initial=-1) + 1 < self.cutoff:
            self._offer([*node.fixed, *((left[items].tolist(), 1) for items in grouped(bin_of))], "diving")
        if not len(left):
            return None
        kinds = np.flatnonzero(node.demands)
        stock = Stock(sizes[kinds], node.demands[kinds], capacity)
        hints = None if node.hints is None else np.minimum(node.hints[:, kinds], stock.demands)
        programme = PatternLP(stock, hints, self.random.getrandbits(30))
        programme.solve(self.run.tick, self.cutoff - node.used, SLACK)
        self.work += programme.work
        return self._children(node, kinds, programme) if node.used + programme.bins < self.cutoff else None

    def _children(self, node: Node, kinds: IntArray, programme: PatternLP) -> Iterator[Node]:
        rows = np.flatnonzero(programme.is_pattern)
        amounts = programme.amounts[rows]
        patterns = np.zeros((len(rows), len(node.demands)), np.min_scalar_type(programme.basis.max()))
        patterns[:, kinds] = programme.basis[rows]
        return self._moves(node, patterns, amounts)

    def _moves(self, node: Node, patterns: IntArray, amounts: np.ndarray) -> Iterator[Node]:
        """First all the whole bins of the solution at once, and then its likeliest patterns one by one."""
        noise = np.array([self.random.random() for _ in amounts]) if self.dives else 0
        order = np.argsort(-amounts * (1 + noise), kind="stable")
        # Later dives leave one or two bins of each pattern open, since an optimum may not use it so often.
        whole = np.floor(amounts + 1e-4).astype(np.int64) - min(self.dives % 4, 2)
        if (whole > 0).any():
            yield self._fix(node, patterns, [(row, int(whole[row])) for row in order if whole[row] > 0])
        elif self.dives % 2 == 0 and len(patterns) > _MANY:
            # A large programme is slow and forgiving, so several patterns that do not clash go at once.
            left, picks = node.demands.copy(), []
            for row in order[: int(amounts.sum()) // 4].tolist():
                if (patterns[row] <= left).all():
                    left -= patterns[row]
                    picks.append((row, 1))
            if len(picks) > 1:
                yield self._fix(node, patterns, picks)
        for row in order[:_TRIES]:
            if amounts[row] > 1e-3:
                yield self._fix(node, patterns, [(row, 1)])

    def _fix(self, node: Node, patterns: IntArray, picks: list[tuple[int, int]]) -> Node:
        demands, fixed, used = node.demands.copy(), list(node.fixed), node.used
        for row, copies in picks:
            # The programme may cover a demand more than once; the last copies then hold less.
            while copies and (pattern := np.minimum(patterns[row], demands)).any():
                kinds = np.flatnonzero(pattern)
                count = min(copies, int((demands[kinds] // pattern[kinds]).min()))
                demands -= count * pattern
                fixed.append((np.repeat(kinds, pattern[kinds]).tolist(), count))
                used, copies = used + count, copies - count
        return Node(demands, tuple(fixed), used, patterns)

    def _offer(self, fixed: list[tuple[list[int], int]], found_by: str) -> None:
        ends = np.cumsum(self.stock.demands).tolist()
        waiting = [iter(range(start, end)) for start, end in zip([0, *ends], ends, strict=False)]
        bins = [[next(waiting[kind]) for kind in kinds] for kinds, copies in fixed for _ in range(copies)]
        bins[0] += range(ends[-1], len(self.items.sizes))  # Items of no size.
        self.best = len(bins)
        self.run.offer(as_solution(bins, self.items.positions), found_by, len(bins))
