"""The native forms of `didp.native.primitives`."""

import sys
from typing import Any

from llvmlite import ir
from numba.core import errors, types

from didp.native import primitives
from didp.native.bridge.objects import make_array
from didp.native.bridge.routines import Call, is_whole
from didp.native.bridge.words import LANE, WORD, intrinsic

INT = types.int64


def whole(value: Any, otherwise: Any = None) -> Call:
    inner = getattr(value, "type", value)
    if not (is_whole(inner) or value == types.none):
        raise errors.TypingError(f"labels, costs and bounds must be integers, not {inner}; scale decimals")
    if otherwise is None:
        return Call(INT, (INT,), lambda context, builder, values: values[0])

    def emit(context: Any, builder: Any, values: list[Any]) -> Any:
        maybe = context.make_helper(builder, types.Optional(INT), value=values[0])
        return builder.select(maybe.valid, maybe.data, values[1])

    return Call(INT, (types.Optional(INT), INT), emit)


def mix(hashed: Any, word: Any) -> Call:
    def emit(_: Any, builder: Any, values: list[Any]) -> Any:
        product = builder.mul(builder.xor(*values), WORD(primitives.MULTIPLIER))
        return builder.xor(product, builder.lshr(product, WORD(32)))

    return Call(INT, (INT, INT), emit)


def words_at(address: Any, count: Any) -> Call:
    kind = types.Array(INT, 1, "C")

    def emit(context: Any, builder: Any, values: list[Any]) -> Any:
        return make_array(context, builder, kind, builder.inttoptr(values[0], WORD.as_pointer()), values[1:])

    return Call(kind, (INT, INT), emit)


def _on_array(array: Any, integers: int, result: Any, operation: Any) -> Call:
    """operation(builder, pointer to the cell that the first integer names, the other integers)."""

    def emit(context: Any, builder: Any, values: list[Any]) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return operation(builder, builder.gep(data, values[1:2] or [WORD(0)]), *values[2:])

    return Call(result, (array, *[INT] * integers), emit)


def address_of(array: Any) -> Call:
    return _on_array(array, 0, INT, lambda builder, cell: builder.ptrtoint(cell, WORD))


def prefetch(array: Any, position: Any) -> Call:
    def operation(builder: Any, cell: Any) -> None:
        intrinsic(builder, "llvm.prefetch.p0", ir.VoidType(), cell, LANE(0), LANE(3), LANE(1))

    return _on_array(array, 1, types.none, operation)


def publish(array: Any, position: Any, value: Any) -> Call:
    def operation(builder: Any, cell: Any, word: Any) -> None:
        builder.store_atomic(word, cell, "release", 8)

    return _on_array(array, 2, types.none, operation)


def observe(array: Any, position: Any) -> Call:
    return _on_array(array, 1, INT, lambda builder, cell: builder.load_atomic(cell, "acquire", 8))


def call(*integers: Any) -> Call:
    def emit(_: Any, builder: Any, values: list[Any]) -> Any:
        signature = ir.FunctionType(WORD, [WORD] * (len(values) - 1))
        return builder.call(builder.inttoptr(values[0], signature.as_pointer()), values[1:])

    return Call(INT, (INT,) * len(integers), emit)


def give_way() -> Call:
    def emit(_: Any, builder: Any, values: list[Any]) -> None:
        intrinsic(builder, "SwitchToThread" if sys.platform == "win32" else "sched_yield", LANE)

    return Call(types.none, (), emit)


_ALL = whole, mix, words_at, address_of, prefetch, publish, observe, call, give_way
NATIVE_FORMS: dict[Any, Any] = {getattr(primitives, form.__name__): form for form in _ALL}
