"""How a state lies in a row of 64-bit words: key first, then resources, then carried fields."""

import struct
from numbers import Integral
from operator import index
from typing import Any, NamedTuple

import attrs
import numpy as np

from didp.errors import ModelError
from didp.model.sets import Set
from didp.model.state import Field, Role, fields_of

SET_TOO_SMALL = (
    "a set got a member that it has no room for; give the first state's set a size: Set(..., size=n)"
)


def words_for(members: int) -> int:
    """The words of a set. Few widths are used, since each is compiled anew: 1 to 4, 8, 16, 24, 32, 48, ..."""
    words = max(1, -(-members // 64))
    step = 1 if words <= 4 else max(8, 1 << (words - 1).bit_length() - 2)
    return -(-words // step) * step


class Slot(NamedTuple):
    """Where a field lies. A resource of which more is better is stored inverted, so less is always better."""

    start: int
    words: int
    kind: str
    inverted: bool


@attrs.frozen
class Layout:
    state_class: type
    slots: tuple[Slot, ...]  # in the order of the class's fields
    set_words: int
    keys: int  # the key ends at this word,
    amounts: int  # the integer resources here,
    subsets: int  # the set resources here,
    words: int  # and the state here

    @classmethod
    def of(cls, first: Any, set_words: int) -> "Layout":
        """The layout for a model's first state, given the words of the widest set in its tables."""
        fields = fields_of(type(first))  # type: ignore[arg-type]
        for field, value in zip(fields, first, strict=True):
            if not isinstance(value, Set if field.kind is Set else Integral | np.bool_):
                raise ModelError(f"{field.name} is declared {field.kind.__name__}, but starts as {value!r}")
            if isinstance(value, Set):
                set_words = max(set_words, words_for(value._room()))
        slots, ends, end = {}, [], 0
        for group in range(4):
            for field, value in zip(fields, first, strict=True):
                if _group(field) == group:
                    words = 1
                    if field.kind is Set:
                        words = set_words if value._size is None else words_for(value._room())
                    slots[field] = Slot(end, words, field.kind.__name__, field.role is Role.MORE)
                    end += words
            ends.append(end)
        return cls(type(first), tuple(slots[field] for field in fields), set_words, *ends)

    def checked(self, state: Any) -> Any:
        if type(state) is not self.state_class:
            raise ModelError(f"a transition must lead to a {self.state_class.__name__}, not to {state!r}")
        return state

    def pack(self, state: Any, row: Any, start: int) -> None:
        for slot, value in zip(self.slots, state, strict=True):
            if slot.kind != "Set":
                words = (int(bool(value)) if slot.kind == "bool" else index(value),)
            elif (bits := Set(value)._bits) >> 64 * slot.words:
                raise ModelError(SET_TOO_SMALL)
            else:
                words = struct.unpack(f"{slot.words}q", bits.to_bytes(8 * slot.words, "little"))
            for k, word in enumerate(words, start + slot.start):
                row[k] = ~word if slot.inverted else word

    def unpack(self, row: Any, start: int) -> Any:
        values: list[Any] = []
        for slot in self.slots:
            words = row[start + slot.start :][: slot.words]
            words = ~words if slot.inverted else words
            if slot.kind == "Set":
                values.append(Set()._with(int.from_bytes(words.tobytes(), "little")))
            else:
                values.append(bool(words[0]) if slot.kind == "bool" else int(words[0]))
        return self.state_class(*values)


def _group(field: Field) -> int:
    if field.role in (Role.LESS, Role.MORE):
        return 2 if field.kind is Set else 1
    return 0 if field.role is Role.KEY else 3
