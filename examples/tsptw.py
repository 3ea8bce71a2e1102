"""The travelling salesperson with time windows, written as plainly as the recurrence reads.

This is the model of Kuroiwa and Beck (2023). The plugin didp-tsptw searches the same states faster, by
carrying the bound's two sums in the state.

    python examples/tsptw.py
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import didp
from didp import Less, Model, Set, Solution, Transitions


class State(NamedTuple):
    unvisited: Set
    place: int
    time: Less[int]  # Waiting is free, so to be earlier is never worse.


class Tsptw(Model[State]):
    def __init__(self, travel: ArrayLike, opens: ArrayLike, closes: ArrayLike) -> None:
        self.travel, self.opens, self.closes = np.array(travel), np.array(opens), np.array(closes)
        self.shortest = self.travel.copy()
        for via in range(1, len(self.travel)):
            self.shortest = np.minimum(self.shortest, self.shortest[:, [via]] + self.shortest[via])
        arcs = self.travel.copy()
        np.fill_diagonal(arcs, arcs.max())
        self.enter, self.leave = arcs.min(axis=0), arcs.min(axis=1)

    def initial(self) -> State:
        return State(Set(range(1, len(self.travel))), 0, self.opens[0])

    def transitions(self, s: State) -> Transitions[State]:
        for j in s.unvisited:
            arrival = s.time + self.travel[s.place, j]
            if arrival <= self.closes[j]:
                yield j, self.travel[s.place, j], State(s.unvisited - {j}, j, max(arrival, self.opens[j]))

    def feasible(self, s: State) -> bool:
        return all(s.time + self.shortest[s.place, j] <= self.closes[j] for j in s.unvisited)

    def base_cost(self, s: State) -> int | None:
        home = self.travel[s.place, 0]
        return home if not s.unvisited and s.time + home <= self.closes[0] else None

    def dual_bound(self, s: State) -> int:
        # Each customer left and the depot must be entered; each customer left and this place must be left.
        entering = s.unvisited.sum(self.enter) + self.enter[0]
        return int(max(entering, s.unvisited.sum(self.leave) + self.leave[s.place]))

    def solution(self, labels: list[int]) -> Solution:
        return {"tour": [0, *labels, 0]}


if __name__ == "__main__":
    travel = [[0, 6, 9, 7, 4], [6, 0, 4, 8, 7], [9, 4, 0, 5, 8], [7, 8, 5, 0, 3], [4, 7, 8, 3, 0]]
    result = didp.solve(Tsptw(travel, opens=[0, 15, 5, 20, 0], closes=[60, 25, 15, 40, 45]))
    print(result.status, result.cost, result.solution)
