"""Capacitated lot sizing, with no sets: meet each period's demand at the least set-up and holding cost.

python examples/lot_sizing.py
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import didp
from didp import Model, Solution, Transitions


class State(NamedTuple):
    period: int
    stock: int  # Not a resource: more stock saves set-ups, but costs more to hold.


class LotSizing(Model[State]):
    def __init__(self, demand: ArrayLike, capacity: int, set_up: int, holding: int) -> None:
        self.demand, self.capacity, self.set_up, self.holding = np.array(demand), capacity, set_up, holding
        self.demand_from = np.append(np.cumsum(self.demand[::-1])[::-1], 0)

    def initial(self) -> State:
        return State(0, 0)

    def transitions(self, s: State) -> Transitions[State]:
        least = max(0, self.demand[s.period] - s.stock)
        most = min(self.capacity, self.demand_from[s.period] - s.stock)
        for lot in range(least, most + 1):
            stock = s.stock + lot - self.demand[s.period]
            yield lot, (self.set_up if lot else 0) + self.holding * stock, State(s.period + 1, stock)

    def base_cost(self, s: State) -> int | None:
        return 0 if s.period == len(self.demand) else None

    def dual_bound(self, s: State) -> int | None:
        # One set-up makes at most `capacity` of what is still missing, and a period has at most one.
        set_ups = (self.demand_from[s.period] - s.stock + self.capacity - 1) // self.capacity
        return set_ups * self.set_up if set_ups <= len(self.demand) - s.period else None

    def solution(self, labels: list[int]) -> Solution:
        return {"lots": labels}


if __name__ == "__main__":
    demand = [20, 50, 10, 50, 50, 10, 20, 40, 20, 30, 70, 10]
    result = didp.solve(LotSizing(demand, capacity=80, set_up=100, holding=1))
    print(result.status, result.cost, result.solution)
