"""A solve's clock, counters and limits, which its searches obey."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from didp.search.beam.crew import Crew
from didp.search.beam.team import Team
from didp.search.space import Space
from didp.solving.limits import Limits
from didp.solving.machine import resident_memory
from didp.solving.memory import default_limit
from didp.solving.result import StopReason

if TYPE_CHECKING:
    from didp.solving.ledger import Ledger

_UNLIMITED = 1 << 62


class Stop(BaseException):
    """Unwinds the plugin's code when the solve is over. No `except Exception` swallows it."""


class Control:
    #: Whether this process reports, and writes the output.
    is_root = True

    def __init__(self, limits: Limits, seed: int, sharers: int = 1) -> None:
        """`sharers` counts the processes that divide this machine's free memory."""
        self.limits, self.seed = limits, seed
        self.memory_limit = limits.memory_limit or default_limit(sharers)
        self.expanded = self.generated = 0
        self.reason: StopReason | None = None
        self.halt = np.zeros(1, np.int64)  # the same news, for compiled code
        self.crew = Crew(limits.threads, self.halt)
        self.compiling = False
        self._lock = threading.Lock()
        self._started = time.perf_counter()
        self._paused: tuple[float, float | None] = 0.0, None  # the total, and since when
        self._preparers = 0

    def compile_seconds(self) -> float:
        total, since = self._paused
        return total if since is None else total + time.perf_counter() - since

    def seconds(self) -> float:
        """The time so far, less that spent compiling and loading native code."""
        total, since = self._paused
        return (time.perf_counter() if since is None else since) - self._started - total

    @property
    def is_preparing(self) -> bool:
        return self._preparers > 0

    @contextlib.contextmanager
    def preparing(self, compiling: bool) -> Iterator[None]:
        with self._lock:
            self._preparers, self.compiling = self._preparers + 1, self.compiling or compiling
            if self._preparers == 1:
                self._paused = self._paused[0], time.perf_counter()
        try:
            yield
        finally:
            with self._lock:
                self._preparers -= 1
                if not self._preparers:
                    self._paused, self.compiling = (self.compile_seconds(), None), False

    def request(self, reason: StopReason) -> None:
        """Ask, from any thread, that the solve stop. The first reason stands."""
        self.reason, self.halt[0] = self.reason or reason, 1

    def stop(self, reason: StopReason) -> NoReturn:
        self.request(reason)
        raise Stop

    def check_time(self) -> None:
        if self.limits.time_limit is not None and self.seconds() >= self.limits.time_limit:
            self.request("time")

    def tick(self) -> None:
        self.check_time()
        if self.reason:
            raise Stop

    def nodes_left(self, least: int = 1) -> int:
        """The expansions that the node limit leaves; stops the solve if that is under `least`."""
        left = _UNLIMITED if self.limits.node_limit is None else self.limits.node_limit - self.expanded
        return left if left >= least else self.stop("nodes")

    def memory_left(self) -> int:
        """The bytes that a search may still take, leaving a little for everything else."""
        return max(int(0.98 * self.memory_limit) - (6 << 20) - resident_memory(), 0)

    def agreed_memory_left(self) -> int:
        """The same, as one figure for all the processes, to steer by."""
        return self.memory_left()

    def shared_memory_left(self) -> int:
        """The same, for a beam that is spread over all the processes."""
        return self.memory_left()

    def need(self, size: int) -> None:
        if size > 1 << 20 and size > self.memory_left():
            self.stop("memory")

    def agree(self, subject: Callable[[], int]) -> None:
        """Make sure that all the processes solve the same thing, of which `subject` gives a checksum."""

    def workers_for(self, most: int) -> int:
        return min(self.limits.threads, most)

    def team(self, space: Space, size: int, share: int) -> Team:
        return Team(space.expander, size, share, self.crew)

    @contextlib.contextmanager
    def retiring(self, failed: bool) -> Iterator[None]:
        """Inside this, the solve's thread may be cut short."""
        yield

    def conclude(self, ledger: "Ledger", error: BaseException | None) -> None:
        """Called once the solve is over, with what it raised."""
        if error:
            raise error
