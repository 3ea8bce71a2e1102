"""Lays out Python values as one block of words that compiled code reads.

A value's *kind* is a tuple that decides its native type; code is compiled for the kinds of its arguments.
"""

import functools
import struct
import zlib
from collections.abc import Iterator
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import Any, TypeAlias

import numpy as np

from didp.errors import ModelError
from didp.model.layout import Layout, words_for
from didp.model.sets import Set
from didp.native.primitives import Fixed, Words

Kind: TypeAlias = tuple[Any, ...]
INT: Kind = ("int",)
FLOAT: Kind = ("float",)
BOOL: Kind = ("bool",)
SET: Kind = ("set",)
EMPTY: Kind = ("empty",)  # a list that could be of numbers or of sets

# A block starts with a pointer to the exception raised, if any, and room for the results.
EXCEPTION, RESULTS, ARGUMENTS = 0, 1, 17
_ABSENT = object()


def size_of(kind: Kind, set_words: int) -> int:
    """The words that a value takes in its owner's part of the block."""
    match kind:
        case ("array", _, dimensions, _) | ("sets", dimensions):
            return 1 + int(dimensions)
        case ("empty",):
            return 2
        case ("set",):
            return set_words
        case ("constant", _) | ("other", _):
            return 0
    return 1


@functools.lru_cache(maxsize=512)
def _declared(owner: type) -> tuple[str, ...]:
    """The attributes of instances that `vars` may not show."""
    kinds = MemberDescriptorType, functools.cached_property
    found = [name for base in owner.__mro__ for name, value in vars(base).items() if isinstance(value, kinds)]
    return (*found, *getattr(owner, "_fields", ()))


def attributes(owner: object, names: frozenset[str]) -> Iterator[tuple[str, Any]]:
    """The object's own attributes among `names`, in a fixed order."""
    own = (*getattr(owner, "__dict__", ()), *_declared(type(owner)))  # type: ignore[arg-type]
    for name in sorted(names.intersection(own)):
        value = getattr(owner, name, _ABSENT)
        if value is not _ABSENT:
            yield name, value


class Block:
    """Some arguments, with those of their attributes that are in `names`."""

    def __init__(self, arguments: tuple[Any, ...], names: frozenset[str], frozen: bool) -> None:
        self._names, self._frozen = names, frozen
        self._objects: dict[int, tuple[Kind, list[tuple[str, Kind, Any]], object]] = {}
        self._members = 1
        self._arguments = [("", *self._classify(value)) for value in arguments]
        self._numbers: list[tuple[object, str, Kind, int, int]] = []
        self.kinds = tuple(kind for _, kind, _ in self._arguments)
        self.set_words = words_for(self._members)

    def _classify(self, value: Any) -> tuple[Kind, Any]:
        if type(value) is int:
            return INT, value
        if isinstance(value, np.ndarray):
            return self._array(value, not self._frozen)
        if isinstance(value, bool | np.bool_):
            return BOOL, int(value)
        if isinstance(value, Layout):
            self._members = max(self._members, 64 * value.set_words)
        if value is None or isinstance(value, Fixed | FunctionType | Layout):
            return ("constant", value), None
        if isinstance(value, int | np.integer):
            return INT, int(value)
        if isinstance(value, float | np.floating):
            return FLOAT, struct.unpack("q", struct.pack("d", value))[0]
        if isinstance(value, Set):
            self._members = max(self._members, value._room())
            return SET, value
        if isinstance(value, list | tuple | range) and not hasattr(value, "_fields"):
            return self._table(value)
        if isinstance(value, type | ModuleType) or type(value).__module__ == "builtins":
            return ("other", f"a {type(value).__name__}"), None
        return self._object(value)

    def _array(self, array: Any, writable: bool) -> tuple[Kind, Any]:
        if array.dtype.kind not in "biuf" or not array.dtype.isnative or not array.ndim:
            return ("other", f"a {array.ndim}-dimensional array of {array.dtype}"), None
        if not (array.flags.c_contiguous and array.flags.aligned):
            array, writable = array.copy(), False
        return ("array", array.dtype.char, array.ndim, writable and array.flags.writeable), array

    def _table(self, rows: Any) -> tuple[Kind, Any]:
        shape, cells = [len(rows)], rows
        while cells and isinstance(cells[0], list | tuple):
            shape.append(len(cells[0]))
            if any(not isinstance(row, list | tuple) or len(row) != shape[-1] for row in cells):
                return ("other", "a list of lists that differ in length"), None
            cells = [cell for row in cells for cell in row]
        if not rows:
            return EMPTY, np.zeros(0, np.int64)
        if cells and all(type(cell) is Set for cell in cells):
            self._members = max(self._members, max(map(Set._room, cells)))
            return ("sets", len(shape)), (cells, shape)
        try:
            array = np.array(rows) if cells else np.zeros(shape, np.int64)
        except ValueError:
            return ("other", "a list of rows that differ in length"), None
        if array.dtype.kind not in "bif":
            return ("other", f"a list of {type(cells[0]).__name__} that is no table of 64-bit numbers"), None
        return self._array(array, False)

    def _object(self, owner: object) -> tuple[Kind, Any]:
        if id(owner) not in self._objects:
            self._objects[id(owner)] = ("other", "an object that contains itself"), [], owner
            fields = [(name, *self._classify(value)) for name, value in attributes(owner, self._names)]
            kind = ("object", type(owner), tuple([field[:2] for field in fields]), self._frozen)
            self._objects[id(owner)] = kind, fields, owner
        return self._objects[id(owner)][0], owner

    def write(self) -> Words:
        """The block's words. They point into arrays that this object keeps alive."""
        words, self._tables = [0] * ARGUMENTS, list[Any]()
        starts, pointers = {}, []
        for _, fields, owner in [(None, self._arguments, None), *self._objects.values()]:
            starts[id(owner)] = len(words)
            for name, kind, value in fields:
                if kind[0] == "object":
                    pointers.append((len(words), id(value)))
                    words.append(0)
                elif kind in (INT, FLOAT, BOOL):
                    if not -(1 << 63) <= value < 1 << 63:
                        raise ModelError(f"{name or 'an argument'} is {value}, which does not fit in 64 bits")
                    self._numbers.append((owner, name, kind, len(words), value))
                    words.append(value)
                elif value is not None:
                    words += self._words_of(kind, value)
        self.words = np.array(words, np.int64)
        self.address = int(self.words.ctypes.data)
        for position, target in pointers:
            self.words[position] = self.address + 8 * starts[target]
        return self.words

    def _words_of(self, kind: Kind, value: Any) -> list[int]:
        size = 8 * self.set_words
        if kind == SET:
            return list(struct.unpack(f"{self.set_words}q", value._bits.to_bytes(size, "little")))
        if kind[0] == "sets":
            table = np.frombuffer(
                b"".join([cell._bits.to_bytes(size, "little") for cell in value[0]]), np.int64
            )
            self._tables.append(table)
            return [table.ctypes.data, *value[1]]
        return [value.ctypes.data, *value.shape]

    def checksum(self) -> int:
        """Of the values, wherever they lie in memory."""
        total = 0
        for _, fields, _ in self._objects.values():
            for _, kind, value in fields:
                if kind[0] == "array":
                    total = zlib.crc32(value, total)
                elif kind[0] in ("int", "float", "bool", "set"):
                    total = zlib.crc32(repr(value).encode(), total)
        for table in self._tables:
            total = zlib.crc32(table, total)
        return total

    def copy_back(self) -> None:
        """Give the objects the numbers that compiled code assigned to their attributes."""
        words = self.words.tolist()
        for owner, name, kind, position, before in self._numbers:
            if words[position] != before:
                setattr(owner, name, number(kind, words[position]))


def number(kind: Kind, word: int) -> Any:
    if kind[0] == "float":
        return struct.unpack("d", struct.pack("q", word))[0]
    return bool(word) if kind[0] == "bool" else word
