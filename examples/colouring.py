"""Graph colouring, with several sets: use the fewest colours, filling one colour at a time.

python examples/colouring.py
"""

from typing import NamedTuple

import didp
from didp import Model, More, Set, Solution, Transitions


class State(NamedTuple):
    uncoloured: Set
    free: More[Set]  # The uncoloured vertices with no neighbour in the current colour.


class Colouring(Model[State]):
    def __init__(self, vertices: int, edges: list[tuple[int, int]]) -> None:
        self.vertices = vertices
        self.neighbours = [
            Set([b for a, b in edges if a == v] + [a for a, b in edges if b == v]) for v in range(vertices)
        ]

    def initial(self) -> State:
        return State(Set(range(self.vertices)), Set())

    def forced(self, s: State) -> Transitions[State]:
        # Colours are alike, so the next one may as well go to the first vertex that is left.
        if not s.free:
            v = s.uncoloured.first()
            yield v, 1, State(s.uncoloured - {v}, s.uncoloured - self.neighbours[v] - {v})

    def transitions(self, s: State) -> Transitions[State]:
        for v in s.free:
            yield v, 0, State(s.uncoloured - {v}, s.free - self.neighbours[v] - {v})

    def base_cost(self, s: State) -> int | None:
        return None if s.uncoloured else 0

    def dual_bound(self, s: State) -> int:
        # A clique of vertices that cannot take the current colour needs a new colour for each.
        candidates, clique = s.uncoloured - s.free, 0
        while candidates:
            candidates, clique = candidates & self.neighbours[candidates.first()], clique + 1
        return clique

    def solution(self, labels: list[int]) -> Solution:
        classes: list[list[int]] = []
        for v in labels:
            if not classes or not self.neighbours[v].isdisjoint(Set(classes[-1])):
                classes.append([])
            classes[-1].append(v)
        return {"classes": classes}


if __name__ == "__main__":
    # A 5 by 5 chessboard, on which two squares are joined if a queen moves between them.
    squares = [divmod(square, 5) for square in range(25)]
    moves = [
        (a, b)
        for a, (x, y) in enumerate(squares)
        for b, (u, v) in enumerate(squares[:a])
        if x == u or y == v or abs(x - u) == abs(y - v)
    ]
    result = didp.solve(Colouring(25, moves))
    print(result.status, result.cost, result.solution)
