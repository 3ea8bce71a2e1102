"""The default strategy: annealing and beam search for orders, and proofs on minors of the customer graph."""

from collections.abc import Iterator
from itertools import count

import didp
from didp._shared.ladder import Ladder
from didp.random import Random
from didp_mosp.annealing import Annealing
from didp_mosp.closing import Closing
from didp_mosp.customers import mirrored, neighbourhoods, patterns_for
from didp_mosp.instance import Instance
from didp_mosp.minors import Minors

_SLICE = 5_000  # of search, in states
_PROOF_SHARE = 3  # states for proofs, to one for orders


def plan(instance: Instance, run: didp.Run) -> None:
    run.offer(patterns_for(instance, []), "file order")
    portfolio = _Portfolio(instance, run)
    # Most instances are small enough to end here.
    run.search(portfolio.whole()).advance(_SLICE)
    orders, credit = portfolio.improve(), 0
    for work in portfolio.climb():
        credit += work * (1 + instance.customers // 128)  # A state takes longer as its sets grow.
        while credit > 0:
            credit -= _PROOF_SHARE * next(orders)
    run.search(portfolio.whole()).finish()


class _Portfolio:
    """Each part is a generator that yields its work now and then, counted in states or their equal."""

    def __init__(self, instance: Instance, run: didp.Run) -> None:
        self.instance, self.run = instance, run
        self.near = neighbourhoods(instance)
        self.random = Random(run.seed)
        run.prove(int(instance.orders.sum(axis=1).max()), "largest pattern")

    @property
    def ceiling(self) -> int:
        """The most stacks that an order worth finding needs."""
        return self.instance.customers if self.run.cutoff is None else self.run.cutoff - 1

    def whole(self) -> Closing:
        return Closing(self.instance, self.near, self.run.bound or 0, self.ceiling)

    def improve(self) -> Iterator[int]:
        """Annealing finds the broad shape of an order, and beams redo it from each end in turn."""
        size = len(self.near)
        annealing, moves = Annealing(self.near, self.run.seed), 1 + 100_000 // size
        for cooling in count():
            annealing.reheat(size * min(10 << cooling, 80 + 2 * cooling))
            while annealing.moves < annealing.period:
                annealing.advance(min(moves, annealing.period - annealing.moves))
                self.run.tick()
                yield _SLICE if cooling else 0  # Nothing holds up the first good order.
            order, width = annealing.closing(), min(4 << cooling, 50 + cooling)
            self.run.offer(patterns_for(self.instance, order), "annealing")
            for _ in range(4):
                order = mirrored(self.near, order)
                better = self._redo(order, self.ceiling, width)
                order = better or self._redo(order, max(self.ceiling + 1, annealing.best), width) or order
                yield _SLICE + width * size * size // 100

    def _redo(self, order: list[int], ceiling: int, width: int) -> list[int] | None:
        """Keep some of the order's start, and seek a rest that stays within the ceiling."""
        order, opened, kept = [c for c in order if self.near[c]], didp.Set(), 0
        for customer in order[: max(len(order) - ceiling, 0) // 2]:
            opened |= self.near[customer]
            if len(opened) - kept > ceiling:
                break
            kept += 1
        kept -= self.random.below(1 + 7 * kept // 10)
        # With the floor at the ceiling all paths tie, so the open stacks alone steer the beam.
        model = Closing(self.instance, self.near, ceiling, ceiling, order[:kept])
        if not (found := self.run.explore(model, width, ceiling + 1)):
            return None
        order = model.closing(found[1])
        self.run.offer(patterns_for(self.instance, order), "beam search")
        return order

    def climb(self) -> Iterator[int]:
        yield _SLICE  # A good order comes before the minors are made.
        minors = Minors(self.near, self.run.tick)
        self.run.prove(minors.bound, "contraction")

        def relax(size: int, stacks: int) -> Closing:
            return Closing(self.instance, minors.with_size(size), stacks, stacks)

        yield from Ladder(self.run, relax, range(minors.bound, minors.size + 1), "contraction").climb()
