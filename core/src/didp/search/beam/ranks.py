"""The workers of a beam search over MPI: the threads' design, with collectives for the exchange."""

from collections.abc import Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np

from didp.native.compiled import Call
from didp.search.beam.post import END, FLAGS, LEAVING, START
from didp.search.beam.remote import EXCHANGE, RemotePost, RemoteWorker
from didp.search.beam.team import Team
from didp.search.beam.worker import Worker
from didp.search.pages import zeros
from didp.search.space import Space
from didp.solving.control import Stop

if TYPE_CHECKING:
    from didp.solving.ranks import RankControl

ADVANCE, GATHER, LINK, FORGET = range(1, 5)
#: MPI counts in 32 bits. A round's rows, to or from all ranks together, stay under this many words.
_MOST_WORDS = (1 << 31) - 1


class RankTeam(Team):
    def __init__(self, space: Space, share: int, control: "RankControl") -> None:
        self._control, self._world, self._digest = control, control.world, space.digest()
        super().__init__(space.expander, self._world.size, share, control.crew)

    def _hire(self, share: int) -> list[Worker]:
        post = RemotePost(self._world.rank, self.size, self._crew.abort)
        self._worker = RemoteWorker(self.expander, post, share, self._crew.halt)
        return [self._worker]

    def _furnish(self, rows: int) -> None:
        worker, width = self._worker, self.expander.width
        # A round costs two collectives and a return to Python, so it is long; longer, it leaves the cache.
        worker.round_rows = min(max(self.capacity // 3, 128), max(32768, 64 * self.size))
        worker.parcel_rows = 2 * worker.round_rows // self.size + 16
        # The last batch of a round may go to one rank whole. Hashing spreads it, so most room stays unused.
        worker.post.stride = stride = worker.parcel_rows + rows
        if self.size * stride * width > _MOST_WORDS:
            self._control.stop("memory")
        worker.post.outbox = zeros(self.size * stride, width, sparse=True)
        worker.post.inbox = zeros(self.size * stride, width, sparse=True)
        self._offsets = [rank * stride * width for rank in range(self.size)]

    def advance(self) -> int:
        worker = self._worker
        business = ADVANCE, self._digest, worker.best, worker.depth, worker.fresh.share
        # Any compilation comes before the meeting, so a stop need not wait for it.
        with closing(Call(RemoteWorker.advance, worker)) as advance, self._control.meeting(*business):
            try:
                while (event := advance()) == EXCHANGE:
                    self._exchange()
            except Stop:
                raise
            except BaseException:
                worker.post.sent[:, FLAGS] = LEAVING
                self._exchange_envelopes()
                self._control.part()
                raise
        return int(event)

    def _exchange_envelopes(self) -> list[list[int]]:
        post = self._worker.post
        self._control.wait(self._world.Ialltoall(post.sent, post.received))
        envelopes: list[list[int]] = post.received.tolist()
        return envelopes

    def _exchange(self) -> None:
        """Plain lists do here: each round evicts NumPy's code from the cache, which makes it slow."""
        post, width, received = self._worker.post, self.expander.width, self._exchange_envelopes()
        if any(envelope[FLAGS] & LEAVING for envelope in received):
            self._control.part()
            raise Stop
        ends = (
            [box, ([width * (envelope[END] - envelope[START]) for envelope in envelopes], self._offsets)]
            for box, envelopes in ((post.outbox, post.sent.tolist()), (post.inbox, received))
        )
        self._control.wait(self._world.Ialltoallv(*ends))

    def gather(self, values: Sequence[Any]) -> list[Any]:
        with self._control.meeting(GATHER):
            return list(self._world.allgather(values[0]))

    def link(self, depth: int, number: int) -> int:
        owner, link = number % self.size, np.zeros(1, np.int64)
        with self._control.meeting(LINK, depth, number):
            if owner == self._world.rank:
                link[0] = self._worker.trail.link(depth, number // self.size)
            self._control.wait(self._world.Ibcast(link, owner))
        return int(link[0])

    def forget(self) -> None:
        """From the newest layer back, name to each rank the parents that it must keep."""
        trail = self._worker.trail
        places, marks = np.empty(trail.share, np.int32), np.zeros(trail.share, np.int8)
        counts, starts, expected = np.empty((3, self.size), np.int64)
        with self._control.meeting(FORGET, trail.layers):
            for depth in range(trail.layers, 1, -1):
                trail.list_parents(depth, places, counts, starts)
                self._control.wait(self._world.Ialltoall(counts, expected))
                named = np.empty(expected.sum(), np.int32)
                ends = [places, (counts.tolist(), starts.tolist())], [named, expected.tolist()]
                self._control.wait(self._world.Ialltoallv(*ends))
                marks[named] = 1
                trail.keep_marked(depth - 1, marks)
        trail.compact()
