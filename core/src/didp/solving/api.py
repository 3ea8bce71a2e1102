"""The library's calls. The command is a thin layer over them."""

import functools
import os
from collections.abc import Callable
from typing import Any

from didp.errors import InputError
from didp.model.model import Model
from didp.plugins.discovery import find_algorithm
from didp.plugins.problem import Problem, Solution, Strategy
from didp.search.algorithm import Algorithm
from didp.solving import solutions
from didp.solving.control import Control
from didp.solving.instances import Options, instance_of, problem_of
from didp.solving.instances import read as read
from didp.solving.instances import read_all as read_all
from didp.solving.ledger import Ledger, in_file_units
from didp.solving.limits import Limits
from didp.solving.result import Progress, Result
from didp.solving.run import Run
from didp.solving.supervisor import Supervisor

_BASELINES = ("cp", "mip")


def validate(
    problem: str | Problem,
    instance: Any,
    solution: Solution | Result | str | os.PathLike[str],
    *,
    index: int | None = None,
    options: Options = None,
) -> float:
    """The solution's cost in the file's units. Raises InvalidSolution with every rule that it breaks."""
    problem = problem_of(problem)
    data = instance_of(problem, instance, index, options)
    cost = problem.validate(data, solutions.load(problem, data, solution))
    return in_file_units(int(cost), int(getattr(data, "scale", 1)))


def solve(
    problem: str | Problem | Model[Any],
    instance: Any = None,
    *,
    model: str | None = None,
    algorithm: str | Algorithm = "cabs",
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    node_limit: int | None = None,
    gap: float | None = None,
    max_beam_width: int | None = None,
    threads: int = 1,
    seed: int = 0,
    initial: Solution | Result | str | os.PathLike[str] | None = None,
    cutoff: float | None = None,
    index: int | None = None,
    options: Options = None,
    output: str | os.PathLike[str] | None = None,
    mpi: bool = False,
    debug: bool = False,
    on_solution: Callable[[Result], Any] | None = None,
    on_progress: Callable[[Progress], Any] | None = None,
) -> Result:
    """Solve an instance, given as a path or as the plugin's own class; or solve a bare Model.

    With `cutoff`, only better solutions are sought. The callbacks are called in the caller's thread, and
    stop the solve by returning True. Ctrl-C stops it too, and the best solution so far is returned.
    """
    limits = Limits(
        time_limit=time_limit,
        memory_limit=memory_limit,
        node_limit=node_limit,
        gap=gap,
        max_beam_width=max_beam_width,
        threads=threads,
    )
    if isinstance(problem, Model):
        if (
            any(given is not None for given in (instance, model, index, options, initial))
            or algorithm in _BASELINES
        ):
            raise InputError(
                "a bare model takes no instance, model, index, options, initial solution or baseline"
            )
        spec, bare, names = (
            None,
            problem,
            {"problem": type(problem).__name__, "model": type(problem).__name__},
        )
    else:
        spec, bare = problem_of(problem), None
        model = next(iter(spec.models)) if model is None else model
        if model not in spec.models:
            raise InputError(f"{spec.name} has no model {model!r}; it has {', '.join(spec.models)}")
        names = {"problem": spec.name, "model": str(algorithm) if algorithm in _BASELINES else model}
    chosen = (
        algorithm
        if isinstance(algorithm, Algorithm)
        else None
        if algorithm in _BASELINES
        else find_algorithm(algorithm)
    )
    names["algorithm"] = chosen.name if chosen else str(algorithm)
    names["instance"] = os.path.basename(instance) if isinstance(instance, str | os.PathLike) else ""
    file = solutions.Output(output, spec, [instance]) if output is not None else None
    ledger = Ledger(Control(limits, int(seed)), names, (spec or bare or Model).maximise)

    def job() -> None:
        run = Run(ledger, chosen)
        if spec:
            ledger.data = instance_of(spec, instance, index, options)
            ledger.scale = int(getattr(ledger.data, "scale", 1))
            ledger.price = functools.partial(spec.validate, ledger.data)
        ledger.reading = False
        if cutoff is not None:
            ledger.cut_off(cutoff)
        if initial is not None:
            ledger.offer(solutions.load(spec, ledger.data, initial), "initial", None)
        run.tick()
        _work(spec, bare or (spec and spec.models[str(model)]), ledger, run, names["algorithm"])

    Supervisor(ledger, on_solution, on_progress, file.save if file else None, debug).run(job)
    result = ledger.result()
    if file:
        file.save(result)
    return result


def _work(problem: Problem | None, recipe: Any, ledger: Ledger, run: Run, algorithm: str) -> None:
    baseline = problem and algorithm in _BASELINES
    if not baseline and not isinstance(recipe, Strategy | Model):
        recipe = recipe(ledger.data)
    ledger.search_started = ledger.control.seconds()
    if problem and baseline:
        from didp import baselines

        baselines.solve(problem, ledger.data, run, algorithm)
    elif isinstance(recipe, Strategy):
        recipe.plan(ledger.data, run)
    else:
        run.search(recipe).finish()
