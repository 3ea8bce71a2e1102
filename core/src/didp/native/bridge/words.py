"""The LLVM code of set operations. A narrow set is a few scalar words; a wide one is a vector."""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from didp.native.cache import processor

WORD, LANE, BIT = ir.IntType(64), ir.IntType(32), ir.IntType(1)
MOST_SCALARS = 4


def llvm_type(count: int) -> Any:
    return ir.ArrayType(WORD, count) if count <= MOST_SCALARS else ir.VectorType(WORD, count)


def intrinsic(builder: Any, name: str, result: Any, *values: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def lowest(builder: Any, word: Any) -> Any:
    return intrinsic(builder, "llvm.cttz.i64", WORD, word, BIT(0))


class Words:
    def __init__(self, builder: Any, count: int) -> None:
        self.b, self.count, self.wide = builder, count, count > MOST_SCALARS
        self.type = llvm_type(count)
        self.empty = ir.Constant(self.type, None)

    def split(self, value: Any) -> list[Any]:
        return [self.b.extract_value(value, k) for k in range(self.count)]

    def join(self, words: list[Any]) -> Any:
        return cgutils.pack_array(self.b, words)

    def each(self, operation: Callable[..., Any], *values: Any) -> Any:
        """Apply a bitwise operation word by word."""
        if self.wide:
            return operation(*values)
        return self.join([operation(*words) for words in zip(*map(self.split, values), strict=True)])

    def invert(self, value: Any) -> Any:
        return self.b.xor(value, self._splat(WORD(-1))) if self.wide else self.each(self.b.not_, value)

    def minus(self, left: Any, right: Any) -> Any:
        return self.each(self.b.and_, left, self.invert(right))

    def occupied(self, value: Any) -> Any:
        if self.wide:
            merged = intrinsic(self.b, f"llvm.vector.reduce.or.v{self.count}i64", WORD, value)
        else:
            merged = functools.reduce(self.b.or_, self.split(value))
        return self.b.icmp_unsigned("!=", merged, WORD(0))

    def size(self, value: Any) -> Any:
        if self.wide:
            counts = intrinsic(self.b, f"llvm.ctpop.v{self.count}i64", self.type, value)
            return intrinsic(self.b, f"llvm.vector.reduce.add.v{self.count}i64", WORD, counts)
        return functools.reduce(self.b.add, map(self.b.ctpop, self.split(value)))

    def _splat(self, word: Any, count: int = 0) -> Any:
        count = count or self.count
        single = self.b.insert_element(ir.Constant(ir.VectorType(WORD, count), None), word, LANE(0))
        return self.b.shuffle_vector(single, single, ir.Constant(ir.VectorType(LANE, count), None))

    def _around(self, member: Any, at: Any, above: int) -> Any:
        """Zeros in the words below the member's, `at` in its own, and `above` in the rest."""
        b, place = self.b, self.b.lshr(member, WORD(6))

        def choose(position: Any, place: Any, at: Any, above: Any) -> Any:
            other = b.select(b.icmp_unsigned(">", position, place), above, ir.Constant(above.type, None))
            return b.select(b.icmp_unsigned("==", position, place), at, other)

        if self.wide:
            positions = ir.Constant(self.type, list(range(self.count)))
            return choose(positions, *map(self._splat, (place, at, WORD(above))))
        return self.join([choose(WORD(k), place, at, WORD(above)) for k in range(self.count)])

    def single(self, member: Any) -> Any:
        """The set of one member; empty if that is out of range."""
        return self._around(member, self.b.shl(WORD(1), self.b.and_(member, WORD(63))), 0)

    def onwards(self, member: Any) -> Any:
        return self._around(member, self.b.shl(WORD(-1), self.b.and_(member, WORD(63))), -1)

    def has(self, value: Any, member: Any) -> Any:
        b = self.b
        if self.wide:
            return self.occupied(b.and_(value, self.single(member)))
        place, word = b.lshr(member, WORD(6)), WORD(0)
        for k, candidate in enumerate(self.split(value)):
            word = b.select(b.icmp_unsigned("==", place, WORD(k)), candidate, word)
        return b.trunc(b.lshr(word, b.and_(member, WORD(63))), BIT)

    def extreme(self, value: Any, greatest: bool) -> Any:
        """The least or the greatest member, or -1."""
        b, found = self.b, cgutils.alloca_once_value(self.b, WORD(-1))

        def note(position: Any, word: Any) -> None:
            top = b.sub(WORD(63), intrinsic(b, "llvm.ctlz.i64", WORD, word, BIT(0)))
            member = b.add(b.shl(position, WORD(6)), top if greatest else lowest(b, word))
            b.store(b.select(b.icmp_unsigned("!=", word, WORD(0)), member, b.load(found)), found)

        self._walk(value, note, backwards=not greatest)
        return b.load(found)

    def _walk(self, value: Any, visit: Callable[[Any, Any], None], backwards: bool = False) -> None:
        if not self.wide:
            for k, word in list(enumerate(self.split(value)))[:: -1 if backwards else 1]:
                visit(WORD(k), word)
            return
        spilled = self.spill(value)
        with cgutils.for_range(self.b, WORD(self.count)) as loop:
            position = self.b.sub(WORD(self.count - 1), loop.index) if backwards else loop.index
            visit(position, self.b.load(self.b.gep(spilled, [position])))

    def spill(self, value: Any) -> Any:
        room = self.b.bitcast(cgutils.alloca_once(self.b, ir.ArrayType(WORD, self.count)), WORD.as_pointer())
        self.store(value, room)
        return room

    def load(self, pointer: Any, stored: int = 0, inverted: bool = False) -> Any:
        """The set at `pointer`, of which only the first `stored` words may be kept there."""
        b, stored = self.b, stored or self.count
        if self.wide:
            value = b.load(b.bitcast(pointer, ir.VectorType(WORD, stored).as_pointer()), align=8)
            value = b.xor(value, self._splat(WORD(-1), stored)) if inverted else value
            lanes = ir.Constant(ir.VectorType(LANE, self.count), [min(k, stored) for k in range(self.count)])
            return value if stored == self.count else b.shuffle_vector(value, value.type(None), lanes)
        words = [b.load(b.gep(pointer, [WORD(k)])) for k in range(stored)]
        return self.join(
            [b.not_(word) if inverted else word for word in words] + [WORD(0)] * (self.count - stored)
        )

    def store(self, value: Any, pointer: Any, stored: int = 0) -> None:
        b, stored = self.b, stored or self.count
        if not self.wide:
            for k, word in enumerate(self.split(value)[:stored]):
                b.store(word, b.gep(pointer, [WORD(k)]))
            return
        if stored < self.count:
            value = b.shuffle_vector(
                value, value, ir.Constant(ir.VectorType(LANE, stored), list(range(stored)))
            )
        b.store(value, b.bitcast(pointer, value.type.as_pointer()), align=8)

    def total(self, value: Any, row: Any, signed: bool) -> Any:
        """The sum of `row[j]` over the members: masked vector loads where the processor has them."""
        b, cell = self.b, row.type.pointee
        widen = (lambda x, _: x) if cell.width == 64 else b.sext if signed else b.zext
        if "+avx512bw" not in processor()[1] and not ("+avx2" in processor()[1] and cell.width >= 32):
            return self._scalar_total(value, lambda member: widen(b.load(b.gep(row, [member])), WORD))
        cells, sums = ir.VectorType(cell, 8), ir.VectorType(WORD, 8)
        running = cgutils.alloca_once_value(b, sums(None))

        def add(position: Any, word: Any) -> None:
            with b.if_then(b.icmp_unsigned("!=", word, WORD(0))):
                parts = []
                for byte in range(0, 64, 8):
                    mask = b.bitcast(b.trunc(b.lshr(word, WORD(byte)), ir.IntType(8)), ir.VectorType(BIT, 8))
                    place = b.gep(row, [b.add(b.shl(position, WORD(6)), WORD(byte))])
                    name, place = f"llvm.masked.load.v8i{cell.width}.p0", b.bitcast(place, cells.as_pointer())
                    parts.append(widen(intrinsic(b, name, cells, place, LANE(1), mask, cells(None)), sums))
                b.store(functools.reduce(b.add, parts, b.load(running)), running)

        self._walk(value, add)
        return intrinsic(b, "llvm.vector.reduce.add.v8i64", WORD, b.load(running))

    def _scalar_total(self, value: Any, term: Callable[[Any], Any]) -> Any:
        b = self.b
        running, left = cgutils.alloca_once_value(b, WORD(0)), cgutils.alloca_once(b, WORD)

        def add(position: Any, word: Any) -> None:
            b.store(word, left)
            with cgutils.for_range(b, b.ctpop(word)):
                bits = b.load(left)
                b.store(
                    b.add(b.load(running), term(b.add(b.shl(position, WORD(6)), lowest(b, bits)))), running
                )
                b.store(b.and_(bits, b.sub(bits, WORD(1))), left)

        self._walk(value, add)
        return b.load(running)
