"""The default strategy: beam search for orders, and proofs on minors of the customer graph."""

from collections.abc import Iterator

import didp
from didp_mosp.closing import Closing
from didp_mosp.customers import neighbourhoods, patterns_for
from didp_mosp.instance import Instance
from didp_mosp.minors import Minors

_TURN = 20_000  # generated states


def plan(instance: Instance, run: didp.Run) -> None:
    run.offer(patterns_for(instance, []), "file order")
    portfolio = _Portfolio(instance, run)
    parts = [portfolio.improve(), portfolio.search(), portfolio.climb()]
    while True:
        for part in parts:
            next(part, None)


class _Portfolio:
    """Each part is a generator that yields at the end of its turn."""

    def __init__(self, instance: Instance, run: didp.Run) -> None:
        self.instance, self.run = instance, run
        self.near = neighbourhoods(instance)
        self.floor = 0
        self.prove(int(instance.orders.sum(axis=1).max()), "largest pattern")

    @property
    def ceiling(self) -> int:
        """The most stacks that an order worth finding needs."""
        return self.instance.customers if self.run.cutoff is None else self.run.cutoff - 1

    def prove(self, bound: int, found_by: str) -> None:
        self.floor = max(self.floor, bound)
        self.run.prove(bound, found_by)

    def improve(self) -> Iterator[None]:
        """Ever wider beams in which all orders that beat the best one tie, so the open stacks alone steer."""
        width = 1
        while True:
            model = Closing(self.instance, self.near, self.ceiling, self.ceiling)
            found = self.run.explore(model, width, self.ceiling + 1)
            if found and self.run.offer(model.solution(found[1]), "beam search"):
                continue
            width *= 2
            for _ in range(width * self.instance.customers * 10 // _TURN + (width > 16)):
                yield

    def search(self) -> Iterator[None]:
        search = self.run.search(Closing(self.instance, self.near, self.floor, self.ceiling))
        while True:
            search.advance(_TURN // 4)
            yield

    def climb(self) -> Iterator[None]:
        """Raise the bound step by step, each time on the smallest minor that needs so many stacks."""
        minors = Minors(self.near, self.run.tick)
        self.prove(minors.bound, "contraction")
        size, step, last_turns = 0, 1, 0
        while self.floor <= self.ceiling:
            target = min(self.floor + step - 1, self.ceiling)
            trial, turns = min(max(size, target + 2), minors.size), 0
            while target <= self.ceiling:
                model = Closing(self.instance, minors.with_size(trial), target, target)
                probe = self.run.probe(model, target + 1)
                while probe.labels is None and not probe.done and target <= self.ceiling:
                    probe.advance(_TURN)
                    turns += 1
                    if not probe.done:
                        yield
                if probe.labels is None:
                    if probe.done:
                        self.prove(target + 1, "contraction")
                        size = trial
                    break
                if trial == minors.size:
                    if not self.run.offer(model.solution(probe.labels), "search"):
                        return
                    break
                trial = min(trial + 1 + (trial - target) // 16, minors.size)
            step = (
                2 * step
                if turns < 2.5 * last_turns
                else max(1, step // 2)
                if turns > 6 * last_turns
                else step
            )
            last_turns = turns
