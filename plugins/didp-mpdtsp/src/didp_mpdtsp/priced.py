"""The default model: the paper's states, under the bound that the relaxation's prices give."""

from typing import NamedTuple

from didp import Carried, Model, Set, Solution, Transitions
from didp.bounds.precedence import sets_of
from didp_mpdtsp.estimate import Estimate
from didp_mpdtsp.network import Network
from didp_mpdtsp.prices import Prices


class State(NamedTuple):
    unvisited: Set
    place: int
    #: A bit for each group that needs two visits and has not yet been left unfinished.
    unsplit: int
    bound: Carried[int]


class Priced(Model[State]):
    """With a `cutoff`, the arcs that lie on no shorter path are left out."""

    def __init__(self, network: Network, prices: Prices, cutoff: int | None = None) -> None:
        self.network, self.first_bound = network, prices.bound
        self.cost, self.end = network.cost, network.end
        self.before, self.change = network.order.before, network.change
        # The changes add up to 0, so the room in the vehicle is this plus those of the unvisited nodes.
        self.room = network.capacity + int(network.change[network.end])
        self.usable = network.usable & (cutoff is None or prices.reduced <= prices.slack(cutoff))
        self.next = sets_of(self.usable)
        self.estimate = Estimate(network, prices)

    def initial(self) -> State:
        between = Set(range(1, self.network.size - 1))
        return State(between, self.network.start, self.estimate.all_groups, self.first_bound)

    def transitions(self, s: State) -> Transitions[State]:
        if moves := self.ready(s.unvisited, self.next[s.place]):
            due, open_legs, unfinished = self.estimate.shared(s.unvisited)
            for j in moves:
                unsplit = self.estimate.unsplit(s.unsplit, unfinished, s.place, j)
                bound = self.estimate.rest(s.unvisited, due, open_legs, j, unsplit)
                yield j, self.cost[s.place, j], State(s.unvisited - {j}, j, unsplit, bound)

    def ready(self, unvisited: Set, near: Set) -> Set:
        """The nodes of `near` that may be visited next."""
        room = self.room + unvisited.sum(self.change)
        return Set(
            j for j in unvisited & near if (self.change[j] <= room) & self.before[j].isdisjoint(unvisited)
        )

    def base_cost(self, s: State) -> int | None:
        if s.unvisited or self.end not in self.next[s.place]:
            return None
        return int(self.cost[s.place, self.end])

    def dual_bound(self, s: State) -> int:
        return s.bound

    def solution(self, labels: list[int]) -> Solution:
        return self.network.solution(labels)
