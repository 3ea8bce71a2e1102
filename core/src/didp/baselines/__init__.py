"""The baselines `cp` (CP-SAT) and `mip` (SCIP), both through OR-Tools, which is imported only to run one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs

from didp.errors import PluginError
from didp.plugins.discovery import plugin_hooks

if TYPE_CHECKING:
    from didp.plugins.problem import Problem, Solution
    from didp.solving.run import Run

__all__ = ["Formulate", "Formulation", "Value"]

KINDS = ("cp", "mip")

#: Gives the value of a variable or a linear expression in the solver's solution, as a whole number.
Value: TypeAlias = Callable[[Any], int]


@attrs.frozen
class Formulation:
    """What didp must know of a model that a plugin has built."""

    #: A linear expression in the instance's integer cost units. The problem says which way is better.
    objective: Any
    #: Reads the solver's answer.
    solution: Callable[[Value], Solution]
    #: Values for some variables, by which the solver may find a first solution.
    hint: Mapping[Any, int] = attrs.Factory(dict)


#: formulate(instance, model) fills an empty `CpModel` or `mathopt.Model`. It may raise `didp.Infeasible`.
Formulate: TypeAlias = Callable[[Any, Any], Formulation]


def find(problem: Problem, kind: str) -> Formulate:
    """The problem's formulation of this kind. Raises PluginError if that or OR-Tools is missing."""
    if find_spec("ortools") is None:
        raise PluginError(f"the algorithm {kind!r} needs OR-Tools: pip install 'didp[baselines]'")
    offered: Mapping[str, Formulate] = next(iter(plugin_hooks(problem.name).didp_baselines()), {})
    if kind not in offered:
        raise PluginError(f"the plugin {problem.name!r} has no {kind} formulation (its didp_baselines hook)")
    return offered[kind]


def load(problem: Problem, kind: str) -> None:
    """Import the solver, which a solve counts as compilation."""
    find(problem, kind)
    import_module(f"didp.baselines.{kind}")


def solve(problem: Problem, instance: Any, run: Run, kind: str) -> None:
    """Build the problem's formulation and solve it, reporting to `run` as a strategy does."""
    from didp.native.compiled import preparing

    with preparing.get()(False):  # Loading OR-Tools is off the clock, like loading a compiled model.
        formulate, driver = find(problem, kind), import_module(f"didp.baselines.{kind}")
    driver.solve(problem, instance, formulate, run)
