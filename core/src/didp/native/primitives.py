"""Operations that the search needs and Python lacks. `bridge.intrinsics` has their native forms."""

import ctypes
from collections.abc import Callable, Iterable
from operator import index
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from didp.errors import ModelError

Words: TypeAlias = NDArray[np.int64]
A = TypeVar("A")
NO_TRUTH = "base_cost returns a cost where a solution ends and None elsewhere, not True or False"
MULTIPLIER = 0x2545F4914F6CDD1D


class Fixed(int):
    """An attribute's value that is compiled in as a constant, so each value gets its own code."""


def fold(items: Iterable[Any], consume: Callable[[A, Any], tuple[A, bool]], total: A) -> tuple[A, bool]:
    """Feed the items to `consume` until it says stop. Compiled, it is inlined at each `yield`."""
    for item in items:
        total, stop = consume(total, item)
        if stop:
            return total, True
    return total, False


def whole(value: Any) -> int:
    """An integer that a model gave. A float is refused, never truncated."""
    return index(bool(value) if isinstance(value, np.bool_) else value)


def answer(method: Any, value: Any, otherwise: int) -> int:
    """The integer that a model's method returned, or `otherwise` for None."""
    if method.__name__ == "base_cost" and isinstance(value, bool | np.bool_):
        raise ModelError(NO_TRUTH)
    return otherwise if value is None else whole(value)


def mix(hashed: int, word: int) -> int:
    """One round of a 64-bit hash."""
    product = (int(hashed) ^ int(word)) * MULTIPLIER & (1 << 64) - 1
    product ^= product >> 32
    return product - (product >> 63 << 64)


def words_at(address: int, count: int) -> Words:
    """The memory at an address, as an array."""
    return np.frombuffer(memoryview((ctypes.c_char * (8 * count)).from_address(address)), np.int64)


def address_of(array: Words) -> int:
    return int(array.ctypes.data)


def call(function: int, *arguments: int) -> int:
    """Call the C function at an address; it takes and returns 64-bit integers."""
    return int(ctypes.CFUNCTYPE(*[ctypes.c_int64] * (1 + len(arguments)))(function)(*arguments))


def copy_row(target: Words, source: Words, width: int) -> None:
    """Copy the first `width` words, which must be four or more."""
    target[:width] = source[:width]


def prefetch(array: Words, position: int) -> None:
    """Start loading a word into the processor's cache."""


def stream(array: Words, position: int, value: int) -> None:
    """Store a word past the caches, and so without waiting for a core that holds its line. See `flush`."""
    array[position] = value


def flush() -> None:
    """Complete the stores of `stream`, which `publish` alone does not order."""


def publish(array: Words, position: int, value: int) -> None:
    """Store a word so that a thread which observes it also sees every earlier store."""
    array[position] = value


def observe(array: Words, position: int) -> int:
    """Load a word that another thread publishes."""
    return int(array[position])


def give_way() -> None:
    """Let another thread have this core."""
