"""Where a path may go next. The tables keep branches out of the loop over a state's children."""

import numpy as np

from didp import Set
from didp.bounds.precedence import sets_of
from didp_mpdtsp.network import BoolArray, Network


class Moves:
    def __init__(self, network: Network, usable: BoolArray) -> None:
        self.cost, self.end, self.change = network.cost, network.end, network.change
        #: For each node, those that an arc leads to.
        self.next = sets_of(usable)
        self.after = network.order.after
        self.leaders = Set(node for node, later in enumerate(self.after) if len(later) > 1)
        # The changes add up to 0, so the room in the vehicle is this plus those of the unvisited nodes.
        self.last_room = network.capacity + int(network.change[network.end])
        self.pickups = np.unique(self.change[self.change > 0]) if network.tight else np.zeros(0, np.int64)
        #: The nodes that fit when there is room for none, one, two... of the different pickups.
        self.fitting = [*sets_of(self.change < self.pickups[:, None]), Set(range(network.size))]

    def ready(self, unvisited: Set) -> Set:
        """The unvisited nodes whose predecessors have all been visited, and whose goods fit."""
        room = self.last_room + unvisited.sum(self.change)
        ready = unvisited & self.fitting[sum(pickup <= room for pickup in self.pickups)]
        for node in unvisited & self.leaders:
            ready -= self.after[node]
        return ready

    def last_leg(self, unvisited: Set, place: int) -> int | None:
        """The cost of going to the end, if that completes the path."""
        if unvisited or self.end not in self.next[place]:
            return None
        return int(self.cost[place, self.end])
