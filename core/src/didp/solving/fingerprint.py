"""A checksum of any instance's data, by which processes learn whether they hold the same one.

Pickles would not do: they differ with the hash seed and with what an object has cached, and some fail.
"""

import array
import functools
import marshal
import numbers
import zlib
from collections import deque
from collections.abc import Collection, Iterable, Mapping
from collections.abc import Set as AbstractSet
from enum import Enum
from types import MemberDescriptorType, ModuleType
from typing import Any

import attrs
import numpy as np

_ATOMS = (type(None), numbers.Number, str, bytes, bytearray, range, Enum, np.generic, array.array)


def fingerprint(subject: Any, deep: bool = True) -> int:
    """Objects count by their attributes if `deep`, and otherwise by their class alone."""
    total, waiting = 0, [subject]
    opened: dict[int, Any] = {}  # it keeps them alive, so that no id is used twice
    while waiting:
        value = waiting.pop()
        if isinstance(value, int):
            text = hex(value)  # repr refuses long integers, such as a Set's bits
        elif isinstance(value, _ATOMS):
            text = repr(value)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            text = f"{value.dtype} {value.shape} {zlib.crc32(value.tobytes())}"
        elif type(value) in (list, tuple) and set(map(type, value)) <= {int, float}:
            text = str(zlib.crc32(marshal.dumps(value, 2)))  # quick; version 2 takes no note of identity
        elif isinstance(value, tuple) or (deep and id(value) not in opened):
            opened[id(value)], parts = value, list(_parts(value))
            text = f"{type(value).__name__} {len(parts)}"
            waiting += parts
        else:
            text = type(value).__name__
        total = zlib.crc32(f"{text};".encode(), total)
    return total


def _parts(value: Any) -> Iterable[Any]:
    if isinstance(value, type | ModuleType):
        return ()
    if isinstance(value, np.ndarray):
        return value.flat
    if isinstance(value, Mapping):
        return sorted(value.items(), key=lambda item: fingerprint(item[0], deep=False))
    if isinstance(value, AbstractSet):
        return sorted(fingerprint(member, deep=False) for member in value)
    if isinstance(value, list | tuple | deque):
        return value
    return [getattr(value, name, None) for name in _fields(value)]


def _fields(value: Any) -> Collection[str]:
    """An object's attributes, less its cached properties."""
    kind = type(value)
    if attrs.has(kind):
        return attrs.fields_dict(kind)
    declared = {name: member for base in kind.__mro__ for name, member in vars(base).items()}
    slots = [name for name, member in declared.items() if isinstance(member, MemberDescriptorType)]
    return sorted(
        name
        for name in (*getattr(value, "__dict__", ()), *slots)
        if not name.startswith("__") and not isinstance(declared.get(name), functools.cached_property)
    )
