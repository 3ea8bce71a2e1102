"""CAASDy: A* (Hart, Nilsson and Raphael 1968) for any cost that combines monotonically."""

from didp.search.frontier import Frontier
from didp.search.nodes import NONE, Heaps, Nodes
from didp.search.rows import NEVER


class Caasdy(Frontier):
    def __init__(self, nodes: Nodes) -> None:
        self.nodes, self.heaps = nodes, Heaps(nodes)

    def add(self, first: int, end: int, depth: int) -> None:
        self.heaps.push_range(0, first, end)

    def take(self) -> int:
        return self.heaps.pop(0)

    def least(self) -> int:
        node = self.heaps.peek(0)
        return NEVER if node == NONE else self.nodes.f(node)
