"""Runs plain Python functions as native code."""

import contextlib
import ctypes
import functools
import inspect
import pickle
from collections.abc import Callable
from contextvars import ContextVar
from types import FunctionType
from typing import TYPE_CHECKING, Any, NamedTuple, ParamSpec, TypeVar

if TYPE_CHECKING:
    from didp.native.cache import Code
    from didp.native.packing import Block
    from didp.native.survey import Survey

P = ParamSpec("P")
R = TypeVar("R")

#: Entered around each load (False) and compilation (True), so that a run can stop its clock.
preparing: ContextVar[Callable[[bool], contextlib.AbstractContextManager[Any]]] = ContextVar(
    "preparing", default=contextlib.nullcontext
)
#: Whether kernels run as plain Python, for debugging.
interpreting: ContextVar[bool] = ContextVar("interpreting", default=False)

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)  # ctypes releases the GIL around the call
_MOST_VERSIONS = 64
_loaded: dict[str, tuple[int, object, Any]] = {}
_reaches: dict[tuple[Any, ...], list[tuple["Survey", tuple[Any, ...]]]] = {}


class _Version(NamedTuple):
    survey: "Survey"
    kinds: tuple[Any, ...]
    set_words: int
    address: int
    results: Any


class Native:
    """A function, and its code for each set of argument kinds met so far.

    With `integers`, the function takes that many more integers and returns one. Other native code then
    calls it by address, with the block's address first, and may not change the arguments in the block.
    """

    def __init__(self, function: Any, integers: int = 0, vectorise: bool = True) -> None:
        self._function: FunctionType = function
        self._integers, self._vectorise = integers, vectorise
        self._versions: list[_Version] = []

    def bind(self, *arguments: Any) -> tuple[_Version, "Block"]:
        from didp.native.packing import Block

        blocks: dict[frozenset[str], Block] = {}
        for version in self._versions:
            names = version.survey.names
            if names not in blocks:
                blocks[names] = Block(arguments, names, self._integers > 0)
            block = blocks[names]
            if (block.kinds, block.set_words) == (
                version.kinds,
                version.set_words,
            ) and version.survey.holds():
                break
        else:
            with preparing.get()(False):
                version, block = self._prepare(arguments)
        if not self._versions or self._versions[0] is not version:
            self._versions = [version, *(v for v in self._versions[:_MOST_VERSIONS] if v is not version)]
        block.write()
        return version, block

    def _prepare(self, arguments: tuple[Any, ...]) -> tuple[_Version, "Block"]:
        from didp.native import cache
        from didp.native.survey import Survey

        survey = Survey(self._function, arguments, self._integers > 0)
        block = survey.block
        del survey.block  # a version outlives its first arguments

        def build() -> "Code":
            with preparing.get()(True):
                from didp.native.bridge.entry import compile_entry

                return compile_entry(self._function, block, survey.assigned, self._integers, self._vectorise)

        if survey.fingerprint not in _loaded:
            code = cache.fetch(survey.fingerprint, build)
            _loaded.setdefault(survey.fingerprint, (*cache.load(code), code.results))
        address, _, results = _loaded[survey.fingerprint]
        return _Version(survey, block.kinds, block.set_words, address, results), block


class Call:
    """A kernel with its arguments, cheap to call often. Python sees its assignments on `close`."""

    def __init__(self, kernel: Any, *arguments: Any) -> None:
        self._version, self._block = kernel._native.bind(*arguments)

    def __call__(self) -> Any:
        from didp.native.packing import RESULTS, number

        results, words = self._version.results, self._block.words
        if _ENTRY(self._version.address)(self._block.address):
            raise self.error()
        if isinstance(results, list):
            return tuple(number((k,), int(words[RESULTS + i])) for i, k in enumerate(results))
        return results and number((results,), int(words[RESULTS]))

    @property
    def addresses(self) -> tuple[int, int]:
        """For compiled code to make the call: a C function that gives 0 on success, and its argument."""
        return self._version.address, self._block.address

    def error(self) -> BaseException:
        """Why the last call failed."""
        return exception_in(self._block)

    def close(self) -> None:
        self._block.copy_back()


def set_words_of(owner: object, methods: tuple[str, ...]) -> int:
    """The words of the widest set that these methods of an object can reach."""
    from didp.native.packing import Block
    from didp.native.survey import Survey

    functions = tuple(getattr(type(owner), name) for name in methods)
    for survey, kinds in _reaches.get(functions, ()):
        block = Block((owner,), survey.names, True)
        if block.kinds == kinds and survey.holds():
            return block.set_words
    with preparing.get()(False):
        survey = Survey(functions, (owner,), True)
    block = survey.block
    del survey.block
    if len(_reaches) > _MOST_VERSIONS:
        _reaches.clear()
    _reaches[functions] = [(survey, block.kinds), *_reaches.get(functions, [])[:_MOST_VERSIONS]]
    return block.set_words


class _Raised(ctypes.Structure):
    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


def exception_in(block: "Block") -> BaseException:
    """What the code that ran on this block raised."""
    from didp.native.packing import EXCEPTION

    if not block.words[EXCEPTION]:
        return RuntimeError("compiled code failed; debug mode shows where")
    raised = _Raised.from_address(int(block.words[EXCEPTION]))
    kind, arguments, _ = pickle.loads(ctypes.string_at(raised.pickled, raised.size))
    error: BaseException = kind(*(arguments or ()))
    return error


def always_compiled(function: Callable[P, R]) -> Callable[P, R]:
    """For the search: compiled in debug mode too, and with its loops, which are short, left scalar."""
    return _wrap(function, debuggable=False)


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Run this function or method, and all that it calls, as native code without the GIL.

    Its arguments may be numbers, arrays, sets, tables of sets and plain objects of these. It may write
    into arrays and assign numbers to attributes, and returns nothing, a number or a tuple of numbers.
    """
    return _wrap(function, debuggable=True)


def _wrap(function: Callable[P, R], debuggable: bool) -> Callable[P, R]:
    native, signature = Native(function, vectorise=debuggable), inspect.signature(function)

    @functools.wraps(function)
    def run(*arguments: Any, **keywords: Any) -> Any:
        if debuggable and interpreting.get():
            return function(*arguments, **keywords)
        if keywords or len(arguments) != len(signature.parameters):
            bound = signature.bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = tuple(bound.arguments.values())
        with contextlib.closing(Call(run, *arguments)) as call:
            return call()

    run._uncompiled, run._native = function, native  # type: ignore[attr-defined]
    return run
