"""The workers of a beam search in one process: a lone one, or one for each thread."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from didp.native.compiled import Call
from didp.search.beam.crew import Crew
from didp.search.beam.post import ENVELOPE, Post
from didp.search.beam.trail import Trail
from didp.search.beam.worker import Worker
from didp.search.pages import zeros
from didp.search.space import Expander


class Team:
    """`size` counts all the workers of the beam; `workers` are those in this process."""

    def __init__(self, expander: Expander, size: int, share: int, crew: Crew) -> None:
        self.expander, self.size, self.capacity = expander, size, share
        self._crew = crew
        self.workers = self._hire(share)
        self.margin = 0

    def _hire(self, share: int) -> list[Worker]:
        envelopes = zeros(2, self.size, self.size, ENVELOPE)
        posts = [Post(rank, self.size, self._crew.abort) for rank in range(self.size)]
        for post in posts:
            post.sent = post.received = envelopes
            post.places = zeros(self.size + 16)
        return [Worker(self.expander, post, share, self._crew.halt) for post in posts]

    def batch_size(self, share: int) -> tuple[int, int]:
        """The parents and rows that end a batch. Small ones keep the cut fresh; large ones wait less."""
        if len(self.workers) == 1:
            return min(max(share // 8, 1), 256), min(max(share // 16, 128), 384)
        return min(max(share // 8, 8), 4096), min(max(share // 8, 128), 4096)

    def equip(self, share: int, margin: int) -> None:
        """Size the batches, with room for a last parent that has `margin` children."""
        parents, rows = self.batch_size(share)
        for worker in self.workers:
            worker.batch_parents, worker.batch_rows = parents, rows
        if not self.margin or rows + margin > len(self.workers[0].batch):
            for worker in self.workers:
                worker.batch = np.empty((rows + margin, self.expander.width), np.int64)
            self._furnish(rows + margin)
        self.margin = margin

    def _furnish(self, rows: int) -> None:
        boxes = zeros(2 * self.size * rows if self.size > 1 else 0, self.expander.width)
        for worker in self.workers:
            post = worker.post
            post.outbox, post.inbox, post.corner, post.stride = boxes, boxes, 2 * post.rank * rows, rows
            post.order = np.empty(rows + 1, np.int64)

    def _each(self, kernel: Any, arguments: Sequence[tuple[Any, ...]]) -> Any:
        """Run a kernel for all of this process's workers at once. Returns the first one's result."""
        if len(arguments) == 1:
            return kernel(*arguments[0])
        return self._crew.run([Call(kernel, *each) for each in arguments])

    def advance(self) -> int:
        return int(self._each(Worker.advance, [(worker,) for worker in self.workers]))

    def gather(self, values: Sequence[Any]) -> list[Any]:
        """Given a value for each worker here, the values of all workers."""
        return list(values)

    def link(self, depth: int, number: int) -> int:
        """The link of a node of a past layer."""
        return self.workers[number % self.size].trail.link(depth, number // self.size)

    def forget(self) -> None:
        """Drop the links of the nodes that have no descendant in the beam."""
        marks = np.zeros((2, self.size, self.workers[0].fresh.share), np.int8)
        self._each(Trail.forget, [(worker.trail, worker.post, marks) for worker in self.workers])
