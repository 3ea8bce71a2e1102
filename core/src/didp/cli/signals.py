"""Ctrl-C and SIGTERM both raise KeyboardInterrupt, and the exit status tells which it was."""

import signal
import time
from types import FrameType

#: `timeout` and `mpiexec` can deliver one signal twice; the echo must not cut the answer short.
_ECHO_SECONDS = 0.5


class Interrupts:
    def __init__(self) -> None:
        #: The number of the first signal, or 0.
        self.received = 0
        self._when, self._holding = 0.0, False

    def install(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)

    def hold(self) -> None:
        """From now on a first signal is only noted, so that an answer is printed whole."""
        self._holding = True

    def release(self) -> None:
        self._holding = False

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if not self.received:
            self.received, self._when = number, time.monotonic()
            if self._holding:
                return
        elif time.monotonic() - self._when < _ECHO_SECONDS:
            return
        raise KeyboardInterrupt


interrupts = Interrupts()
