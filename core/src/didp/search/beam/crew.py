"""The threads of one solve, which run a kernel side by side.

Between jobs they wait in compiled code, and never take the GIL. To sleep would be costly: on a busy virtual
machine an idle core takes milliseconds to wake, and every other worker waits for it.
"""

import contextvars
import threading
from collections.abc import Sequence
from typing import Any

from didp.native.compiled import Call, always_compiled
from didp.native.primitives import Words, call, give_way, observe, publish
from didp.search.beam.post import Abandoned
from didp.search.pages import zeros

# The words of a thread's order, which fill a cache line.
_PENDING, _ENTRY, _BLOCK, _FAILED = range(4)
_MOST_THREADS = 1 << 21  # that the widest beam could use
_PATIENCE = 20_000  # turns, some milliseconds in all, after which an idle thread ends


@always_compiled
def _hand_over(order: Words, entry: int, block: int) -> None:
    order[_ENTRY], order[_BLOCK] = entry, block
    publish(order, _PENDING, 1)


@always_compiled
def _serve(order: Words, abort: Words, halt: Words) -> None:
    idle = 0
    while idle < _PATIENCE and not (idle and observe(halt, 0)):
        if observe(order, _PENDING):
            order[_FAILED], idle = call(order[_ENTRY], order[_BLOCK]), 0
            if order[_FAILED]:
                publish(abort, 0, 1)
            publish(order, _PENDING, 0)
        else:
            idle += 1
            give_way()


@always_compiled
def _wait_for(orders: Words) -> None:
    for thread in range(len(orders)):
        while observe(orders[thread], _PENDING):
            give_way()


class Crew:
    """The caller is thread 0. The others start when they are needed, and end by themselves."""

    def __init__(self, threads: int, halt: Words) -> None:
        self.abort = zeros(8)  # set when one has failed, so that none waits for it
        self.halt, self._orders = halt, zeros(min(threads, _MOST_THREADS), 8, sparse=True)
        self._lock, self._serving = threading.Lock(), set[int]()
        self._calls: Sequence[Call] = ()  # kept while other threads use them, even if this one is unwound

    def run(self, calls: Sequence[Call]) -> Any:
        """Make each call on a thread of its own. Returns the first one's result."""
        self._calls, self.abort[0] = calls, 0
        wait, errors, result = Call(_wait_for, self._orders[: len(calls)]), list[BaseException](), None
        try:
            for thread in range(1, len(calls)):
                self._order(thread, calls[thread])
            try:
                result = calls[0]()
            except Exception as error:
                self.abort[0] = 1
                errors.append(error)
            wait()
        except BaseException:
            self.abort[0] = 1
            raise
        self._calls = ()
        errors += [calls[k].error() for k in range(1, len(calls)) if self._orders[k, _FAILED]]
        for each in calls:
            each.close()
        if errors:
            raise next(error for error in errors if not isinstance(error, Abandoned))
        return result

    def _order(self, thread: int, job: Call) -> None:
        order = self._orders[thread]
        with self._lock:
            _hand_over(order, *job.addresses)
            if thread not in self._serving:
                arguments = self._work, thread, Call(_serve, order, self.abort, self.halt)
                context = contextvars.copy_context()
                threading.Thread(target=context.run, args=arguments, name="didp-worker", daemon=False).start()
                self._serving.add(thread)

    def _work(self, thread: int, serve: Call) -> None:
        while True:
            serve()
            with self._lock:
                if not self._orders[thread, _PENDING]:
                    return self._serving.discard(thread)
