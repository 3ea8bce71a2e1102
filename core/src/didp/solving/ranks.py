"""Keeps the ranks of one solve in step, and ends them together.

Every rank runs the whole solve, with the same seed; only wide beams are shared out. Each shared step starts
with a *meeting*. A rank that must stop tells the others, and attends one last meeting to say that it is
leaving; whoever hears that leaves too. So no rank ever waits for one that has gone.
"""

import contextlib
import os
import pickle
import platform
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from didp.errors import DidpError, InputError, ModelError, PluginError
from didp.search.beam.ranks import RankTeam
from didp.search.beam.team import Team
from didp.search.space import Space
from didp.solving import mpi
from didp.solving.control import Control, Stop
from didp.solving.ledger import Ledger
from didp.solving.limits import Limits

_NOTICE = 1
_SPINS = 20_000  # tests of a request before this rank sleeps between them; an idle core can be slow to wake


class RankControl(Control):
    """Every rank must make one, and `conclude` it; `attendance.py` sees to that."""

    def __init__(self, limits: Limits, seed: int) -> None:
        self.mpi = mpi.library()
        if self.mpi.Query_thread() < self.mpi.THREAD_MULTIPLE:
            raise PluginError("--mpi needs an MPI library that is started with MPI_THREAD_MULTIPLE")
        self.world = self.mpi.COMM_WORLD.Dup()
        self.is_root = self.world.rank == 0
        neighbours = self.world.Split_type(self.mpi.COMM_TYPE_SHARED)
        sharers = neighbours.size
        neighbours.Free()
        self._gate = threading.RLock()  # held during a shared step
        self._agreed = self._retired = self._parted = self._told = False
        self._notices: list[Any] = []
        self._next_probe = 0.0
        super().__init__(limits, seed, sharers)

    def wait(self, request: Any) -> None:
        """MPI's own waiting spins, which starves the other ranks where they share cores."""
        spins = 0
        while not request.Test():
            spins += 1
            if spins < _SPINS and hasattr(os, "sched_yield"):
                os.sched_yield()
            else:
                time.sleep(0.0002)

    def _attend(self, leaving: bool, token: int) -> tuple[bool, bool]:
        """Whether any rank is leaving, and whether all brought the same token."""
        said = np.array([leaving, token, -token], np.int64)
        heard = np.empty_like(said)
        self.wait(self.world.Iallreduce(said, heard, self.mpi.MAX))
        return bool(heard[0]), bool(heard[1] == -heard[2])

    @contextlib.contextmanager
    def meeting(self, *business: int) -> Iterator[None]:
        """A shared step. The ranks must agree on the `business`, or their beams would not fit together."""
        with self._gate:
            if self._retired or self._parted:
                raise Stop
            leaving, agreed = self._attend(False, hash(business) >> 2)
            if leaving:
                self.part()
                raise Stop
            if not agreed:
                self.part()
                raise ModelError(
                    "the ranks are not solving the same thing: all need the same file and options, "
                    "and a plan must not steer by the clock"
                )
            yield

    def agree(self, subject: Callable[[], int]) -> None:
        checksum = subject()
        try:
            with self.meeting(checksum):
                self._agreed = True
        except ModelError:
            raise InputError(
                "the ranks were given different instances or settings: "
                "each needs the same data, model, algorithm, seed and cutoff, and the same version of didp"
            ) from None

    def part(self) -> None:
        """Note that all the ranks now know that the solve is over, so no meeting follows."""
        self._parted = self._told = True

    def check_time(self) -> None:
        super().check_time()
        if not self.reason and not self._retired and (now := time.monotonic()) > self._next_probe:
            self._next_probe = now + 0.01
            if self.world.Iprobe(tag=_NOTICE):
                self._told = True
                self.request("finished")

    def agreed_memory_left(self) -> int:
        with self.meeting(0):
            return int(self.world.allreduce(self.memory_left(), self.mpi.MIN))

    def shared_memory_left(self) -> int:
        return int(self.world.size * self.agreed_memory_left())

    def workers_for(self, most: int) -> int:
        return int(self.world.size) if most >= self.world.size else 1

    def team(self, space: Space, size: int, share: int) -> Team:
        return RankTeam(space, share, self) if size == self.world.size else super().team(space, size, share)

    @contextlib.contextmanager
    def retiring(self, failed: bool) -> Iterator[None]:
        # All ranks come to a proof or to a limit on time, nodes or width by themselves.
        news = failed or self.reason in ("memory", "interrupt", "callback")
        if news and not (self._told or self._retired):
            others = (rank for rank in range(self.world.size) if rank != self.world.rank)
            self._notices = [self.world.Isend(b"", rank, _NOTICE) for rank in others]
        self._retired = True
        with self._gate:
            yield

    def conclude(self, ledger: Ledger, error: BaseException | None) -> None:
        """Agree on the outcome: every rank gets the best solution and bound, or the first error."""
        with self.retiring(error is not None):
            if not self._parted:
                self._attend(True, 0)
        reason = None if self._told and self.reason == "finished" else self.reason
        mine = reason, error and _portable(error, self.world.rank), bool(self._notices), ledger.standing()
        reports = self.world.allgather(mine)
        for rank, (_, _, sent, _) in enumerate(reports):
            if sent and rank != self.world.rank:
                self.world.Recv(bytearray(), rank, _NOTICE)
        self.mpi.Request.Waitall(self._notices)
        self.world.Free()
        reasons = [reason for reason, *_ in reports if reason and reason != "finished"]
        self.reason = "interrupt" if "interrupt" in reasons else next(iter(reasons), "finished")
        if first := error or next((failure for _, failure, *_ in reports if failure), None):
            raise first
        if self._agreed:
            ledger.adopt([standing for *_, standing in reports])


def _portable(error: BaseException, rank: int) -> BaseException:
    """A copy for the other ranks, with a note of where it comes from."""
    copy: BaseException = ModelError(f"the solve failed with {error!r}")
    if isinstance(error, DidpError):
        with contextlib.suppress(Exception):
            copy = pickle.loads(pickle.dumps(error))
    copy.add_note(f"rank {rank}, on {platform.node()}")
    return copy
