"""The real solver, compiled and uncompiled, against the enumerated optimum."""

from collections.abc import Callable

import didp
from didp.plugins.check.findings import CheckFailed, calling
from didp.plugins.check.recurrence import NONE
from didp.plugins.check.trial import Trial
from didp.solving.ledger import in_file_units

#: Called with `debug`, and with other arguments of `didp.solve`.
Solver = Callable[..., "didp.Result"]

#: A heuristic that takes milliseconds when compiled can take minutes as plain Python.
_SECONDS_UNCOMPILED = 0.25


def check_model_runs(solve: Solver, trial: Trial, scale: int) -> None:
    """A model's search is the same in both modes, state for state."""
    plain, native = _run(solve, trial, scale, debug=True), _run(solve, trial, scale, debug=False)
    for name in ("status", "solution", "expanded", "generated"):
        if getattr(plain, name) != getattr(native, name):
            raise CheckFailed(
                "compiled",
                f"{name} is {getattr(native, name)} compiled, but {getattr(plain, name)} as plain Python",
            )
    trial.report.cases["search"] += 1


def check_plan_runs(solve: Solver, trial: Trial, scale: int, uncompiled: bool) -> None:
    if uncompiled:
        _run(solve, trial, scale, debug=True, time_limit=_SECONDS_UNCOMPILED)
    _run(solve, trial, scale, debug=False)
    trial.report.cases["search"] += 1


def _run(
    solve: Solver, trial: Trial, scale: int, debug: bool, time_limit: float | None = None
) -> "didp.Result":
    rule, mode = (
        ("uncompiled", "the search as plain Python") if debug else ("compiled", "the compiled search")
    )
    with calling(rule, mode):
        result = solve(debug=debug, time_limit=time_limit)
    assert trial.optimum is not None
    optimum = None if trial.optimum == NONE else in_file_units(trial.sign * int(trial.optimum), scale)
    if result.stop == "interrupt":
        raise KeyboardInterrupt
    if result.stop == "time":
        right = (
            optimum is None
            or result.bound is None
            or trial.sign * float(result.bound) <= trial.sign * optimum
        )
    elif optimum is None:
        right = result.status == "infeasible"
    else:
        right = result.status == "optimal" and result.cost == optimum
    if not right:
        raise CheckFailed(
            rule,
            f"{mode} ends {result.status} with cost {result.cost} and bound {result.bound}, "
            f"but the optimum is {'none (no solution)' if optimum is None else optimum}",
        )
    return result
