"""The library's calls. The command is a thin layer over them."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from didp.model.model import Model
from didp.plugins.problem import Problem, Solution
from didp.search.algorithm import Algorithm
from didp.solving import solutions
from didp.solving.control import Control
from didp.solving.instances import Options, instance_of, problem_of
from didp.solving.instances import read as read
from didp.solving.instances import read_all as read_all
from didp.solving.job import Job
from didp.solving.ledger import Ledger, in_file_units
from didp.solving.limits import Limits
from didp.solving.result import Progress, Result
from didp.solving.supervisor import Supervisor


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
    with _attendance(mpi) as join:
        limits = Limits(
            time_limit=time_limit,
            memory_limit=memory_limit,
            node_limit=node_limit,
            gap=gap,
            max_beam_width=max_beam_width,
            threads=threads,
        )
        job = Job.of(
            problem,
            model,
            algorithm,
            instance=instance,
            index=index,
            options=options,
            initial=initial,
            cutoff=cutoff,
        )
        control = join(job, limits, int(seed))
        ledger = Ledger(control, job.names, job.maximise)
        file, failure = None, None
        try:
            if output is not None and control.is_root:
                file = solutions.Output(output, job.problem, [instance])
            supervisor = Supervisor(ledger, on_solution, on_progress, file.save if file else None, debug)
            supervisor.run(lambda: job.do(ledger))
        except BaseException as error:
            failure = error
        control.conclude(ledger, failure)
        result = ledger.result()
        if file:
            file.save(result)
    return result


def _attendance(mpi: bool) -> AbstractContextManager[Callable[[Job, Limits, int], Control]]:
    if not mpi:
        return nullcontext(lambda job, limits, seed: Control(limits, seed))
    from didp.solving.attendance import Attendance

    return Attendance()
