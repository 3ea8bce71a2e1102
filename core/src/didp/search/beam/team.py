"""The workers of a beam search in one process: a lone one, or one for each thread."""

import contextvars
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from didp.native.primitives import Words
from didp.search.beam.post import ENVELOPE, Abandoned, Post
from didp.search.beam.worker import Worker
from didp.search.space import Expander

T = TypeVar("T")


def aligned(*shape: int) -> Words:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape))
    words = np.zeros(size + 8, np.int64)
    skip = -words.ctypes.data // 8 % 8
    return words[skip : skip + size].reshape(shape)


class Team:
    """`size` counts all the workers of the beam; `workers` are those in this process."""

    def __init__(self, expander: Expander, size: int, share: int) -> None:
        self.expander, self.size, self.capacity = expander, size, share
        self._abort = aligned(8)
        self.workers = [Worker(expander, post, share) for post in self._posts()]
        self._pool = ThreadPoolExecutor(size - 1, "didp-worker") if len(self.workers) > 1 else None
        self.margin = 0

    def _posts(self) -> list[Post]:
        envelopes = aligned(2, self.size, self.size, ENVELOPE)
        posts = [Post(rank, self.size, False, self._abort) for rank in range(self.size)]
        for post in posts:
            post.sent = post.received = envelopes
            post.places = aligned(self.size + 16)
        return posts

    def round_size(self, share: int) -> tuple[int, int]:
        """The parents and the rows that end a round. Small rounds keep the cut fresh; large ones wait less."""
        if self.size == 1:
            return min(max(share // 8, 1), 64), 128
        return min(max(share // 8, 8), 1024), min(max(share // 4, 128), 2048)

    def equip(self, share: int, margin: int) -> None:
        """Size the rounds, with room for a last parent that has `margin` children."""
        parents, rows = self.round_size(share)
        for worker in self.workers:
            worker.round_parents, worker.round_rows = parents, rows
        if not self.margin or rows + margin > len(self.workers[0].batch):
            for worker in self.workers:
                worker.batch = np.empty((rows + margin, self.expander.width), np.int64)
            self._furnish(rows + margin)
        self.margin = margin

    def _furnish(self, rows: int) -> None:
        boxes = np.empty((2 * self.size * rows if self.size > 1 else 0, self.expander.width), np.int64)
        for worker in self.workers:
            post = worker.post
            post.outbox = post.inbox = boxes if self.size > 1 else worker.batch
            post.corner, post.stride = (2 * post.rank * rows, rows) if self.size > 1 else (0, 0)

    def each(self, job: Callable[[Worker], T]) -> list[T]:
        """Do a job on all of this process's workers at once."""
        if self._pool is None:
            return [job(self.workers[0])]

        def guarded(worker: Worker) -> T:
            try:
                return job(worker)
            except BaseException:
                self._abort[0] = 1
                raise

        futures = []
        try:
            for worker in self.workers[1:]:
                futures.append(self._pool.submit(contextvars.copy_context().run, guarded, worker))
            return [guarded(self.workers[0]), *(future.result() for future in futures)]
        except Abandoned:
            errors = [future.exception() for future in futures]
            raise next(e for e in errors if e and not isinstance(e, Abandoned)) from None
        except BaseException:
            self._abort[0] = 1
            raise

    def advance(self) -> int:
        return self.each(Worker.advance)[0]

    def gather(self, values: Sequence[Any]) -> list[Any]:
        """Given a value for each worker here, the values of all workers."""
        return list(values)

    def link(self, depth: int, number: int) -> int:
        """The link of a node of a past layer."""
        return self.workers[number % self.size].trail.link(depth, number // self.size)

    def wanted(self, numbers: list[Words], span: int) -> list[Words]:
        """Given the nodes that each worker here names, which of its own places anyone names."""
        marks = np.zeros(span * self.size, bool)
        self.each(lambda worker: marks.__setitem__(numbers[worker.post.rank], True))
        return [marks[rank :: self.size] for rank in range(self.size)]  # type: ignore[misc]

    def forget(self) -> None:
        """Drop the links of nodes that have no descendant in the beam, from the newest layer backwards."""
        workers, lead = self.workers, self.workers[0]
        recent = max(self.each(lambda worker: worker.trail.archive()))
        wanted: dict[Worker, Words | None] = dict.fromkeys(workers)
        # The best solution's path is read before this is called, so it need not be spared.
        for depth in range(lead.depth, 0, -1):
            before = sum(len(worker.trail.old[depth - 1][1]) for worker in workers)
            numbers = self.each(lambda worker: worker.trail.thin(depth, wanted[worker]))  # noqa: B023
            span = max(worker.trail.span(depth - 1) for worker in workers) if depth > 1 else 0
            reports = self.gather([(before, sum(map(len, numbers)), span)])
            before, after = (sum(report[k] for report in reports) for k in range(2))
            if depth == 1 or (depth <= lead.depth - recent and before - after < 64):
                break
            wanted = dict(
                zip(workers, self.wanted(numbers, max(report[2] for report in reports)), strict=True)
            )

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(wait=False)
