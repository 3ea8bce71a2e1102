"""Compiles all the functions behind one entry point into one LLVM module.

Numba types and lowers each function, but optimises none: that is done once, on the whole, in `linking`.
"""

import functools
import inspect
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import compiler, errors, ir, typed_passes, types, typing
from numba.core.compiler_machinery import AnalysisPass, PassManager, register_pass
from numba.core.registry import cpu_target

from didp.errors import ModelError
from didp.model.layout import SET_TOO_SMALL, Layout
from didp.model.sets import Set
from didp.model.state import fields_of
from didp.native import primitives
from didp.native.bridge import generators, objects, rewriting, states
from didp.native.bridge.diagnosis import Failures
from didp.native.bridge.intrinsics import NATIVE_FORMS
from didp.native.bridge.linking import Library
from didp.native.bridge.routines import Call, Named, Routine
from didp.native.bridge.sets import Display, SetType
from didp.native.packing import Kind
from didp.native.survey import is_foreign, plain_function

# mypy: allow-untyped-decorators, allow-subclassing-any

#: A kernel's function with more statements than this is inlined only if LLVM finds that it pays.
_SMALL = 150


@register_pass(mutates_CFG=False, analysis_only=True)
class _CheckAssignments(AnalysisPass):
    _name = "didp_check_assignments"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for step in block.find_insts(ir.SetAttr):
                owner, value = state.typemap[step.target.name], state.typemap[step.value.name]
                if fault := objects.assignment_fault(owner, step.attr, value):
                    raise errors.TypingError(fault, loc=step.loc)
        return False


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        stock = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes = PassManager("didp")
        passes.passes.extend(step for step in stock.passes if step[0] is not typed_passes.NopythonRewrites)
        passes.add_pass_after(_CheckAssignments, typed_passes.NopythonTypeInference)
        passes.finalize()
        return [passes]


class Unit:
    def __init__(self, words: int, assigned: set[str], inline_all: bool, empty_lists_hold_sets: bool) -> None:
        self.words, self.assigned, self.inline_all = words, assigned, inline_all
        self.empty_lists_hold_sets = empty_lists_hold_sets
        self.library, self.failures = Library(), Failures()
        self._numbers: dict[Kind, int] = {}
        self._calls: dict[Any, Call | errors.TypingError | None] = {}

    def number(self, kind: Kind) -> int:
        return self._numbers.setdefault(kind, len(self._numbers))

    def routine(self, function: FunctionType, this: Any = None) -> Routine:
        """The type of a function, or of a method of `this`."""
        resolve = NATIVE_FORMS.get(function) or functools.partial(self.call, function)
        if function is primitives.fold:
            resolve = functools.partial(generators.fold, self)
        routine = Routine(function.__name__, resolve, identity=(self, function), this=this)
        routine.function = function
        return routine

    def stand_in(self, value: Any) -> Any:
        """What Numba is shown in place of a global."""
        if function := plain_function(value):
            return Named(self.routine(function))
        if value is Set:
            return Named(generators.set_constructor(self))
        if isinstance(value, Set):
            if value._bits >> 64 * self.words:
                raise errors.TypingError(SET_TOO_SMALL)
            constant: Any = Named(SetType(self.words))
            constant.bits = value._bits
            return constant
        if isinstance(value, Layout):
            return Named(states.LayoutType(self, value))
        if isinstance(value, ModuleType | type) and not is_foreign(value):
            if not isinstance(value, type) or not hasattr(value, "_fields"):
                return (
                    value
                    if isinstance(value, type) and issubclass(value, BaseException)
                    else Named(types.none)
                )
            try:
                fields_of(value)
            except ModelError:
                return value
            return Named(states.constructor(states.StateType(self, value)))
        return int(value) if isinstance(value, int | np.integer) and type(value) is not bool else value

    def constant_type(self, value: Any, name: str) -> Any:
        try:
            return typing.typeof.typeof(self.stand_in(value), typing.typeof.Purpose.constant)
        except ValueError:
            raise errors.TypingError(
                f"{name} is a {type(value).__name__}, which cannot be compiled"
            ) from None

    def constant(self, context: Any, builder: Any, value: Any) -> Any:
        return context.get_constant_generic(builder, self.constant_type(value, ""), self.stand_in(value))

    def widen(self, kinds: Any) -> tuple[Any, ...]:
        """Argument types with few variants, so that a helper is compiled few times."""

        def widened(kind: Any) -> Any:
            if isinstance(kind, types.Integer) and kind != types.uint64:
                return types.int64
            return SetType(self.words) if isinstance(kind, Display) else types.unliteral(kind)

        return tuple(map(widened, kinds))

    def call(self, function: Any, /, *given: Any, **named: Any) -> Call:
        """A call of a Python function with arguments of these types."""
        signature = inspect.signature(function)
        if any(p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in signature.parameters.values()):
            raise errors.TypingError(f"{function.__name__} takes *args or **kwargs, which cannot be compiled")
        try:
            passed = signature.bind(*given, **named).arguments
        except TypeError as error:
            raise errors.TypingError(f"{function.__name__}(): {error}") from None
        kinds = self.widen(passed.values())
        defaults = {n: p.default for n, p in signature.parameters.items() if n not in passed}
        by_name = {n: self.constant_type(v, n) for n, v in defaults.items()} | dict(
            zip(passed, kinds, strict=True)
        )
        ordered = tuple(by_name[name] for name in signature.parameters)
        if inspect.isgeneratorfunction(function):
            inner = generators.defer(self, function, ordered)
        else:
            inner = self.specialise(function, ordered)

        def emit(context: Any, builder: Any, values: list[Any]) -> Any:
            known = {name: self.constant(context, builder, value) for name, value in defaults.items()}
            known.update(zip(passed, values, strict=True))
            return inner.emit(context, builder, [known[name] for name in signature.parameters])

        return Call(inner.result, kinds, emit, tuple(passed))

    def specialise(self, function: FunctionType, kinds: tuple[Any, ...], consume: Any = None) -> Call:
        key = function, kinds, consume
        if key not in self._calls:
            self._calls[key] = None
            try:
                self._calls[key] = self._compile(function, kinds, consume)
            except (errors.NumbaError, errors.UnsupportedBytecodeError, NotImplementedError) as error:
                self._calls[key] = self.failures.record(error, function)
        found = self._calls[key]
        if found is None:
            raise errors.TypingError(f"{function.__name__} calls itself, and recursion cannot be compiled")
        if isinstance(found, Exception):
            raise errors.TypingError(found.args[0])
        return found

    def _compile(self, function: FunctionType, kinds: tuple[Any, ...], consume: FunctionType | None) -> Call:
        function_ir = rewriting.translate(self, function, consume)
        flags = compiler.Flags()
        flags.nrt = flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        contexts = cpu_target.typing_context, cpu_target.target_context
        # An array is many words to pass, and has a count to keep, unless the call is inlined.
        most = _SMALL * (2 if any(isinstance(kind, types.Array) for kind in kinds) else 1)
        small = sum(len(block.body) for block in function_ir.blocks.values()) < most
        done = _Pipeline(*contexts, self.library, kinds, None, flags, {}).compile_ir(function_ir)
        if self.inline_all or small or consume:
            self.library.inlined.append(done.fndesc.mangled_name)

        def emit(context: Any, builder: Any, values: list[Any]) -> Any:
            return context.call_internal(builder, done.fndesc, done.signature, values)

        return Call(done.signature.return_type, kinds, emit)
