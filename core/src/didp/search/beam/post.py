"""How workers exchange children. Work goes in rounds: each worker sends one envelope to each other.

An envelope says where the sender's rows for that worker lie, and how the sender stands. All workers read
the same standings, so they all decide alike, with no lock and no shared counter.
"""

from didp.native.primitives import Words, copy_row, flush, give_way, observe, publish, stream
from didp.search.rows import HASH, LOW

# An envelope's words.
ROUND, START, END, FLAGS, BEST, CUT_F, CUT_TIE, LEAST = range(8)
ENVELOPE = 8  # one cache line
# The flags.
BUSY, PAUSE, CRAMPED, FULL, FOUND, OCCUPIED, DROPPED, CROWDED, LEAVING = (1 << bit for bit in range(9))
_FEW = 4


class Abandoned(Exception):
    """Another worker has given up."""


class Post:
    """One worker's end of the exchange.

    Threads share their arrays, with two of everything so that a round may be sent while the last is still
    being read.
    """

    def __init__(self, rank: int, workers: int, abort: Words) -> None:
        self.rank, self.workers, self.abort, self.rounds = rank, workers, abort, 0
        self.sent: Words  # [parity, receiver, sender]: envelopes
        self.received: Words
        self.outbox: Words  # rows; this worker's part starts at `corner + parity * stride`
        self.inbox: Words
        self.places: Words  # where each worker's rows end in `order`
        self.order: Words  # the rows of the batch, by owner
        self.own_start = self.own_end = 0
        self.corner = self.stride = 0

    def owner(self, row: Words) -> int:
        return int(((row[HASH] & LOW) * self.workers) >> 32)

    def sort(self, batch: Words, count: int) -> None:
        places = self.places
        if self.workers <= _FEW:
            # Counting would stall on its few counters, so take one pass for each worker.
            order, placed = self.order, 0
            for worker in range(self.workers):
                for k in range(count):
                    order[placed & LOW] = k
                    placed += self.owner(batch[k]) == worker
                places[worker] = placed
            return
        for worker in range(self.workers + 1):
            places[worker] = 0
        for k in range(count):
            places[(self.owner(batch[k]) + 1) & LOW] += 1
        for worker in range(self.workers):
            places[worker + 1] += places[worker]
        for k in range(count):
            owner = self.owner(batch[k]) & LOW
            self.order[places[owner] & LOW] = k
            places[owner] += 1

    def send(self, batch: Words, count: int, width: int, standing: tuple[int, ...]) -> None:
        """Put the others' rows in the outbox, then publish the envelopes. This worker's own rows stay put."""
        self.rounds += 1
        parity, places, order = self.rounds & 1, self.places, self.order
        corner = self.corner + parity * self.stride
        if self.workers == 1:
            places[0] = count
        else:
            self.sort(batch, count)
        self.own_start, self.own_end = places[self.rank - 1] if self.rank else 0, places[self.rank]
        if self.workers > 1:
            # Another core read these lines two rounds ago. To take them back would cost more than the search.
            for start, end in ((0, self.own_start), (self.own_end, count)):
                for k in range(start, end):
                    row = batch[order[k] & LOW]
                    for column in range(width):
                        stream(self.outbox, (corner + k) * width + column, row[column])
            flush()
        start = 0
        for worker in range(self.workers):
            envelope = self.sent[parity, worker, self.rank]
            envelope[START] = corner + start
            envelope[END] = corner + (start if worker == self.rank else places[worker])
            start = places[worker]
            for k in range(len(standing)):
                envelope[FLAGS + k] = standing[k]
            publish(envelope, ROUND, self.rounds)

    def gather_own(self, batch: Words, width: int) -> int:
        """Move this worker's own rows to the front of the batch that it sent. Returns their count."""
        for k in range(self.own_end - self.own_start if self.workers > 1 else 0):
            copy_row(batch[k], batch[self.order[self.own_start + k] & LOW], width)
        return self.own_end - self.own_start

    def meet(self) -> None:
        """Wait for the other threads, in a round with nothing in it."""
        self.rounds += 1
        for worker in range(self.workers):
            publish(self.sent[self.rounds & 1, worker, self.rank], ROUND, self.rounds)
        for worker in range(self.workers):
            self.envelope_from(worker)

    def envelope_from(self, sender: int) -> Words:
        """Wait for this round's envelope."""
        envelope: Words = self.received[self.rounds & 1, self.rank, sender]
        spins = 0
        while observe(envelope, ROUND) != self.rounds:
            spins += 1
            if spins > 2000:
                if observe(self.abort, 0):
                    raise Abandoned
                give_way()
        return envelope
