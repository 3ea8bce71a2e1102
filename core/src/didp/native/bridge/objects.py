"""Plain Python objects as Numba types: a pointer to the object's part of a block."""

import inspect
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numba import from_dtype
from numba.core import cgutils, errors, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, lower_setattr_generic, models, register_model
from numba.np.arrayobj import populate_array

from didp.native.bridge.routines import Call, is_whole
from didp.native.bridge.sets import SetType, Table
from didp.native.bridge.words import WORD, Words
from didp.native.packing import Kind, size_of
from didp.native.survey import plain_function

if TYPE_CHECKING:
    from didp.native.bridge.unit import Unit

# mypy: allow-untyped-decorators, allow-subclassing-any

NUMBERS = {"int": types.int64, "float": types.float64, "bool": types.boolean}
_ABSENT = object()


class ObjectType(types.Type):
    def __init__(self, unit: "Unit", kind: Kind) -> None:
        self.unit, self.kind = unit, kind
        _, self.owner, fields, self.frozen = kind
        self.fields: dict[str, tuple[int, Kind]] = {}
        self.size = 0
        for name, inner in fields:
            self.fields[name] = self.size, inner
            self.size += size_of(inner, unit.words)
        self._key = unit, unit.number(kind)
        super().__init__(self.owner.__name__)

    @property
    def key(self) -> Any:
        return self._key


register_model(ObjectType)(lambda manager, kind: models.PrimitiveModel(manager, kind, WORD.as_pointer()))


def type_of(unit: "Unit", kind: Kind, name: str) -> Any:
    match kind:
        case ("array", letter, dimensions, writable):
            return types.Array(from_dtype(np.dtype(letter)), dimensions, "C", readonly=not writable)
        case ("empty",):
            return (
                Table(unit.words, 1) if unit.empty_lists_hold_sets else types.Array(types.int64, 1, "C", True)
            )
        case ("set",):
            return SetType(unit.words)
        case ("sets", dimensions):
            return Table(unit.words, dimensions)
        case ("object", *_):
            return ObjectType(unit, kind)
        case ("constant", value):
            return unit.constant_type(value, name)
        case ("other", what):
            raise errors.TypingError(
                f"{name} is {what}; compiled code can use numbers, arrays, rectangular lists of numbers or "
                "of Sets, and objects of these"
            )
    return NUMBERS[kind[0]]


def load(unit: "Unit", context: Any, builder: Any, kind: Kind, pointer: Any, changing: bool = False) -> Any:
    """The value of this kind that lies at `pointer`."""
    result = type_of(unit, kind, "")

    def word(position: int, llvm_type: Any = WORD) -> Any:
        value = builder.load(builder.bitcast(builder.gep(pointer, [WORD(position)]), llvm_type.as_pointer()))
        if not changing:
            value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if kind[0] == "constant":
        return unit.constant(context, builder, kind[1])
    if isinstance(result, SetType):
        return Words(builder, unit.words).load(pointer)
    if isinstance(result, Table):
        return cgutils.pack_array(builder, [word(k) for k in range(1 + result.dimensions)])
    if isinstance(result, types.Array):
        cell = context.get_data_type(result.dtype)
        shape = [word(1 + k) for k in range(result.ndim)]
        return make_array(context, builder, result, word(0, cell.as_pointer()), shape)
    if isinstance(result, ObjectType):
        # LLVM may then move the loads of its attributes out of loops and branches.
        inner = word(0, WORD.as_pointer())
        inner.set_metadata("dereferenceable", builder.module.add_metadata([WORD(8 * result.size)]))
        inner.set_metadata("align", builder.module.add_metadata([WORD(8)]))
        return inner
    if result == types.boolean:
        return builder.trunc(word(0), ir.IntType(1))
    return word(0, context.get_value_type(result))


def make_array(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    """An array with no owner, so it is neither counted nor freed; the caller keeps its memory alive."""
    strides = [WORD(context.get_abi_sizeof(data.type.pointee))]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    array = context.make_array(kind)(context, builder)
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


def store_number(builder: Any, value: Any, pointer: Any) -> None:
    value = builder.zext(value, WORD) if value.type == ir.IntType(1) else value
    builder.store(value, builder.bitcast(pointer, value.type.as_pointer()))


def class_attribute(unit: "Unit", owner: type, this: Any, name: str) -> Call:
    """A method, property or constant that an object has from its class, as a call on the object."""
    value = inspect.getattr_static(owner, name, _ABSENT)
    if value is _ABSENT:
        raise errors.TypingError(f"{owner.__name__} has no attribute {name!r}")
    if isinstance(value, property):
        return unit.call(value.fget, this)
    if (function := plain_function(value)) and not isinstance(value, staticmethod):
        return Call(unit.routine(function, this), (this,), lambda context, builder, values: values[0])
    result = unit.constant_type(value, f"{owner.__name__}.{name}")
    return Call(result, (this,), lambda context, builder, _: unit.constant(context, builder, value))


@infer_getattr
class _Attributes(AttributeTemplate):
    key = ObjectType

    def generic_resolve(self, this: ObjectType, name: str) -> Any:
        if name in this.fields:
            return type_of(this.unit, this.fields[name][1], f"{this}.{name}")
        return class_attribute(this.unit, this.owner, this, name).result


@lower_getattr_generic(ObjectType)
def _get(context: Any, builder: Any, this: ObjectType, pointer: Any, name: str) -> Any:
    if name not in this.fields:
        return class_attribute(this.unit, this.owner, this, name).emit(context, builder, [pointer])
    offset, kind = this.fields[name]
    changing = name in this.unit.assigned and kind[0] in NUMBERS
    return load(this.unit, context, builder, kind, builder.gep(pointer, [WORD(offset)]), changing)


@lower_setattr_generic(ObjectType)
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    this = signature.args[0]
    store_number(builder, values[1], builder.gep(values[0], [WORD(this.fields[name][0])]))


def assignment_fault(this: Any, name: str, value: Any) -> str | None:
    """Numba would cast any number to the attribute's type, dropping a fraction in silence."""
    if not isinstance(this, ObjectType):
        return None
    if this.frozen:
        return f"a model may not change while it is searched, but this assigns to {name}"
    kind = this.fields.get(name, (0, ("constant",)))[1][0]
    if kind not in NUMBERS:
        return f"compiled code can assign only to a number that __init__ set, not to {name}"
    if kind != "float" and not (is_whole(value) if kind == "int" else isinstance(value, types.Boolean)):
        return f"{name} starts as {kind}, so it cannot be given {value}"
    return None
