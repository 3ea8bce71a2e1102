"""Sets, set displays such as `{j}`, and tables of sets, as Numba types."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, errors, types, typing
from numba.core.imputils import RefType, iternext_impl, lower_constant
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import lower_builtin, lower_cast, lower_getattr_generic, models, register_model

from didp.errors import ModelError
from didp.model.layout import SET_TOO_SMALL
from didp.native.bridge.routines import Call, Routine, is_whole
from didp.native.bridge.words import WORD, Words, llvm_type, lowest

# mypy: allow-untyped-decorators, allow-subclassing-any


class SetIterator(types.SimpleIteratorType):
    def __init__(self, words: int) -> None:
        self.words = words
        super().__init__(f"iterator of Set{64 * words}", types.int64)


class SetType(types.IterableType):
    def __init__(self, words: int, name: str = "Set") -> None:
        self.words = words
        super().__init__(f"{name}{64 * words}")

    @property
    def iterator_type(self) -> SetIterator:
        return SetIterator(self.words)


class Display(types.Type):
    """`{i, j}`, kept as its members so that taking them from a set needs no check of their range."""

    def __init__(self, words: int, count: int) -> None:
        self.words, self.count = words, count
        super().__init__(f"{{{count} of Set{64 * words}}}")

    def can_convert_to(self, _: Any, other: Any) -> Any:
        return Conversion.safe if other == SetType(self.words) else None

    def unify(self, _: Any, other: Any) -> Any:
        return SetType(self.words) if isinstance(other, SetType | Display) else None


class Table(types.Type):
    def __init__(self, words: int, dimensions: int) -> None:
        self.words, self.dimensions = words, dimensions
        super().__init__(f"{dimensions}-dimensional table of Set{64 * words}")

    def after(self, indices: int) -> Any:
        return (
            SetType(self.words)
            if indices == self.dimensions
            else Table(self.words, self.dimensions - indices)
        )


register_model(SetType)(lambda m, t: models.PrimitiveModel(m, t, llvm_type(t.words)))
register_model(Display)(lambda m, t: models.PrimitiveModel(m, t, ir.ArrayType(WORD, t.count)))
register_model(Table)(lambda m, t: models.PrimitiveModel(m, t, ir.ArrayType(WORD, 1 + t.dimensions)))
register_model(SetIterator)(lambda m, t: models.PrimitiveModel(m, t, ir.ArrayType(WORD.as_pointer(), 3)))


def too_small(context: Any, builder: Any, condition: Any) -> None:
    with builder.if_then(condition, likely=False):
        context.call_conv.return_user_exc(builder, ModelError, (SET_TOO_SMALL,))


def as_set(context: Any, builder: Any, kind: Any, value: Any, strict: bool = True) -> Any:
    if isinstance(kind, SetType):
        return value
    words = Words(builder, kind.words)
    total = words.empty
    for member in cgutils.unpack_tuple(builder, value):
        if strict:
            too_small(context, builder, builder.icmp_unsigned(">=", member, WORD(64 * kind.words)))
        total = words.each(builder.or_, total, words.single(member))
    return total


lower_cast(Display, SetType)(lambda context, builder, kind, _, value: as_set(context, builder, kind, value))


@lower_constant(SetType)
def constant(context: Any, builder: Any, kind: SetType, value: Any) -> Any:
    bits = value.bits
    return ir.Constant(llvm_type(kind.words), [bits >> 64 * k & (1 << 64) - 1 for k in range(kind.words)])


def _differ(w: Words, left: Any, right: Any) -> Any:
    return w.occupied(w.each(w.b.xor, left, right))


def _within(w: Words, left: Any, right: Any) -> Any:
    return w.b.not_(w.occupied(w.minus(left, right)))


_ALGEBRA = {
    (operator.or_, operator.ior): lambda w, a, b: w.each(w.b.or_, a, b),
    (operator.and_, operator.iand): lambda w, a, b: w.each(w.b.and_, a, b),
    (operator.xor, operator.ixor): lambda w, a, b: w.each(w.b.xor, a, b),
    (operator.sub, operator.isub): Words.minus,
}
_RELATIONS = {
    operator.ne: _differ,
    operator.eq: lambda w, a, b: w.b.not_(_differ(w, a, b)),
    operator.le: _within,
    operator.ge: lambda w, a, b: _within(w, b, a),
    operator.lt: lambda w, a, b: w.b.and_(_within(w, a, b), _differ(w, a, b)),
    operator.gt: lambda w, a, b: w.b.and_(_within(w, b, a), _differ(w, a, b)),
}


def _define(function: Any, rule: Any, emit: Any, *patterns: tuple[Any, ...]) -> None:
    """Teach Numba a built-in for our types: `rule(*types)` gives its signature, or None."""

    def generic(_: Any, args: Any, kws: Any) -> Any:
        fits = any(len(p) == len(args) and all(map(isinstance, args, p)) for p in patterns)
        return rule(*args) if fits and not kws else None

    infer_global(function)(type("SetRule", (AbstractTemplate,), {"generic": generic}))
    for pattern in patterns:
        lower_builtin(function, *pattern)(emit)


def _binary(function: Any, operation: Any, is_relation: bool) -> None:
    lenient = function in (operator.sub, operator.isub, operator.and_, operator.iand)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left = as_set(context, builder, signature.args[0], values[0])
        right = as_set(context, builder, signature.args[1], values[1], strict=not lenient)
        return operation(Words(builder, signature.args[0].words), left, right)

    def rule(left: Any, right: Any) -> Any:
        return typing.signature(types.boolean if is_relation else SetType(left.words), left, right)

    _define(function, rule, emit, *[(a, b) for a in (SetType, Display) for b in (SetType, Display)])


def _unary(function: Any, result: Any, operation: Any) -> None:
    def emit(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        return operation(Words(builder, signature.args[0].words), values[0])

    _define(function, lambda kind: typing.signature(result, kind), emit, (SetType,))


for _functions, _operation in _ALGEBRA.items():
    for _function in _functions:
        _binary(_function, _operation, False)
for _function, _operation in _RELATIONS.items():
    _binary(_function, _operation, True)
_unary(len, types.int64, Words.size)
_unary(bool, types.boolean, Words.occupied)
_unary(operator.truth, types.boolean, Words.occupied)
_unary(operator.not_, types.boolean, lambda w, value: w.b.not_(w.occupied(value)))


def _contains(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    return Words(builder, kind.words).has(as_set(context, builder, kind, values[0]), values[1])


_define(
    operator.contains,
    lambda kind, _: typing.signature(types.boolean, kind, types.int64),
    _contains,
    (SetType, types.Integer),
    (Display, types.Integer),
)


@lower_builtin("getiter", SetType)
def _iterate(_: Any, builder: Any, signature: Any, values: Any) -> Any:
    stored = Words(builder, signature.args[0].words).spill(values[0])
    position, word = (cgutils.alloca_once_value(builder, value) for value in (WORD(0), builder.load(stored)))
    return cgutils.pack_array(builder, [stored, position, word])


@lower_builtin("iternext", SetIterator)
@iternext_impl(RefType.UNTRACKED)
def _next(_: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    count = signature.args[0].words
    stored, position, word = cgutils.unpack_tuple(builder, values[0])
    test, refill, step, found, done = (builder.append_basic_block() for _ in range(5))
    result.set_valid(False)
    builder.branch(test)
    with builder.goto_block(test):
        builder.cbranch(builder.icmp_unsigned("!=", builder.load(word), WORD(0)), found, refill)
    with builder.goto_block(refill):
        following = builder.add(builder.load(position), WORD(1))
        builder.cbranch(builder.icmp_unsigned("<", following, WORD(count if count > 1 else 0)), step, done)
    with builder.goto_block(step):
        builder.store(following, position)
        builder.store(builder.load(builder.gep(stored, [following if count > 2 else WORD(count - 1)])), word)
        builder.branch(test)
    with builder.goto_block(found):
        bits = builder.load(word)
        builder.store(builder.and_(bits, builder.sub(bits, WORD(1))), word)
        # The mask changes nothing, but tells LLVM that the member is no negative index and is in range.
        base = builder.shl(
            builder.and_(builder.load(position), WORD((1 << (count - 1).bit_length()) - 1)), WORD(6)
        )
        result.set_valid(True)
        result.yield_(builder.or_(base, builder.and_(lowest(builder, bits), WORD(63))))
        builder.branch(done)
    builder.position_at_end(done)


def _isdisjoint(kind: SetType, other: Any) -> Call:
    if not isinstance(other, SetType | Display):
        raise errors.TypingError(f"isdisjoint needs a set, not {other}")

    def emit(context: Any, builder: Any, values: list[Any]) -> Any:
        words, right = Words(builder, kind.words), as_set(context, builder, other, values[1], strict=False)
        return builder.not_(words.occupied(words.each(builder.and_, values[0], right)))

    return Call(types.boolean, (kind, other), emit)


def _first(kind: SetType, start: Any = None) -> Call:
    def emit(_: Any, builder: Any, values: list[Any]) -> Any:
        words, value = Words(builder, kind.words), values[0]
        if start is not None:
            least = builder.select(builder.icmp_signed("<", values[1], WORD(0)), WORD(0), values[1])
            value = words.each(builder.and_, value, words.onwards(least))
        return words.extreme(value, greatest=False)

    if start is None:
        return Call(types.int64, (kind,), emit)
    return Call(types.int64, (kind, types.int64), emit, ("start",))


def _last(kind: SetType) -> Call:
    return Call(
        types.int64, (kind,), lambda _, b, values: Words(b, kind.words).extreme(values[0], greatest=True)
    )


def is_row(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 1 and kind.layout == "C" and is_whole(kind.dtype)


def _sum(kind: SetType, row: Any) -> Call:
    if not is_row(row):
        raise errors.TypingError(f"Set.sum needs a contiguous row of integers, not {row}")

    def emit(context: Any, builder: Any, values: list[Any]) -> Any:
        cells = context.make_array(row)(context, builder, values[1]).data
        return Words(builder, kind.words).total(values[0], cells, getattr(row.dtype, "signed", False))

    return Call(types.int64, (kind, row), emit)


_METHODS: dict[str, Any] = {"isdisjoint": _isdisjoint, "first": _first, "last": _last, "sum": _sum}


@infer_getattr
class _SetAttributes(AttributeTemplate):
    key = SetType

    def generic_resolve(self, kind: SetType, name: str) -> Routine:
        if name not in _METHODS:
            raise errors.TypingError(
                f"a Set has no {name!r}; it is immutable, so write s | {{j}} or s - {{j}}"
            )
        return Routine(f"Set.{name}", _METHODS[name], this=kind)


lower_getattr_generic(SetType)(lambda context, builder, kind, value, name: value)


def display(words: int) -> Routine:
    def resolve(*members: Any) -> Call:
        if not all(map(is_whole, members)):
            raise errors.TypingError("a set holds only integers")
        kind = Display(words, len(members))
        return Call(
            kind, (types.int64,) * len(members), lambda _, b, values: cgutils.pack_array(b, values, WORD)
        )

    return Routine("{...}", resolve, identity=("display", words))


def _look_up(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    table, index = signature.args
    address, *shape = cgutils.unpack_tuple(builder, values[0])
    indices = [values[1]] if index == types.int64 else cgutils.unpack_tuple(builder, values[1])
    offset = WORD(0)
    for k, extent in enumerate(shape):
        offset = builder.mul(offset, extent)
        if k < len(indices):
            from_end = builder.select(builder.icmp_signed("<", indices[k], WORD(0)), extent, WORD(0))
            offset = builder.add(offset, builder.add(indices[k], from_end))
    place = builder.gep(
        builder.inttoptr(address, WORD.as_pointer()), [builder.mul(offset, WORD(table.words))]
    )
    if len(indices) < len(shape):
        return cgutils.pack_array(builder, [builder.ptrtoint(place, WORD), *shape[len(indices) :]])
    return Words(builder, table.words).load(place)


_define(
    operator.getitem,
    lambda table, _: typing.signature(table.after(1), table, types.int64),
    _look_up,
    (Table, types.Integer),
)
_define(
    len,
    lambda table: typing.signature(types.int64, table),
    lambda _, builder, signature, values: builder.extract_value(values[0], 1),
    (Table,),
)
