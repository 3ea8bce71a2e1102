"""States as Numba types: tuples in registers, read from and written to rows of words."""

from typing import TYPE_CHECKING, Any

from numba.core import errors, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, models, register_model

from didp.model.layout import Layout
from didp.model.state import fields_of
from didp.native.bridge.objects import class_attribute
from didp.native.bridge.routines import Call, Routine, is_whole
from didp.native.bridge.sets import Display, SetType, too_small
from didp.native.bridge.words import BIT, WORD, Words

if TYPE_CHECKING:
    from didp.native.bridge.unit import Unit

# mypy: allow-untyped-decorators, allow-subclassing-any


class StateType(types.NamedTuple):
    def __init__(self, unit: "Unit", state_class: type) -> None:
        self.unit = unit
        kinds = {int: types.int64, bool: types.boolean}
        super().__init__(
            [kinds.get(f.kind) or SetType(unit.words) for f in fields_of(state_class)], state_class
        )
        self.name = state_class.__name__

    @property
    def key(self) -> Any:
        return self.unit, self.instance_class

    def check(self, name: str, given: Any) -> Any:
        """The field's type, if `given` becomes that without loss."""
        if name not in self.fields:
            raise errors.TypingError(f"{self} has no field {name!r}")
        wanted, given = self.types[self.fields.index(name)], getattr(given, "type", given)
        if isinstance(wanted, SetType):
            fits = isinstance(given, SetType | Display)
        else:
            fits = is_whole(given) if wanted == types.int64 else isinstance(given, types.Boolean)
        if not fits:
            raise errors.TypingError(f"{self}.{name} holds {wanted}, but is given {given}")
        return wanted


class LayoutType(types.Dummy):
    def __init__(self, unit: "Unit", layout: Layout) -> None:
        self.layout, self.state = layout, StateType(unit, layout.state_class)
        super().__init__(f"layout of {self.state}")

    @property
    def key(self) -> Any:
        return self.state, self.layout


register_model(StateType)(models.TupleModel)
register_model(LayoutType)(models.OpaqueModel)


def constructor(state: StateType) -> Routine:
    def resolve(*given: Any, **named: Any) -> Call:
        if len(given) > len(state.fields) or set(named) & set(state.fields[: len(given)]):
            raise errors.TypingError(f"{state} takes each of {', '.join(state.fields)} once")
        fields = {**dict(zip(state.fields, given, strict=False)), **named}
        parameters = tuple(state.check(name, kind) for name, kind in fields.items())
        defaults = state.instance_class._field_defaults
        if missing := [name for name in state.fields if name not in fields and name not in defaults]:
            raise errors.TypingError(f"{state} is given no {' and no '.join(missing)}")

        def emit(context: Any, builder: Any, values: list[Any]) -> Any:
            known = {name: state.unit.constant(context, builder, value) for name, value in defaults.items()}
            known.update(zip(fields, values, strict=True))
            return context.make_tuple(builder, state, [known[name] for name in state.fields])

        return Call(state, parameters, emit, tuple(fields))

    return Routine(state.name, resolve, identity=state)


def _replace(state: StateType, /, **named: Any) -> Call:
    def emit(context: Any, builder: Any, values: list[Any]) -> Any:
        changed = values[0]
        for name, value in zip(named, values[1:], strict=True):
            changed = builder.insert_value(changed, value, state.fields.index(name))
        return changed

    return Call(state, (state, *(state.check(*field) for field in named.items())), emit, tuple(named))


def _attribute(state: StateType, name: str) -> Call:
    if name in state.fields:
        position = state.fields.index(name)
        return Call(
            state.types[position], (state,), lambda _, b, values: b.extract_value(values[0], position)
        )
    if name == "_replace":
        return Call(Routine("_replace", _replace, this=state), (state,), lambda _, b, values: values[0])
    return class_attribute(state.unit, state.instance_class, state, name)


@infer_getattr
class _StateAttributes(AttributeTemplate):
    key = StateType

    def generic_resolve(self, state: StateType, name: str) -> Any:
        return _attribute(state, name).result


lower_getattr_generic(StateType)(lambda c, b, state, value, name: _attribute(state, name).emit(c, b, [value]))


def _checked(this: LayoutType, state: Any) -> Call:
    if state != this.state:
        raise errors.TypingError(f"a transition must lead to a {this.state}, not to {state}")
    return Call(state, (this, state), lambda context, builder, values: values[1])


def _pack(this: LayoutType, state: Any, row: Any, _: Any) -> Call:
    def emit(context: Any, builder: Any, values: list[Any]) -> None:
        start = builder.gep(context.make_array(row)(context, builder, values[2]).data, [values[3]])
        words = Words(builder, state.unit.words)
        for position, slot in enumerate(this.layout.slots):
            value, place = builder.extract_value(values[1], position), builder.gep(start, [WORD(slot.start)])
            if slot.kind == "Set":
                beyond = words.each(builder.and_, value, words.onwards(WORD(64 * slot.words)))
                too_small(context, builder, words.occupied(beyond))
                words.store(words.invert(value) if slot.inverted else value, place, slot.words)
            else:
                value = builder.zext(value, WORD) if slot.kind == "bool" else value
                builder.store(builder.not_(value) if slot.inverted else value, place)

    return Call(types.none, (this, state, row, types.int64), emit)


def _unpack(this: LayoutType, row: Any, _: Any) -> Call:
    def emit(context: Any, builder: Any, values: list[Any]) -> Any:
        start = builder.gep(context.make_array(row)(context, builder, values[1]).data, [values[2]])
        fields = []
        for slot in this.layout.slots:
            place = builder.gep(start, [WORD(slot.start)])
            if slot.kind == "Set":
                fields.append(Words(builder, this.state.unit.words).load(place, slot.words, slot.inverted))
            else:
                value = builder.not_(builder.load(place)) if slot.inverted else builder.load(place)
                fields.append(builder.trunc(value, BIT) if slot.kind == "bool" else value)
        return context.make_tuple(builder, this.state, fields)

    return Call(this.state, (this, row, types.int64), emit)


_LAYOUT_METHODS: dict[str, Any] = {"checked": _checked, "pack": _pack, "unpack": _unpack}


@infer_getattr
class _LayoutAttributes(AttributeTemplate):
    key = LayoutType

    def generic_resolve(self, this: LayoutType, name: str) -> Routine:
        return Routine(name, _LAYOUT_METHODS[name], this=this)


lower_getattr_generic(LayoutType)(lambda context, builder, this, value, name: value)
