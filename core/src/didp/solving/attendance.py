"""Brings a rank into a shared solve and out of it, whatever befalls that rank alone.

The others wait for it from the start to the conclusion. So a rank that fails before the start still comes
to say why, and a signal asks for a stop but never takes a rank out of a collective.
"""

import functools
import signal
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from types import FrameType
from typing import Any, ClassVar

from didp.errors import DidpError, InputError
from didp.solving.job import Job
from didp.solving.ledger import Ledger
from didp.solving.limits import Limits
from didp.solving.ranks import RankControl


class Attendance:
    """A context around one solve. It gives the function that joins the other ranks."""

    #: Whether this process has been to a solve, or declined one.
    ever: ClassVar[bool] = False

    def __init__(self) -> None:
        self._control: RankControl | None = None
        self._interrupted = False
        self._handlers = ExitStack()

    def __enter__(self) -> Callable[[Job, Limits, int], RankControl]:
        for number in (signal.SIGINT, signal.SIGTERM):
            handler = signal.getsignal(number)
            if callable(handler) and threading.current_thread() is threading.main_thread():
                signal.signal(number, functools.partial(self._handle, handler))
                self._handlers.callback(signal.signal, number, handler)
        Attendance.ever = True
        return self._join

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with self._handlers:
            if self._control is None:
                decline(error)

    def _handle(self, handler: Callable[..., Any], number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except KeyboardInterrupt:
            self._interrupted = True
            if self._control:
                self._control.request("interrupt")

    def _join(self, job: Job, limits: Limits, seed: int) -> RankControl:
        if job.names["algorithm"] not in ("cabs", "lnbs"):
            raise InputError(f"only cabs and lnbs can be shared among ranks, not {job.names['algorithm']}")
        if any(isinstance(given, str) and given == "-" for given in (job.instance, job.initial)):
            raise InputError("every rank reads the input, so under MPI it cannot be standard input")
        if limits.threads > 1:
            raise InputError("under MPI each rank has one thread; start a rank for each core instead")
        self._control = RankControl(limits, seed)
        if self._interrupted:
            self._control.request("interrupt")
        return self._control


def decline(error: BaseException | None) -> None:
    """End the solve that the other ranks may have started: with this error, or else as interrupted."""
    with suppress(DidpError):  # MPI is missing, or this is another rank's error
        control = RankControl(Limits(), 0)
        control.request("finished" if error else "interrupt")
        try:
            control.conclude(Ledger(control, {}, False), error)
        except BaseException as raised:
            if raised is not error:
                raise
