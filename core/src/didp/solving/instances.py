"""From a problem's name and a file to an instance."""

import os
from collections.abc import Mapping
from typing import Any

from didp.errors import InputError
from didp.formats import Source
from didp.plugins.discovery import find_problem
from didp.plugins.problem import Problem

Options = Mapping[str, Any] | None


def problem_of(problem: str | Problem) -> Problem:
    if not isinstance(problem, str | Problem):
        raise InputError(f"expected a problem's name, a Problem or a Model, but got {problem!r}")
    return find_problem(problem) if isinstance(problem, str) else problem


def _converted(problem: Problem, options: Options) -> dict[str, Any]:
    known = {option.name.replace("-", "_"): option for option in problem.options}
    converted = {}
    for name, value in (options or {}).items():
        name = name.replace("-", "_")
        if name not in known:
            raise InputError(f"{problem.name} has no option {name!r}; it has {', '.join(known) or 'none'}")
        if value is not None:
            try:
                converted[name] = known[name].convert(str(value))
            except ValueError as error:
                raise InputError(f"--{name.replace('_', '-')}: {error}") from None
    return converted


def read_all(problem: str | Problem, path: str | os.PathLike[str], options: Options = None) -> list[Any]:
    """All the instances in a file."""
    problem = problem_of(problem)
    converted, source = _converted(problem, options), Source.open(path)
    try:
        found = problem.parse(source, **converted)
    except InputError as error:
        error.file = error.file or source.name
        raise
    return [found] if isinstance(found, problem.instance_type) else list(found)


def read(
    problem: str | Problem, path: str | os.PathLike[str], *, index: int | None = None, options: Options = None
) -> Any:
    """The instance in a file, or the one at `index`, from 1, of a file that holds several."""
    found = read_all(problem, path, options)
    held = f"{len(found)} instance{'s' * (len(found) != 1)}"
    if index is None and len(found) != 1:
        raise InputError(f"the file holds {held}; choose one with --index 1 to {len(found)}", os.fspath(path))
    if index is not None and not 1 <= index <= len(found):
        raise InputError(f"--index is {index}, but the file holds {held}, counted from 1", os.fspath(path))
    return found[(index or 1) - 1]


def instance_of(problem: Problem, given: Any, index: int | None, options: Options) -> Any:
    """The instance, whether `given` is one or is a path."""
    if isinstance(given, str | os.PathLike):
        return read(problem, given, index=index, options=options)
    if not isinstance(given, problem.instance_type):
        kind = f"{problem.instance_type.__module__.partition('.')[0]}.{problem.instance_type.__name__}"
        raise InputError(f"{problem.name} needs a path or a {kind}, but got a {type(given).__name__}")
    if index is not None or any(value is not None for value in (options or {}).values()):
        raise InputError("index and options say how to read a file, so they cannot go with an instance")
    return given
