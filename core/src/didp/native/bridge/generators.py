"""Generators without a state machine.

Calling a generator only packs its arguments. Whoever consumes it (`fold`, `sum`, `any`, ...) compiles it
with the consumer called in place of each `yield`, so a child state never leaves the registers.
"""

import contextlib
import functools
from types import FunctionType
from typing import TYPE_CHECKING, Any

from numba.core import errors, types, typing
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, register_model

from didp.native import primitives
from didp.native.bridge.routines import Call, Routine, binding_of, is_whole, owned
from didp.native.bridge.sets import SetType
from didp.native.bridge.words import Words

if TYPE_CHECKING:
    from didp.native.bridge.unit import Unit

# mypy: allow-untyped-decorators, allow-subclassing-any


class Pending(types.Type):
    """A generator that has been called but not consumed."""

    def __init__(self, unit: "Unit", function: FunctionType, arguments: tuple[Any, ...]) -> None:
        self.unit, self.function, self.arguments = unit, function, types.Tuple(arguments)
        super().__init__(f"generator {function.__name__}")

    @property
    def key(self) -> Any:
        return self.unit, self.function, self.arguments


register_model(Pending)(lambda manager, pending: manager[pending.arguments])


def defer(unit: "Unit", function: FunctionType, arguments: tuple[Any, ...]) -> Call:
    pending = Pending(unit, function, arguments)

    def emit(context: Any, builder: Any, values: list[Any]) -> Any:
        return owned(context, builder, pending, context.make_tuple(builder, pending.arguments, values))

    return Call(pending, arguments, emit)


def drain(pending: Pending, consume: FunctionType, total: Any) -> Call:
    """The call (pending, total) -> (total, stopped)."""
    arguments, inner = (*pending.arguments, total), None
    if consume is _add and pending.function.__name__ == "<genexpr>" and isinstance(arguments[0], SetType):
        with contextlib.suppress(errors.TypingError):
            inner = pending.unit.specialise(pending.function, arguments, add_row_sums)
    inner = inner or pending.unit.specialise(pending.function, arguments, consume)

    def emit(context: Any, builder: Any, values: list[Any]) -> Any:
        packed = [builder.extract_value(values[0], k) for k in range(len(pending.arguments))]
        return inner.emit(context, builder, [*packed, values[1]])

    return Call(inner.result, (pending, total), emit)


def feeder(unit: "Unit", consume: FunctionType) -> Routine:
    """What stands for `yield item` and for `yield from generator`: (total, item) -> (total, stopped)."""

    def resolve(total: Any, item: Any) -> Call:
        total = types.unliteral(total)
        if item == types.Tuple(()):
            return unit.call(_skip, total, item)
        if not isinstance(item, Pending):
            return unit.call(consume, total, item)
        inner = drain(item, consume, total)
        return Call(inner.result, (total, item), lambda c, b, values: inner.emit(c, b, values[::-1]))

    return Routine("yield", resolve, identity=(unit, "yield", consume))


def fold(unit: "Unit", items: Any, consume: Any, total: Any) -> Call:
    if not isinstance(items, Pending):
        if not isinstance(items, types.IterableType):
            raise errors.TypingError(f"expected a method that yields, but it returns {items}")
        return unit.call(primitives.fold, items, consume, total)
    inner = drain(items, consume.function, types.unliteral(total))
    parameters = items, consume, inner.parameters[1]
    return Call(inner.result, parameters, lambda c, b, values: inner.emit(c, b, values[::2]))


def _skip(total: Any, _: Any) -> Any:
    return total, False


def _add(total: Any, item: Any) -> Any:
    return total + item, False


def add_row_sums(total: Any, item: Any) -> Any:
    """`_add`, for a generator expression that is to be rewritten as a vectorised sum if it has that form."""
    return total + item, False


def _until_true(_: Any, item: Any) -> Any:
    return bool(item), bool(item)


def _until_false(_: Any, item: Any) -> Any:
    return bool(item), not item


def _keep_least(best: Any, item: Any) -> Any:
    return (item if best[1] or item < best[0] else best[0], False), False


def _keep_greatest(best: Any, item: Any) -> Any:
    return (item if best[1] or item > best[0] else best[0], False), False


def _insert(members: Any, item: Any) -> Any:
    return members | {item}, False


def _sum(items: Any, start: Any = 0) -> Any:
    return primitives.fold(items, _add, start)[0]


def _any(items: Any) -> Any:
    return primitives.fold(items, _until_true, False)[0]


def _all(items: Any) -> Any:
    return primitives.fold(items, _until_false, True)[0]


def _extreme(consume: Any) -> tuple[Any, Any]:
    def strict(items: Any) -> Any:
        best, empty = primitives.fold(items, consume, (0, True))[0]
        if empty:
            raise ValueError("min() or max() of nothing; give it a default")
        return best

    def lenient(items: Any, default: Any) -> Any:
        return primitives.fold(items, consume, (default, True))[0][0]

    return strict, lenient


def _collect(items: Any, empty: Any) -> Any:
    return primitives.fold(items, _insert, empty)[0]


def _teach(builtin: Any, plain: Any, with_second: Any = None) -> None:
    """Make a built-in accept our generators. Numba's own forms of it stay as they are."""

    def generic(_: Any, args: Any, kws: Any) -> Any:
        if not args or not isinstance(args[0], Pending):
            return None
        call = args[0].unit.call(plain if len(args) + len(kws) == 1 else with_second or plain, *args, **kws)
        return typing.signature(call.result, *call.parameters).replace(pysig=binding_of(call))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        call = signature.args[0].unit.call(
            plain if len(values) == 1 else with_second or plain, *signature.args
        )
        return call.emit(context, builder, list(values))

    infer_global(builtin)(type("Reduction", (AbstractTemplate,), {"generic": generic}))
    lower_builtin(builtin, Pending)(lower)
    lower_builtin(builtin, Pending, types.Any)(lower)


_teach(sum, _sum)
_teach(any, _any)
_teach(all, _all)
_teach(min, *_extreme(_keep_least))
_teach(max, *_extreme(_keep_greatest))


def set_constructor(unit: "Unit") -> Routine:
    kind = SetType(unit.words)

    def resolve(*items: Any, **size: Any) -> Call:
        if len(items) > 1 or not all(map(is_whole, size.values())) or set(size) - {"size"}:
            raise errors.TypingError("Set takes its members and, as a keyword, a size")
        inner = unit.call(_collect, items[0], kind) if items else None

        def emit(context: Any, builder: Any, values: list[Any]) -> Any:
            empty = Words(builder, unit.words).empty
            return inner.emit(context, builder, [values[0], empty]) if inner else empty

        parameters = (*(inner.parameters[:1] if inner else ()), *size.values())
        return Call(kind, parameters, emit, tuple(size))

    return Routine("Set", resolve, identity=(unit, "Set"))


def extreme_of(greatest: bool) -> Routine:
    """min or max of several numbers as a few selects, which compiles much faster than Numba's own."""

    def resolve(*kinds: Any) -> Call:
        kinds = tuple(getattr(kind, "type", kind) for kind in kinds)
        if not all(is_whole(kind) or isinstance(kind, types.Float) for kind in kinds):
            raise errors.TypingError(f"min and max compare numbers, not {', '.join(map(str, kinds))}")
        common = types.int64 if all(map(is_whole, kinds)) else types.float64

        def emit(_: Any, builder: Any, values: list[Any]) -> Any:
            compare = builder.icmp_signed if common == types.int64 else builder.fcmp_ordered
            sign = ">" if greatest else "<"
            return functools.reduce(lambda a, b: builder.select(compare(sign, b, a), b, a), values)

        return Call(common, (common,) * len(kinds), emit)

    return Routine("max" if greatest else "min", resolve, identity=("extreme", greatest))
