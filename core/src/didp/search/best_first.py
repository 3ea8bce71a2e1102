"""Drives a `Frontier`: expands the nodes that it chooses, within the memory limit."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from didp.errors import PluginError
from didp.native.compiled import always_compiled
from didp.native.primitives import Words
from didp.search.base import Search, Task
from didp.search.nodes import NONE, Nodes
from didp.search.pages import zeros
from didp.search.registry import CLOSED
from didp.search.rows import LINK, LOW, NEVER, SOLVED, TIE, F, label_of
from didp.search.space import Expander

if TYPE_CHECKING:
    from didp.search.frontier import Frontier

PAUSED, IMPROVED, CRAMPED, FULL, EXHAUSTED = range(5)
_MOST_NODES = (1 << 31) - 8
_QUICK_SWEEP = 1 << 24
_LOAD, _HIGHEST_LOAD = 0.7, 0.92  # of the table: where it is doubled, and where it is full if it cannot be


class Driver:
    def __init__(self, expander: Expander, nodes: Nodes, frontier: "Frontier", root: Words) -> None:
        self.expander, self.store, self.frontier = expander, nodes, frontier
        self.batch = np.zeros((256, expander.width), np.int64)
        self.batch[0] = root
        self.held = NONE  # taken from the frontier, but not yet expanded
        self.link = self.wanted = 0
        self.swept, self.least_swept, self.bound = 1, NEVER, SOLVED

    @always_compiled
    def run(self, work: int, expansions: int, room: int, best: int) -> tuple[int, int, int, int]:
        """Returns why it paused, the best cost, and the numbers of states expanded and generated."""
        store, registry, batch = self.store, self.store._registry, self.batch
        store._limit = best if self.expander.bounded else NEVER
        event, expanded, generated, before = PAUSED, 0, 0, registry.count
        kept, depth = (1 if registry.count == 1 else -1), 0
        while True:
            if kept >= 0:
                first = registry.count
                for k in range(kept):
                    registry.warm(batch[k])
                for k in range(kept):
                    registry.warm_rival(batch[k])
                for k in range(kept):
                    if batch[k, TIE] != SOLVED:
                        store._add(batch[k], depth)
                    elif batch[k, F] < best:
                        event, best, self.link = IMPROVED, batch[k, F], batch[k, LINK]
                        store._limit = best if self.expander.bounded else NEVER
                self.frontier.add(first, registry.count, depth)
                if event == IMPROVED:
                    self.frontier.improved()
                    break
            if self.held == NONE or not store.is_open(self.held):
                self.held = self.frontier.take()
            if self.held == NONE:
                event = EXHAUSTED
                self.audit()
                break
            if expanded + generated >= work or expanded >= expansions:
                break
            node = self.held
            if not store.is_open(node):
                kept = -1
                continue
            tally = self.expander.children(registry.rows[node], batch, 0, node << 32, best, NEVER, NEVER)
            kept = self.wanted = tally & LOW
            if kept > len(batch) or registry.count + kept > room:
                event = CRAMPED if kept > len(batch) else FULL
                break
            expanded, generated = expanded + 1, generated + (tally >> 32)
            depth, registry.depths[node], self.held = registry.depths[node] + 1, CLOSED, NONE
        budget = 4096 + 4 * (registry.count - before) + generated // 2
        if expanded >= expansions and registry.count <= _QUICK_SWEEP:
            # The search ends here, so its bound is worth a sweep from the start.
            self.swept, self.least_swept, budget = 1, NEVER, _QUICK_SWEEP
        self.sweep(budget)
        return event, best, expanded, generated

    def audit(self) -> None:
        """A frontier that had lost a node would otherwise make a false proof."""
        for node in range(1, self.store._registry.count):
            if self.store._registry.depths[node] != CLOSED and self.store.is_open(node):
                raise PluginError("the algorithm says that no node is left, but it never took an open one")

    def sweep(self, budget: int) -> None:
        """Look at some more nodes for the least open F, which is a bound once the sweep has caught up.

        Every node open at that moment was open when the sweep passed it.
        """
        store = self.store
        known = self.frontier.least()
        if known != SOLVED:
            self.bound = min(known, store.f(self.held)) if self.held != NONE else known
            return
        end, least = min(self.swept + budget, store._registry.count), self.least_swept
        for node in range(self.swept, end):
            if store.depth(node) != CLOSED:
                least = min(least, store.f(node))
        self.swept, self.least_swept = end, least
        if end == store._registry.count:
            self.bound, self.swept, self.least_swept = least, 1, NEVER


class BestFirst(Search):
    def __init__(self, task: Task, frontier: Callable[[Nodes], "Frontier"]) -> None:
        super().__init__(task)
        self._frontier = frontier
        self._driver: Driver | None = None
        self._node_bytes = 8 * self._space.width + 4

    def _start(self) -> Driver:
        """Addresses are reserved for all the nodes that could fit, so no row is ever moved."""
        assert self._root is not None
        capacity = min(max(self._control.memory_left() // self._node_bytes, 1024), _MOST_NODES)
        while True:
            try:
                nodes = Nodes(self._space.expander, capacity)
                return Driver(self._space.expander, nodes, self._frontier(nodes), self._root)
            except MemoryError:
                if (capacity := capacity // 2) < 1024:
                    raise

    def _go(self, work: int) -> None:
        driver = self._driver = self._driver or self._start()
        registry, control = driver.store._registry, self._control
        room = self._make_room(driver)
        event, best, expanded, generated = driver.run(work, control.nodes_left(), room, self._ceiling())
        self._count(expanded, generated, expanded + generated)
        if event == IMPROVED:
            labels, link = [], driver.link
            while link >= 0:
                labels.append(label_of(link))
                link = int(registry.rows[link >> 32, LINK])
            self._found(labels[::-1], best)
        self._open_from(NEVER if event == EXHAUSTED else driver.bound)
        if event == CRAMPED:
            control.need(2 * driver.wanted * self._node_bytes)
            driver.batch = np.zeros((2 * driver.wanted, self._space.width), np.int64)

    def _make_room(self, driver: Driver) -> int:
        """The number of nodes that the store may reach in the next stretch."""
        nodes, control = driver.store, self._control
        registry = nodes._registry
        needed = registry.count + driver.wanted + 1
        while needed > _LOAD * registry.slots:
            # The old table and the new exist side by side for a moment; the last growth takes what fits.
            slots = min((4 if registry.slots < 1 << 20 else 2) * registry.slots, _MOST_NODES)
            most = needed + control.memory_left() // self._node_bytes
            slots = min(slots, control.memory_left() // 8, int(most / _LOAD) + 4096)
            if slots < 1.2 * registry.slots:
                break
            old, registry.table, registry.slots = registry.table, zeros(slots), slots
            for start in range(0, len(old), 1 << 21):
                nodes._rehash(old[start : start + (1 << 21)])
                control.tick()
            del old
        load = _LOAD if needed <= _LOAD * registry.slots else _HIGHEST_LOAD
        room = min(int(load * registry.slots), nodes._capacity)
        room = min(room, registry.count + control.memory_left() // (self._node_bytes + 4))
        if room < needed - 1 or room <= 1:
            if registry.count > 1:
                driver.run(0, 0, 0, self._ceiling())
                self._open_from(driver.bound)
            control.stop("memory")
        return room
