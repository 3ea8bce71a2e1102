"""A state is a NamedTuple of integers and sets; each field's annotation gives its role."""

import enum
import functools
import typing
from typing import Annotated, NamedTuple, TypeAlias, TypeVar

from didp.errors import ModelError
from didp.model.sets import Set


class Role(enum.Enum):
    KEY = "key"
    LESS = "less"
    MORE = "more"
    CARRIED = "carried"


T = TypeVar("T")

#: A resource of which less is better; for a set, a subset is better.
Less: TypeAlias = Annotated[T, Role.LESS]
#: A resource of which more is better; for a set, a superset is better.
More: TypeAlias = Annotated[T, Role.MORE]
#: A function of the other fields, kept so that it can be updated instead of recomputed.
Carried: TypeAlias = Annotated[T, Role.CARRIED]


class Field(NamedTuple):
    name: str
    kind: type  # int, bool or Set
    role: Role


@functools.lru_cache(maxsize=256)
def fields_of(state_class: type) -> tuple[Field, ...]:
    """The fields of a state class, in their declared order."""
    title = state_class.__name__
    if not (issubclass(state_class, tuple) and hasattr(state_class, "_fields")):
        raise ModelError(f"a state must be a typing.NamedTuple, but initial() returns a {title}")
    try:
        hints = typing.get_type_hints(state_class, include_extras=True)
    except NameError as error:
        raise ModelError(f"the annotations of {title} cannot be read: {error}") from error
    fields = []
    for name in state_class._fields:
        kind, role = hints.get(name), Role.KEY
        if typing.get_origin(kind) is Annotated:
            kind, *marks = typing.get_args(kind)
            role = next((mark for mark in marks if isinstance(mark, Role)), role)
        if kind not in (int, bool, Set):
            raise ModelError(
                f"{title}.{name} must be annotated as int, bool or didp.Set, alone or as in Less[int], "
                "More[int] or Carried[int]; scale decimals to integers"
            )
        fields.append(Field(name, kind, role))
    return tuple(fields)
