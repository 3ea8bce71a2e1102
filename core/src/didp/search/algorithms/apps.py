"""APPS: anytime pack progressive search (Vadlamudi, Aine and Chakrabarti 2016)."""

from didp.search.frontier import Frontier
from didp.search.nodes import NONE, Heaps, Nodes

PACK, CHILDREN, SUSPENDED = range(3)


class Apps(Frontier):
    def __init__(self, nodes: Nodes) -> None:
        self.heaps, self.pack_size = Heaps(nodes), 1

    def add(self, first: int, end: int, depth: int) -> None:
        self.heaps.push_range(CHILDREN, first, end)

    def take(self) -> int:
        if self.heaps.peek(PACK) == NONE:
            source = CHILDREN
            if self.heaps.peek(CHILDREN) == NONE:
                source, self.pack_size = SUSPENDED, self.pack_size + 1
            for _ in range(self.pack_size):
                if (node := self.heaps.pop(source)) == NONE:
                    break
                self.heaps.push(PACK, node)
            self.heaps.merge(CHILDREN, SUSPENDED)
        return self.heaps.pop(PACK)
