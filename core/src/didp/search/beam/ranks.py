"""The workers of a beam search over MPI: the threads' design, with collectives for the exchange."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from didp.native.compiled import repeatedly
from didp.native.primitives import Words
from didp.search.beam.post import END, ENVELOPE, FLAGS, LEAVING, START, Post
from didp.search.beam.team import Team
from didp.search.beam.trail import FORGOTTEN
from didp.search.beam.worker import EXCHANGE, Worker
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
        super().__init__(space.expander, self._world.size, share, control.halt)

    def _posts(self) -> list[Post]:
        post = Post(self._world.rank, self.size, True, self._abort)
        post.sent, post.received = zeros(1, self.size, 1, ENVELOPE), zeros(1, 1, self.size, ENVELOPE)
        post.places = zeros(self.size + 1)
        return [post]

    def round_size(self, share: int) -> tuple[int, int]:
        """Larger than for threads, since a round costs two collectives and a return to Python."""
        rows = min(max(share // 3, 128), max(32768, 64 * self.size))
        rows = min(rows, _MOST_WORDS // (2 * self.size * self.expander.width))
        return max(rows // 2, 1), max(rows, 1)

    def _furnish(self, rows: int) -> None:
        if self.size * rows * self.expander.width > _MOST_WORDS:
            self._control.stop("memory")
        post = self.workers[0].post
        post.outbox = np.empty((rows, self.expander.width), np.int64)
        # Every rank could send all its rows here. Hashing spreads them, so most of this is never touched.
        post.inbox = np.empty((self.size * rows, self.expander.width), np.int64)

    def advance(self) -> int:
        worker = self.workers[0]
        with self._control.meeting(ADVANCE, self._digest, worker.best, worker.depth, worker.fresh.share):
            try:
                with repeatedly(Worker.advance, worker) as advance:
                    while (event := advance()) == EXCHANGE:
                        self._exchange()
            except Stop:
                raise
            except BaseException:
                worker.post.sent[0, :, 0, FLAGS] = LEAVING
                self._exchange_envelopes()
                raise
        return int(event)

    def _exchange_envelopes(self) -> bool:
        """Returns whether a rank is leaving."""
        post = self.workers[0].post
        self._control.wait(self._world.Ialltoall(post.sent, post.received))
        if leaving := bool((post.received[0, 0, :, FLAGS] & LEAVING).any()):
            self._control.part()
        return leaving

    def _exchange(self) -> None:
        if self._exchange_envelopes():
            raise Stop
        post, width = self.workers[0].post, self.expander.width
        sent, received = post.sent[0, :, 0], post.received[0, 0]
        counts = received[:, END] - received[:, START]
        received[:, END] = counts.cumsum()
        received[:, START] = received[:, END] - counts
        self._send_rows(
            (post.outbox, width * (sent[:, END] - sent[:, START]), width * sent[:, START]),
            (post.inbox, width * counts, width * received[:, START]),
        )

    def _send_rows(self, *ends: tuple[Words, Words, Words]) -> None:
        """Each end is words, and the count and the offset of those for, or from, each rank."""
        word = self._control.mpi.INT64_T
        messages = [[words, (counts.tolist(), offsets.tolist()), word] for words, counts, offsets in ends]
        self._control.wait(self._world.Ialltoallv(*messages))

    def gather(self, values: Sequence[Any]) -> list[Any]:
        with self._control.meeting(GATHER):
            return list(self._world.allgather(values[0]))

    def link(self, depth: int, number: int) -> int:
        owner, link = number % self.size, np.zeros(1, np.int64)
        with self._control.meeting(LINK, depth, number):
            if owner == self._world.rank:
                link[0] = self.workers[0].trail.link(depth, number // self.size)
            self._control.wait(self._world.Ibcast(link, owner))
        return int(link[0])

    def forget(self) -> None:
        trail = self.workers[0].trail
        with self._control.meeting(FORGET, trail.layers):
            for depth in range(trail.layers, 1, -1):
                places, links = trail.layer(depth)
                marks = np.zeros(trail.share, bool)
                marks[self._tell_owners(links[places != FORGOTTEN] >> 32)] = True
                places, _ = trail.layer(depth - 1)
                places[~marks[places]] = FORGOTTEN
        trail.compact()

    def _tell_owners(self, numbers: Words) -> Words:
        """Name some nodes to their owners. Returns the places of those of ours that any rank named."""
        owners = (numbers % self.size).astype(np.uint16 if self.size < 1 << 16 else np.int64)
        places = numbers[np.argsort(owners, kind="stable")] // self.size
        counts = np.bincount(owners, minlength=self.size)
        expected = np.empty_like(counts)
        self._control.wait(self._world.Ialltoall(counts, expected))
        named = np.empty(expected.sum(), np.int64)
        self._send_rows(
            (places, counts, counts.cumsum() - counts), (named, expected, expected.cumsum() - expected)
        )
        return named
