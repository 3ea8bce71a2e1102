"""For each node, the walks to it that no other beats."""

import numpy as np

from didp_tsptw.units import NO_PATH


class Fronts:
    """Walks come in order of time. One beats a later one that is no lighter and remembers no less."""

    def __init__(self, nodes: int, room: int) -> None:
        #: A row for each node, by rising weight. The tag is the caller's.
        self.memory, self.weight, self.tag = np.zeros((3, nodes, room), np.int64)
        self.length = np.zeros(nodes, np.int64)
        #: The weight of the node's walk with no memory, which beats all that are heavier.
        self.bar = np.full(nodes, NO_PATH)

    def beats(self, node: int, memory: int, weight: int) -> bool:
        if weight >= self.bar[node]:
            return True
        for at in range(self.length[node]):
            if self.weight[node, at] > weight:
                break
            if self.memory[node, at] & ~memory == 0:
                return True
        return False

    def is_full(self, node: int) -> bool:
        return bool(self.length[node] == self.memory.shape[1])

    def add(self, node: int, memory: int, weight: int, tag: int) -> None:
        """Add a walk that none beats to a front that is not full, and drop those that it beats."""
        memories, weights, tags = self.memory, self.weight, self.tag
        at, length = 0, self.length[node]
        while at < length and weights[node, at] < weight:
            at += 1
        held = memory, weight, tag
        for later in range(at, length):
            if memory & ~memories[node, later]:
                moved = memories[node, later], weights[node, later], tags[node, later]
                memories[node, at], weights[node, at], tags[node, at] = held
                held = moved
                at += 1
        memories[node, at], weights[node, at], tags[node, at] = held
        self.length[node] = at + 1
        if memory == 0:
            self.bar[node] = weight
