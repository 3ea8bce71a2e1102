"""Runs a solve in a thread of its own, while the caller's thread minds the limits, signals and callbacks.

So the answer comes on time whatever the solve is doing: reading, compiling, or stuck in a plugin's loop.
"""

import atexit
import contextlib
import contextvars
import ctypes
import queue
import threading
import time
from collections.abc import Callable
from typing import Any, Literal

from didp.errors import Infeasible
from didp.native.compiled import interpreting, preparing
from didp.solving.control import Stop
from didp.solving.ledger import Ledger
from didp.solving.machine import resident_memory
from didp.solving.memory import current_limit
from didp.solving.result import Progress, Result

_POLL_SECONDS, _PROGRESS_SECONDS = 0.02, 0.1
#: How long a stopped solve is given to end by itself before its answer is returned without it.
_PATIENCE = 0.08
_THREAD_NAME = "didp-solve"


class Supervisor:
    def __init__(
        self,
        ledger: Ledger,
        on_solution: Callable[[Result], Any] | None,
        on_progress: Callable[[Progress], Any] | None,
        save: Callable[[Result], None] | None,
        debug: bool,
    ) -> None:
        self._ledger, self._control = ledger, ledger.control
        self._on_solution, self._on_progress, self._save, self._debug = on_solution, on_progress, save, debug
        self._news: queue.SimpleQueue[tuple[Result, threading.Event] | None] = queue.SimpleQueue()
        self._error: BaseException | None = None
        self._ended = False
        ledger.announce = self._announce if on_solution or save else None

    def run(self, job: Callable[[], None]) -> None:
        """Return when the job has ended or been given up. The ledger is then closed."""
        context = contextvars.copy_context()
        thread = threading.Thread(target=context.run, args=(self._work, job), name=_THREAD_NAME, daemon=True)
        try:
            try:
                thread.start()
                self._watch()
            except KeyboardInterrupt:
                self._control.request("interrupt")
                self._watch()
        except KeyboardInterrupt:
            pass
        finally:
            self._control.request("callback")
            with self._ledger.lock:
                self._ledger.closed, self._ledger.announce = True, None
            self._dismiss(thread)
        if self._error:
            error, self._error = self._error, None
            raise error

    def _work(self, job: Callable[[], None]) -> None:
        preparing.set(self._control.preparing)
        interpreting.set(self._debug)
        current_limit.set(self._control.memory_limit)
        with contextlib.suppress(Stop):
            try:
                try:
                    job()
                except Infeasible as infeasible:
                    self._ledger.refute(str(infeasible))
            except MemoryError:
                self._control.request("memory")
            except Stop:
                pass
            except BaseException as error:
                self._error = error
            finally:
                self._control.request("finished")
                self._ended = True
                self._news.put(None)

    def _announce(self, result: Result) -> None:
        """Called in the solve's thread, which waits, so that a callback stops it at a repeatable point."""
        with self._ledger.lock:
            if self._save and not self._ledger.closed:
                self._save(result)
        if self._on_solution:
            heard = threading.Event()
            self._news.put((result, heard))
            while not heard.wait(_POLL_SECONDS) and not self._ledger.closed:
                pass

    def _watch(self) -> None:
        control, deadline, next_report = self._control, None, time.monotonic()
        while not self._ended:
            with contextlib.suppress(queue.Empty):
                if (news := self._news.get(timeout=_POLL_SECONDS)) and self._on_solution:
                    try:
                        if self._on_solution(news[0]) is True:
                            control.request("callback")
                    except BaseException as error:
                        control.request("interrupt" if isinstance(error, KeyboardInterrupt) else "callback")
                        raise
                    finally:
                        news[1].set()
            control.check_time()
            if not control.is_preparing and resident_memory() > control.memory_limit:
                control.request("memory")
            now = time.monotonic()
            if control.reason:
                deadline = deadline or now + _PATIENCE
                if now > deadline and self._news.empty():
                    return
            elif self._on_progress and now >= next_report:
                next_report = now + _PROGRESS_SECONDS
                if self._on_progress(self._progress()) is True:
                    control.request("callback")

    def _progress(self) -> Progress:
        phase: Literal["reading", "compiling", "solving"] = "reading" if self._ledger.reading else "solving"
        return Progress(phase="compiling" if self._control.compiling else phase, **self._ledger.figures())

    def _dismiss(self, thread: threading.Thread) -> None:
        """Raise Stop in a solve that has not noticed. A compilation is left to finish and be cached."""
        if thread.ident is None:
            return
        with self._control.retiring(self._error is not None):
            if not self._ended and not self._control.is_preparing:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread.ident), ctypes.py_object(Stop)
                )
        thread.join(None if self._ended else _POLL_SECONDS)


@atexit.register
def _await_stragglers() -> None:
    """LLVM does not survive the interpreter's exit in the middle of a compilation."""
    for thread in threading.enumerate():
        if thread.name == _THREAD_NAME:
            thread.join(20)
