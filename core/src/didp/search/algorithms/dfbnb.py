"""DFBnB: depth-first branch and bound, best child first."""

from didp.search.frontier import Frontier
from didp.search.nodes import Heaps, Nodes, Stack


class Dfbnb(Frontier):
    def __init__(self, nodes: Nodes) -> None:
        self.children, self.stack = Heaps(nodes), Stack(nodes)

    def add(self, first: int, end: int, depth: int) -> None:
        self.children.push_range(0, first, end)
        self.stack.push_all(self.children, 0)

    def take(self) -> int:
        return self.stack.pop()
