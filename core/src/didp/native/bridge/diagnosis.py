"""Turns Numba's report of a failure into the author's file and line and a short cause."""

import linecache
import re
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

from numba.core import errors

from didp.errors import ModelError

_OURS = tuple(str(Path(__file__).parents[2] / folder) for folder in ("native", "search"))
_CAUSES = {
    r"implementation of function \w*\((?:<[\w -]*?(?:function|class) )?'?([\w.]+).*?>>> \w+\((.*?)\)\s*\n": (
        "{0} cannot be applied to ({1})"
    ),
    r"Invalid use of (.*?) with (?:parameters|argument\(s\) of type\(s\):) \((.*?)\)\n": (
        "{0} cannot take ({1})"
    ),
    r"Cannot unify (.*?) and (.*?) for '([^.']*)": "{2} is {0} on one path and {1} on another",
    r"Can't unify return type from the following types: (.*?)\n": "it returns values of different types: {0}",
    r"Untyped global name '(\w+)'": "{0} cannot be used in compiled code; make it a table in __init__",
    r"Unknown attribute '(\w+)' of type (.*?)\n": "{1} has no attribute {0!r} in compiled code",
    r"unsupported opcode \((\w+)\)": "this statement ({0}) cannot be compiled",
    r"failed to unpack (.*?)\n|wrong tuple length": "a transition is three values: label, cost, next state",
}
_WORDS = {
    r"getiter cannot take \(generator .*": "only yield from, sum, any, all, min and max take a generator",
    r"setitem cannot be applied to \(readonly.*": "this writes into a table that may not change",
    r"Literal\[(\w+)\]\(.*?\)(?=[,)]| |$)": r"\1",
    r"(readonly )?array\((\w+), (\d+)d, \w\)": r"\3-dimensional array of \2",
    r"Set\d+": "Set",
    r"unicode_type": "str",
    r"\b(int|float)64\b": r"\1",
    r"\b(static_)?getitem\b": "indexing",
}


class _Failure(NamedTuple):
    file: str
    line: int
    cause: str


def blaming(function: FunctionType, cause: str) -> Any:
    """An error that is found in a caller, but is this function's fault."""
    return errors.TypingError(
        f"<blame {function.__code__.co_firstlineno} {function.__code__.co_filename}> {cause}"
    )


class Failures:
    """Numba rewraps an error at each caller, keeping only its text, so ours carry a number in theirs."""

    def __init__(self) -> None:
        self._all: list[_Failure] = []

    def record(self, error: Exception, function: FunctionType) -> Any:
        place = getattr(error, "loc", None)
        code = function.__code__
        line = place.line if place and place.filename == code.co_filename else None
        failure = _Failure(code.co_filename, line or code.co_firstlineno, _cause(str(error)))
        if blamed := re.search(r"<blame (\d+) (.*?)> (.*)", str(error)):
            failure = _Failure(blamed[2], int(blamed[1]), _cause(blamed[3]))
        elif inner := self._inner(error):
            # The place to show is the innermost that the author wrote.
            outer_is_better = inner.file.startswith(_OURS) and not failure.file.startswith(_OURS)
            failure = failure._replace(cause=inner.cause) if outer_is_better else inner
        self._all.append(failure)
        return errors.TypingError(f"<failure {len(self._all) - 1}>")

    def _inner(self, error: Exception) -> _Failure | None:
        found = re.search(r"<failure (\d+)>", str(error))
        return self._all[int(found[1])] if found else None

    def explain(self, error: Exception) -> ModelError:
        failure = self._inner(error)
        if failure is None:
            return ModelError(f"cannot compile: {_cause(str(error))}")
        source = linecache.getline(failure.file, failure.line).strip()
        message = f"{failure.file}, line {failure.line}: cannot compile: {failure.cause}"
        return ModelError(f"{message}\n    {source}" if source else message)


def _cause(report: str) -> str:
    report = re.sub(r"\x1b\[\d+m|Failed in .*? pipeline \(step: .*?\)\n", "", report) + "\n"
    cause = report.strip().partition("\n")[0]
    for pattern, sentence in _CAUSES.items():
        if found := re.search(pattern, report, re.DOTALL):
            cause = sentence.format(*found.groups())
            break
    for pattern, plain in _WORDS.items():
        cause = re.sub(pattern, plain, cause)
    return cause[:300]
