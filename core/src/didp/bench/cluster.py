"""Spreads runs over MPI ranks. Rank 0 hands out jobs and alone writes files; every rank runs them.

No rank ever waits inside MPI while runs are timed, since most MPI libraries wait by spinning on a core.
"""

from __future__ import annotations

import time
import traceback
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from didp.bench.plan import Job
from didp.bench.pool import POLL_SECONDS, Interrupt, LocalPool
from didp.bench.store import Record
from didp.solving import mpi


@contextmanager
def connect() -> Iterator[Any]:
    """The communicator of all ranks. They leave together, so the launcher cuts no report short."""
    try:
        yield mpi.library().COMM_WORLD
    finally:
        mpi.finalise()


class ClusterPool:
    """Rank 0's view of all ranks, each of which makes `size` runs at a time.

    It sends a rank jobs, then None. The rank sends records, a signal's number if it catches one, then None.
    """

    def __init__(self, world: Any, size: int, interrupt: Interrupt) -> None:
        self._world, self._size, self._interrupt = world, size, interrupt
        self._local = LocalPool(size)
        self._load = dict.fromkeys(range(1, world.size), 0)

    def has_room(self) -> bool:
        return self._local.has_room() or any(load < self._size for load in self._load.values())

    def is_idle(self) -> bool:
        return self._local.is_idle() and not any(self._load.values())

    def start(self, job: Job) -> None:
        rank = min(self._load, key=self._load.__getitem__, default=0)
        if rank and self._load[rank] < self._size:
            self._world.send(job, rank)
            self._load[rank] += 1
        else:
            self._local.start(job)

    def collect(self) -> list[Record]:
        records = self._local.collect()
        while self._world.iprobe():
            rank, message = self._world.recv()
            if isinstance(message, Record):
                self._load[rank] -= 1
                records.append(message)
            elif message is None:
                del self._load[rank]
            else:
                self._interrupt.signal = message
        return records

    def close(self) -> None:
        self._local.close()
        for rank in self._load:
            self._world.send(None, rank)
        while self._load:
            self.collect()
            time.sleep(POLL_SECONDS)


def serve(world: Any, size: int, interrupt: Interrupt) -> None:
    """The life of every rank but 0."""
    try:
        with closing(LocalPool(size)) as pool:
            _take_jobs(world, pool, interrupt)
        world.send((world.rank, None), 0)
    except Exception:
        traceback.print_exc()
        world.Abort(1)  # Rank 0 would wait for this one for ever.


def _take_jobs(world: Any, pool: LocalPool, interrupt: Interrupt) -> None:
    while True:
        while world.iprobe(source=0):
            if (job := world.recv(source=0)) is None:
                return
            pool.start(job)
        for record in pool.collect():
            world.send((world.rank, record), 0)
        if interrupt.signal:
            world.send((world.rank, interrupt.signal), 0)
            interrupt.signal = 0
        time.sleep(POLL_SECONDS)
