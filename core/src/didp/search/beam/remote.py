"""The compiled part of a rank: a worker whose fellows are in other processes."""

from didp.native.compiled import always_compiled
from didp.native.primitives import Words, copy_row, observe
from didp.search.beam.post import END, ENVELOPE, FLAGS, START, Post
from didp.search.beam.window import Window
from didp.search.beam.worker import Worker
from didp.search.pages import zeros
from didp.search.rows import LOW

#: What `advance` returns when Python is to carry a round between the ranks.
EXCHANGE = 1 << 11


class RemotePost(Post):
    """The outbox and the inbox have a parcel of `stride` rows for each rank, this one included."""

    def __init__(self, rank: int, workers: int, abort: Words) -> None:
        super().__init__(rank, workers, abort)
        self.sent, self.received = zeros(workers, ENVELOPE), zeros(workers, ENVELOPE)
        self.filled = zeros(workers)  # the rows in each parcel

    def route(self, batch: Words, count: int, width: int) -> int:
        """Add each row to its owner's parcel. Returns the size of the largest parcel that grew."""
        outbox, filled, stride, largest = self.outbox, self.filled, self.stride, 0
        for k in range(count):
            owner = self.owner(batch[k]) & LOW
            size = filled[owner]
            copy_row(outbox[(owner * stride + size) & LOW], batch[k], width)
            filled[owner], largest = size + 1, max(largest, size + 1)
        return largest

    def seal(self, standing: tuple[int, ...]) -> None:
        """Write the envelopes, and leave the parcels to be filled anew."""
        start = self.rank * self.stride  # in the receiver's inbox
        for worker in range(self.workers):
            envelope = self.sent[worker]
            envelope[START], envelope[END], self.filled[worker] = start, start + self.filled[worker], 0
            for k in range(len(standing)):
                envelope[FLAGS + k] = standing[k]

    def envelope_from(self, sender: int) -> Words:
        envelope: Words = self.received[sender]
        return envelope


class RemoteWorker(Worker):
    """An exchange costs far more than one between threads, so a round here is many batches.

    Each batch is routed, and this worker's own rows are taken in, while they are still in the cache.
    """

    post: RemotePost
    round_rows: int  # a round ends with this many rows, or parents,
    parcel_rows: int  # or with a parcel this full

    def start(self, root: Words, share: int, window: Window, cyclic: bool, to_the_end: bool) -> None:
        super().start(root, share, window, cyclic, to_the_end)
        self.posted = False

    @always_compiled
    def advance(self) -> int:
        """Take in the last round, if one was posted, and pack the next."""
        if self.fresh.room == 0:
            self.fresh.restart(1)
        if self.posted:
            self.posted = False
            if event := self.receive(0):
                return event
        self.post.seal(self.standing(0 if self.closing else self.pack()))
        self.posted = True
        return EXCHANGE

    def pack(self) -> int:
        post, rows, largest = self.post, 0, 0
        own, last = post.rank * post.stride, min(self.next + self.round_rows, self.size)
        while self.next < last and rows < self.round_rows and largest < self.parcel_rows:
            count = self.expand_some()
            rows, largest = rows + count, post.route(self.batch, count, self.expander.width)
            self.absorb(post.outbox, own, own + post.filled[post.rank])
            post.filled[post.rank] = 0
            if self.flags or observe(self.halt, 0):
                break
        return rows
