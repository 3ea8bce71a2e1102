"""What the runs on one instance say beside each other and beside its known value."""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from didp.bench.metrics import Outcome, beats, best_cost


@attrs.frozen
class Novelty:
    """A row of the paper's Table 1."""

    found: float | None
    known: float | None
    #: "optimal", "infeasible", or empty for a better solution with no proof.
    proved: str
    methods: list[str]


@attrs.frozen
class _Claim:
    """Someone says that this cost can be had, or that none better can. None stands for no cost at all."""

    words: str
    value: float | None
    tolerance: float = 0.0


def contradictions(outcome: Outcome) -> Iterator[str]:
    """One sentence for each bound or proof that a solution refutes."""
    case, known = outcome.case, outcome.case.known
    solutions, bounds = [], []
    for name, run in outcome.runs.items():
        if run.cost is not None:
            solutions.append(_Claim(f"{name} found {run.cost}", run.cost))
        if run.status == "infeasible":
            bounds.append(_Claim(f"{name} claims that there is no solution", None))
        elif run.status == "optimal":
            bounds.append(_Claim(f"{name} claims that {run.cost} is optimal", run.cost))
        elif run.bound is not None:
            bounds.append(_Claim(f"{name} claims the bound {run.bound}", run.bound))
    if known and known.kind == "infeasible":
        bounds.append(_Claim("it is known to have no solution", None))
    elif known and known.value is not None:
        solutions.append(_Claim(f"{known.value} is known", known.value, known.tolerance))
        if known.kind == "optimal":
            bounds.append(_Claim(f"the known optimum is {known.value}", known.value, known.tolerance))

    def refutes(solution: _Claim, bound: _Claim) -> bool:
        assert solution.value is not None
        tolerance = max(solution.tolerance, bound.tolerance)
        return bound.value is None or beats(solution.value, bound.value, case.maximise, tolerance)

    for bound in bounds:
        if against := [solution.words for solution in solutions if refutes(solution, bound)]:
            yield f"{bound.words}, but {', '.join(against)}"


def novelty(outcome: Outcome) -> Novelty | None:
    """What is new beside the instance's row of known values. With no row, nothing can be called new."""
    known, maximise = outcome.case.known, outcome.case.maximise
    if known is None or known.kind in ("optimal", "infeasible") or any(contradictions(outcome)):
        return None
    found = best_cost(outcome.runs.values(), maximise)
    provers = [name for name, run in outcome.runs.items() if run.proved]
    if known.value is None:
        better = found is not None and known.kind == "open"
    else:
        better = found is not None and beats(found, known.value, maximise, known.tolerance)
    if provers and (better or known.kind):
        return Novelty(found, known.value, outcome.runs[provers[0]].status, provers)
    finders = [name for name, run in outcome.runs.items() if run.cost == found]
    return Novelty(found, known.value, "", finders) if better else None
