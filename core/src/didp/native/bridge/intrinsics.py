"""The native forms of `didp.native.primitives`."""

import sys
from typing import Any

from llvmlite import ir
from numba.core import cgutils, errors, types

from didp.native import primitives
from didp.native.bridge.diagnosis import blaming
from didp.native.bridge.objects import make_array
from didp.native.bridge.routines import Call, is_whole
from didp.native.bridge.words import LANE, WORD, intrinsic

INT = types.int64


def whole(value: Any) -> Call:
    if not is_whole(getattr(value, "type", value)):
        raise errors.TypingError(f"labels and costs must be integers, not {value}; scale decimals")
    return Call(INT, (INT,), lambda context, builder, values: values[0])


def answer(method: Any, value: Any, otherwise: Any) -> Call:
    inner, function = getattr(value, "type", value), method.function
    if function.__name__ == "base_cost" and isinstance(inner, types.Boolean):
        raise blaming(function, primitives.NO_TRUTH)
    if not (is_whole(inner) or value == types.none):
        raise blaming(function, f"{function.__name__} must return an integer or None, not {inner}")

    def emit(context: Any, builder: Any, values: list[Any]) -> Any:
        maybe = context.make_helper(builder, types.Optional(INT), value=values[1])
        return builder.select(maybe.valid, maybe.data, values[2])

    return Call(INT, (method, types.Optional(INT), INT), emit)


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


def copy_row(target: Any, source: Any, width: Any) -> Call:
    def emit(context: Any, builder: Any, values: list[Any]) -> None:
        ends = [
            context.make_array(kind)(context, builder, v).data
            for kind, v in zip((target, source), values, strict=False)
        ]
        last = builder.sub(values[2], WORD(4))

        def four_from(start: Any) -> None:
            to, of = (
                builder.bitcast(builder.gep(end, [start]), ir.VectorType(WORD, 4).as_pointer())
                for end in ends
            )
            builder.store(builder.load(of, align=8), to, align=8)

        with cgutils.for_range_slice(builder, WORD(0), last, WORD(4)) as (start, _):
            four_from(start)
        four_from(last)

    return Call(types.none, (target, source, INT), emit)


def prefetch(array: Any, position: Any) -> Call:
    def operation(builder: Any, cell: Any) -> None:
        intrinsic(builder, "llvm.prefetch.p0", ir.VoidType(), cell, LANE(0), LANE(3), LANE(1))

    return _on_array(array, 1, types.none, operation)


def stream(array: Any, position: Any, value: Any) -> Call:
    def operation(builder: Any, cell: Any, word: Any) -> None:
        builder.store(word, cell, align=8).set_metadata("nontemporal", builder.module.add_metadata([LANE(1)]))

    return _on_array(array, 2, types.none, operation)


def flush() -> Call:
    def emit(_: Any, builder: Any, values: list[Any]) -> None:
        if builder.module.triple.startswith("x86"):
            intrinsic(builder, "llvm.x86.sse.sfence", ir.VoidType())
        builder.fence("seq_cst")

    return Call(types.none, (), emit)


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


_ALL = (
    whole,
    answer,
    mix,
    words_at,
    address_of,
    copy_row,
    prefetch,
    stream,
    flush,
    publish,
    observe,
    call,
    give_way,
)
NATIVE_FORMS: dict[Any, Any] = {getattr(primitives, form.__name__): form for form in _ALL}
