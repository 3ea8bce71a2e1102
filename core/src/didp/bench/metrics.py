"""The paper's measures of a run (the primal gap and integral are Berthold's, 2013)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import attrs

from didp.bench.known import Known
from didp.bench.plan import Case, Plan
from didp.bench.store import Record


def primal_gap(cost: float | None, best: float | None) -> float:
    if cost is None or best is None:
        return 1.0
    return 0.0 if cost == best else abs(cost - best) / max(abs(cost), abs(best))


def final_gap(record: Record, best: float | None) -> float:
    return 0.0 if record.status == "infeasible" else primal_gap(record.cost, best)


def primal_integral(record: Record, best: float | None, time_limit: float) -> float:
    """The primal gap, a step function of time, integrated from 0 to the time limit."""
    steps = [(seconds, primal_gap(cost, best)) for seconds, cost in record.trace]
    if record.seconds is not None:
        steps.append((record.seconds, final_gap(record, best)))
    area, since, gap = 0.0, 0.0, 1.0
    for seconds, next_gap in steps:
        until = min(max(seconds, since), time_limit)
        area, since, gap = area + gap * (until - since), until, next_gap
    return area + gap * (time_limit - since)


def best_cost(records: Iterable[Record], maximise: bool) -> float | None:
    costs = [record.cost for record in records if record.cost is not None]
    return (max if maximise else min)(costs, default=None)


def beats(one: float, other: float, maximise: bool, tolerance: float = 0.0) -> bool:
    return (one - other if maximise else other - one) > tolerance


def reference_cost(found: float | None, known: Known | None, maximise: bool) -> float | None:
    """The best of the runs' cost and the known value. A run that rounds to the known value has reached it."""
    if known is None or known.value is None:
        return found
    return known.value if found is None or beats(known.value, found, maximise, known.tolerance) else found


@attrs.frozen
class Outcome:
    """An instance with its runs, by method."""

    case: Case
    runs: dict[str, Record]
    best: float | None
    #: Whether every method has run. Only then does the instance count in tables and curves.
    complete: bool


def outcomes_of(plan: Plan, records: Mapping[str, Record]) -> list[Outcome]:
    outcomes = []
    for case in plan.cases:
        keys = {method.name: plan.key(case, method) for method in plan.methods}
        runs = {name: records[key] for name, key in keys.items() if key in records}
        best = reference_cost(best_cost(runs.values(), case.maximise), case.known, case.maximise)
        outcomes.append(Outcome(case, runs, best, len(runs) == len(keys)))
    return outcomes


def distinct(outcomes: Iterable[Outcome]) -> list[Outcome]:
    """Each instance once, though it may stand in several sets."""
    return list({outcome.case.identity: outcome for outcome in outcomes}.values())


def by_problem(outcomes: Iterable[Outcome]) -> dict[str, list[Outcome]]:
    """The instances on which the methods can be compared."""
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.complete:
            groups.setdefault(outcome.case.problem, []).append(outcome)
    return groups
