"""DBDFS: discrepancy-bounded depth-first search (Beck and Perron 2000), the limit rising by one.

A node on the current stack is then always at the limit: its best child stays, and the others are over it.
"""

from didp.search.frontier import Frontier
from didp.search.nodes import NONE, Heaps, Nodes, Stack


class Dbdfs(Frontier):
    def __init__(self, nodes: Nodes) -> None:
        self.children, self.current, self.waiting = Heaps(nodes), Stack(nodes), Stack(nodes)

    def add(self, first: int, end: int, depth: int) -> None:
        self.children.push_range(0, first, end)
        if (best := self.children.pop(0)) != NONE:
            self.current.push(best)
        self.waiting.push_all(self.children, 0)

    def take(self) -> int:
        node = self.current.pop()
        if node == NONE:
            self.current.take_over(self.waiting)
            node = self.current.pop()
        return node
