"""CBFS: cyclic best-first search (Kao, Sewell and Jacobson 2009). The best node of each depth in turn."""

from didp.search.frontier import Frontier
from didp.search.nodes import NONE, Heaps, Nodes


class Cbfs(Frontier):
    def __init__(self, nodes: Nodes) -> None:
        self.by_depth = Heaps(nodes)
        self.level, self.deepest = 0, 0
        self.quota, self.taken = 1, 0  # of nodes from one depth

    def add(self, first: int, end: int, depth: int) -> None:
        self.deepest = max(self.deepest, depth)
        self.by_depth.push_range(depth, first, end)

    def take(self) -> int:
        for _ in range(self.deepest + 2):
            node = self.by_depth.pop(self.level) if self.taken < self.quota else NONE
            if node != NONE:
                self.taken += 1
                return node
            self.level, self.taken = self.level + 1, 0
            if self.level > self.deepest:
                self.restart()
        return NONE

    def restart(self) -> None:
        self.level = self.taken = 0

    def improved(self) -> None:
        self.restart()
