"""The fixed-point units in which penalties are counted, so that every bound is exact integer arithmetic."""

from didp.formats import IntArray
from didp_tsptw.network import Network

#: A value that stands for "no path". Sums of a few of these still fit in 64 bits.
NO_PATH = 2**60
#: No weight reaches this, and no penalty passes four times this, so a walk of 2^24 arcs is far from NO_PATH.
MAX_WEIGHT = 2**30


class Units:
    """A weight is a cost times 2^finer over 2^coarser, rounded down, which keeps bounds valid."""

    def __init__(self, network: Network) -> None:
        dearest = int(network.travel.max(where=network.usable, initial=0))
        room = MAX_WEIGHT.bit_length() - 1 - dearest.bit_length()
        self.finer, self.coarser = min(max(room, 0), 12), max(-room, 0)
        #: The weight of a cost of 1, or 1 if that is more.
        self.one = 1 << self.finer
        #: No tour weighs more.
        self.heaviest = network.size * (dearest << self.finer >> self.coarser)

    def weights(self, network: Network) -> IntArray:
        """The weight of each usable arc, and 0 for the others."""
        return network.travel * network.usable << self.finer >> self.coarser

    def limit(self, cutoff: int | None) -> int:
        """The greatest weight of a tour that beats the cutoff."""
        return (
            self.heaviest
            if cutoff is None
            else min((cutoff - 1) << self.finer >> self.coarser, self.heaviest)
        )

    def cost(self, weight: int) -> int:
        """The least cost of a path that weighs at least this much."""
        return -(-min(max(weight, 0), self.heaviest) >> self.finer) << self.coarser
