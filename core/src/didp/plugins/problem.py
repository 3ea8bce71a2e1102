"""What a plugin registers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs

if TYPE_CHECKING:
    from didp.formats import Source
    from didp.model.model import Model
    from didp.solving.run import Run

#: A solution as it stands in JSON, such as {"tour": [0, 2, 1, 0]}.
Solution: TypeAlias = dict[str, Any]


@attrs.frozen
class Option:
    """A problem's own option: `--cycle-time` on the command line, `cycle_time=` to its parser."""

    name: str
    help: str
    #: Turns the user's text into the parser's argument; raises ValueError with the cause.
    convert: Callable[[str], Any] = str
    metavar: str = "VALUE"


@attrs.frozen
class SolutionFormat:
    """A solution file of the problem's own. It is written by suffix, and tried on any file not JSON."""

    suffix: str
    read: Callable[[Any, Source], Solution]
    write: Callable[[Any, Solution], str]


@attrs.frozen
class Strategy:
    """A model with company: `plan(instance, run)` interleaves preprocessing, heuristics and search."""

    plan: Callable[[Any, Run], None]


@attrs.frozen(kw_only=True)
class Problem:
    """Everything that didp knows of a problem.

    An instance may have two attributes that the core reads. `scale` is the number of integer cost units
    in one unit of the file (1 if absent). `notes` are sentences on how the file was read.
    """

    name: str
    title: str
    instance_type: type
    #: parse(source, **options) gives the file's instance, or a list if it holds several.
    #: Only the options that the user gave are passed.
    parse: Callable[..., Any]
    #: By name, the default first: a Model's class, a function from an instance to a Model, or a Strategy.
    models: Mapping[str, Callable[[Any], Model[Any]] | Strategy]
    #: validate(instance, solution) gives the cost in integer units, or raises InvalidSolution.
    validate: Callable[[Any, Solution], int]
    #: generate(size, seed) gives a random instance.
    generate: Callable[[int, int], Any]
    #: write(instance) gives the text of a file that `parse` reads back.
    write: Callable[[Any], str]
    #: describe(instance, solution) gives the answer in the problem's own words.
    describe: Callable[[Any, Solution], str] | None = None
    maximise: bool = False
    formats: Sequence[str] = ()
    options: Sequence[Option] = ()
    solution_formats: Sequence[SolutionFormat] = ()
