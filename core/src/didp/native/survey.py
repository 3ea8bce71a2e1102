"""Finds, without Numba, all the code and constants that a call can reach, and fingerprints them.

Numba's own cache watches one file. This one sees an edit to any helper, wherever it is defined.
"""

import dis
import enum
import hashlib
import inspect
from collections.abc import Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from didp.model.layout import Layout
from didp.model.sets import Set
from didp.native.packing import Block, Kind

_NUMBA_KNOWS = {"builtins", "cmath", "heapq", "math", "numba", "numpy", "operator", "_operator", "random"}
_ABSENT = object()
_READS = {dis.opmap[name] for name in ("LOAD_ATTR", "LOAD_METHOD") if name in dis.opmap}


def plain_function(value: Any) -> FunctionType | None:
    """The function to compile for this value, or None if it is none or is Numba's to provide."""
    if isinstance(value, staticmethod):
        value = value.__func__
    if type(value).__module__.startswith("numba."):
        value = getattr(value, "py_func", None)
    if not isinstance(value, FunctionType) or is_foreign(value):
        return None
    return getattr(value, "_uncompiled", value)


def is_foreign(value: Any) -> bool:
    home = value.__name__ if isinstance(value, ModuleType) else value.__module__
    return str(home).partition(".")[0] in _NUMBA_KNOWS


class Survey:
    """What `function(*arguments)` can reach. Attributes are matched by name, so it errs on the wide side."""

    def __init__(self, function: Any, arguments: tuple[Any, ...], frozen: bool) -> None:
        self.names: frozenset[str] = frozenset()
        self.assigned: set[str] = set()
        self._lines: list[str] = []
        self._seen: dict[int, tuple[int, object]] = {}
        self._scopes: list[tuple[Any, set[str]]] = []
        self._bindings: list[tuple[Mapping[str, Any], str, Any]] = []
        self._cells: list[tuple[Any, Any]] = []
        self._describe(function)
        known = None
        while known != (self.names, len(self._seen)):
            known = self.names, len(self._seen)
            self.block = Block(arguments, self.names, frozen)
            kinds = [self._kind(kind) for kind in self.block.kinds]
            for scope, done in self._scopes:
                for name in sorted(self.names - done):
                    done.add(name)
                    self._member(scope, name)
        text = "\n".join([*self._lines, *kinds, str(self.block.set_words)])
        self.fingerprint = hashlib.sha256(text.encode()).hexdigest()

    def holds(self) -> bool:
        """Whether every name still means what it did, as it may not after a notebook's cell is run again."""
        return all(scope.get(name, _ABSENT) is value for scope, name, value in self._bindings) and all(
            cell.cell_contents is value for cell, value in self._cells
        )

    def _kind(self, kind: Kind) -> str:
        if kind[0] == "object":
            fields = [f"{name}={self._kind(inner)}" for name, inner in kind[2]]
            return f"{self._describe(kind[1])}({fields}, {kind[3]})"
        return self._describe(kind[1]) if kind[0] == "constant" else repr(kind)

    def _member(self, scope: Any, name: str) -> None:
        if isinstance(scope, ModuleType):
            if scope.__name__ == "didp":
                getattr(scope, name, None)  # its names load on first use
            owners = [vars(scope)]
        else:
            owners = [vars(base) for base in scope.__mro__ if not is_foreign(base)]
        for owner in owners:
            if name in owner:
                self._bind(owners[0], name)
                self._lines.append(
                    f"{self._describe(scope)}.{name}={self._describe(self._bind(owner, name))}"
                )
                return

    def _bind(self, scope: Mapping[str, Any], name: str) -> Any:
        self._bindings.append((scope, name, scope.get(name, _ABSENT)))
        return self._bindings[-1][2]

    def _describe(self, value: Any) -> str:
        value = value.fget if isinstance(value, property) else plain_function(value) or value
        if isinstance(value, enum.Enum):
            return f"{value.name}:{value.value!r}"
        if isinstance(value, Layout):
            return f"{self._describe(value.state_class)}{value.slots}{value.set_words}"
        if isinstance(value, tuple):
            return f"{self._describe(type(value))}{[self._describe(item) for item in value]}"
        if isinstance(value, frozenset):
            return repr(sorted(map(repr, value)))
        if isinstance(value, np.ndarray):
            return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        if value is None or isinstance(
            value, int | float | complex | str | bytes | np.generic | np.dtype | Set
        ):
            return repr(value)
        if isinstance(value, CodeType):
            return self._code(value)
        if not isinstance(value, FunctionType | ModuleType | type) or is_foreign(value) or value is Set:
            return (
                f"{type(value).__name__} {getattr(value, '__module__', '')} {getattr(value, '__name__', '')}"
            )
        if id(value) not in self._seen:
            self._seen[id(value)] = len(self._seen), value
            if isinstance(value, FunctionType):
                self._function(value)
            else:
                self._scopes.append((value, set()))
                if hasattr(value, "_fields"):
                    self._lines.append(f"{value._fields}{inspect.get_annotations(value)}")
                    self._lines.append(self._describe(tuple(getattr(value, "_field_defaults", {}).items())))
        return f"#{self._seen[id(value)][0]}"

    def _function(self, function: FunctionType) -> None:
        self._cells += [(cell, cell.cell_contents) for cell in function.__closure__ or ()]
        closure = tuple(cell.cell_contents for cell in function.__closure__ or ())
        defaults = (function.__defaults__, tuple((function.__kwdefaults__ or {}).items()))
        parts = [function.__qualname__, self._describe((function.__code__, closure, defaults))]
        for name in sorted(_global_names(function.__code__)):
            parts.append(f"{name}={self._describe(self._bind(function.__globals__, name))}")
        self._lines.append(" ".join(parts))

    def _code(self, code: CodeType) -> str:
        for step in dis.get_instructions(code):
            if step.opname == "STORE_ATTR":
                self.assigned.add(step.argval)
            if step.opname == "STORE_ATTR" or step.opcode in _READS:
                self.names |= {step.argval}
        shape = code.co_argcount, code.co_kwonlyargcount, code.co_flags, code.co_exceptiontable
        return f"{code.co_code.hex()}{shape}{code.co_names}{code.co_varnames}{self._describe(code.co_consts)}"


def _global_names(code: CodeType) -> set[str]:
    names = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    return names.union(*(_global_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))
