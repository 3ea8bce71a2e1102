"""The paper's tables, by problem and set."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from statistics import fmean

import attrs

from didp.bench.findings import novelty
from didp.bench.metrics import Outcome, by_problem, distinct, final_gap, primal_integral
from didp.bench.plan import Plan
from didp.bench.store import Record

Cell = str | int | float | None


@attrs.frozen
class Row:
    cells: list[Cell]
    #: A problem's total, as against one of its sets.
    total: bool = False
    #: The places of the cells that no other method betters.
    best: frozenset[int] = frozenset()


@attrs.frozen
class Table:
    #: The stem of its files.
    name: str
    caption: str
    header: list[str]
    rows: list[Row]
    #: The places shown of a fraction; None shows them all.
    decimals: int | None = None

    def text(self, cell: Cell) -> str:
        if isinstance(cell, float) and self.decimals is not None:
            return f"{cell:.{self.decimals}f}"
        return "" if cell is None else str(cell)


def paper_tables(plan: Plan, outcomes: Sequence[Outcome]) -> list[Table]:
    methods, limit = [method.name for method in plan.methods], plan.limits.time_limit

    def table(
        name: str,
        caption: str,
        measure: Callable[[Record, float | None], float],
        decimals: int | None = None,
        prefer: Callable[[list[float]], float] | None = None,
    ) -> Table:
        """Sums `measure`, or with `decimals` takes its mean."""

        def row(problem: str, title: str, members: list[Outcome], total: bool) -> Row:
            columns = [[measure(each.runs[method], each.best) for each in members] for method in methods]
            values = [sum(column) if decimals is None else fmean(column) for column in columns]
            shown = [round(value, decimals or 0) for value in values]
            best = [place for place, value in enumerate(shown, 3) if prefer and value == prefer(shown)]
            tied = len(best) == len(methods)
            return Row([problem, title, len(members), *values], total, frozenset([] if tied else best))

        rows = []
        for problem, members in by_problem(outcomes).items():
            sets = dict.fromkeys(each.case.set for each in members)
            rows.append(row(problem, "all" if len(sets) > 1 else next(iter(sets)), distinct(members), True))
            for title in sets if len(sets) > 1 else ():
                rows.append(row(problem, title, [each for each in members if each.case.set == title], False))
        return Table(name, caption, ["problem", "set", "instances", *methods], rows, decimals)

    def unsolved(stop: str) -> Callable[[Record, float | None], int]:
        return lambda run, _: int(not run.proved and run.stop == stop)

    return [
        _novelties(outcomes),
        table("coverage", "Coverage: instances proved", lambda run, _: int(run.proved), None, max),
        table("primal-gap", "Mean primal gap at the time limit", final_gap, 4, min),
        table(
            "primal-integral",
            "Mean primal integral, in seconds",
            lambda run, best: primal_integral(run, best, limit),
            2 if limit >= 100 else 3,
            min,
        ),
        table("memory-outs", "Instances unsolved at the memory limit", unsolved("memory")),
        table("time-outs", "Instances unsolved at the time limit", unsolved("time")),
    ]


def runs_table(plan: Plan, outcomes: Sequence[Outcome]) -> Table:
    """One row a run."""
    copied = "model status stop cost bound seconds search_seconds compile_seconds expanded generated"
    fields = [*copied.split(), "peak_memory_mb", "host", "error"]
    rows = []
    for outcome in outcomes:
        case, best = outcome.case, outcome.best
        for method in plan.methods:
            if run := outcome.runs.get(method.name):
                scores = [best, final_gap(run, best), primal_integral(run, best, plan.limits.time_limit)]
                names: list[Cell] = [case.problem, case.set, case.name, method.name, method.algorithm]
                rows.append(Row([*names, *(getattr(run, f) for f in fields), *scores, case.file, case.index]))
    header = ["problem", "set", "instance", "method", "algorithm", *fields]
    return Table("runs", "Runs", [*header, "best", "primal_gap", "primal_integral", "file", "index"], rows)


def _novelties(outcomes: Sequence[Outcome]) -> Table:
    rows = []
    for outcome in distinct(outcomes):
        if new := novelty(outcome):
            names: list[Cell] = [outcome.case.problem, outcome.case.set, outcome.case.name]
            rows.append(Row([*names, new.found, new.known, new.proved, ", ".join(new.methods)]))
    header = ["problem", "set", "instance", "found", "best known", "proved", "methods"]
    return Table("new-results", "New best solutions and first proofs", header, rows)
