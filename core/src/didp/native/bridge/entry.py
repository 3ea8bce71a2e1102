"""Wraps a compiled function as a C function that finds its arguments in a block."""

import gc
import warnings
from types import FunctionType
from typing import Any

from llvmlite import ir
from numba.core import cgutils, errors, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from didp.native.bridge import objects
from didp.native.bridge.routines import Call, is_whole
from didp.native.bridge.unit import Unit
from didp.native.bridge.words import WORD
from didp.native.cache import ENTRY, Code
from didp.native.packing import ARGUMENTS, EXCEPTION, RESULTS, Block, size_of


def compile_entry(
    function: FunctionType, block: Block, assigned: set[str], integers: int, vectorise: bool
) -> Code:
    """The C function takes the block's address and `integers` more words, and returns -1 if it raised."""
    with global_compiler_lock, warnings.catch_warnings():
        warnings.simplefilter("ignore", errors.NumbaWarning)
        collecting = gc.isenabled()
        gc.disable()  # collections take a fifth of the time, and free little
        try:
            failure = None
            for as_sets in (False, True) if "('empty',)" in repr(block.kinds) else (False,):
                unit = Unit(block.set_words, assigned, integers > 0, as_sets)
                try:
                    return _compile(unit, function, block, integers, vectorise)
                except errors.TypingError as error:
                    failure = failure or (unit.failures.explain(error), error)
            assert failure
            raise failure[0] from None
        finally:
            if collecting:
                gc.enable()


def _compile(unit: Unit, function: FunctionType, block: Block, integers: int, vectorise: bool) -> Code:
    context = cpu_target.target_context
    context.refresh()
    names = function.__code__.co_varnames
    kinds = [objects.type_of(unit, kind, name) for kind, name in zip(block.kinds, names, strict=False)]
    call = unit.specialise(function, (*kinds, *[types.int64] * integers))
    module = unit.library.create_ir_module("entry")
    body_types = [types.CPointer(types.int64), *[types.int64] * integers]
    body = ir.Function(module, context.call_conv.get_function_type(types.int64, body_types), "body")
    body.attributes.add("alwaysinline")
    results = _fill_body(unit, context, body, body_types, block, call)

    entry = ir.Function(module, ir.FunctionType(WORD, [WORD.as_pointer(), *[WORD] * integers]), ENTRY)
    entry.args[0].attributes.dereferenceable = 8 * (
        ARGUMENTS + sum(size_of(k, unit.words) for k in block.kinds)
    )
    builder = ir.IRBuilder(entry.append_basic_block())
    status, value = context.call_conv.call_function(builder, body, types.int64, body_types, entry.args)
    with builder.if_then(status.is_error, likely=False):
        raised = builder.select(status.is_user_exc, builder.ptrtoint(status.excinfoptr, WORD), WORD(0))
        builder.store(raised, builder.gep(entry.args[0], [WORD(EXCEPTION)]))
        builder.ret(WORD(-1))
    builder.ret(value)
    unit.library.add_ir_module(module)
    return Code(*unit.library.emit(function.__qualname__.replace(".", "-"), vectorise), results)


def _fill_body(unit: Unit, context: Any, body: Any, body_types: list[Any], block: Block, call: Call) -> Any:
    builder = ir.IRBuilder(body.append_basic_block())
    words, *integers = context.call_conv.decode_arguments(builder, body_types, body)
    values, position = [], ARGUMENTS
    for kind in block.kinds:
        values.append(objects.load(unit, context, builder, kind, builder.gep(words, [WORD(position)])))
        position += size_of(kind, unit.words)
    value = call.emit(context, builder, [*values, *integers])
    if integers:
        context.call_conv.return_value(builder, value)
        return None
    several = isinstance(call.result, types.BaseTuple)
    parts = (
        zip(call.result, cgutils.unpack_tuple(builder, value), strict=True)
        if several
        else [(call.result, value)]
    )
    names = []
    for position, (kind, part) in enumerate([] if call.result == types.none else parts, RESULTS):
        if not (is_whole(kind) or isinstance(kind, types.Float)) or position == ARGUMENTS:
            raise errors.TypingError(
                f"a compiled function returns nothing, a number or a few, not {call.result}"
            )
        names.append("bool" if isinstance(kind, types.Boolean) else "int" if is_whole(kind) else "float")
        part = context.cast(builder, part, kind, objects.NUMBERS[names[-1]])
        objects.store_number(builder, part, builder.gep(words, [WORD(position)]))
    context.call_conv.return_value(builder, WORD(0))
    return names if several else names[0] if names else None
