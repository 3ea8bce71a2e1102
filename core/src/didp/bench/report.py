"""Writes an experiment's report: one page that needs no other file, and its tables as CSV and LaTeX."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

import attrs

from didp.bench import curves
from didp.bench.findings import contradictions
from didp.bench.markup import as_csv, as_html, as_latex, printable
from didp.bench.metrics import Outcome, by_problem, distinct, outcomes_of
from didp.bench.plan import Plan
from didp.bench.store import read_plan, read_records, write_text
from didp.bench.tables import Row, Table, paper_tables, runs_table

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1e21; background: #fff; max-width: 72rem;
       margin: 2rem auto; padding: 0 1rem }
h2 { margin: 2.2rem 0 .5rem; font-size: 1.2rem }
nav a { margin-right: .8rem; color: #24508f }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: left }
th { border-bottom: 2px solid #444 }
.total { background: #eef1f5; border-top: 1px solid #c8ced6 }
.number { text-align: right }
.best { font-weight: 700 }
.alarm, .caution { padding: .1rem 1rem; margin: 1rem 0; overflow-wrap: anywhere }
.alarm { background: #fdecea; border-left: 5px solid #c62828 }
.caution { background: #fff7e0; border-left: 5px solid #e0a100 }
.alarm h2, .caution h2 { margin-top: .7rem }
.caution ul { max-height: 14rem; overflow-y: auto }
.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(18rem, 1fr)); gap: .6rem }
.charts text { font-size: 11px; fill: #444 }
.charts path:has(title):hover { stroke-width: 4 }
.grid { stroke: #e0e3e8; fill: none }
.legend span { white-space: nowrap; margin-right: .9rem }
"""


@attrs.frozen
class Report:
    page: Path
    tables: dict[str, Table]
    contradictions: list[str]
    failures: list[str]
    #: Runs of the plan that have not been made.
    missing: int


def write_report(folder: Path) -> Report:
    plan = read_plan(folder)
    outcomes = outcomes_of(plan, read_records(folder))
    tables = paper_tables(plan, outcomes)
    wrong, failures, missing = [], [], 0
    for outcome in distinct(outcomes):
        name = f"{outcome.case.problem}, {outcome.case.set}, {outcome.case.name}"
        wrong += [f"{name}: {sentence}" for sentence in contradictions(outcome)]
        failures += [f"{name}, {method}: {run.error}" for method, run in outcome.runs.items() if run.failed]
        missing += len(plan.methods) - len(outcome.runs)
    report = Report(folder / "report.html", {table.name: table for table in tables}, wrong, failures, missing)

    write_text(folder / "runs.csv", as_csv(runs_table(plan, outcomes)))
    (folder / "tables").mkdir(exist_ok=True)
    for table in tables:
        write_text(folder / "tables" / f"{table.name}.csv", as_csv(table))
        write_text(folder / "tables" / f"{table.name}.tex", as_latex(table))
    write_text(report.page, "\n".join(_page(plan, outcomes, report)) + "\n")
    return report


def _page(plan: Plan, outcomes: Sequence[Outcome], report: Report) -> Iterator[str]:
    yield '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{_text(plan.title)}</title><style>{_STYLE}</style></head><body>"
    yield f"<h1>{_text(plan.title)}</h1>"
    yield _box("alarm", "Contradictions: some of these results are wrong", report.contradictions)
    yield _box("caution", "Runs that crashed or hung, and count as having found nothing", report.failures)
    unfinished = f"{report.missing} runs are still to be made. An instance counts once every method has run."
    yield _box("caution", "Notes", [unfinished] * bool(report.missing) + [*plan.notes])

    memory = f" and {plan.limits.memory_limit}" if plan.limits.memory_limit else ""
    size = f"Instances: {len(distinct(outcomes))}. Methods: {len(plan.methods)}."
    verdict = "" if report.contradictions else " No run contradicts another, or a known value."
    yield f"<p>{size} Each run had {plan.limits.time_limit:g} s{_text(memory)}.{verdict}</p>"
    problems = by_problem(outcomes)
    links = {name: name.replace("-", " ") for name in report.tables} | {f"of-{p}": p for p in problems}
    yield (
        "<nav>"
        + " ".join(f'<a href="#{_text(to)}">{_text(name)}</a>' for to, name in links.items())
        + "</nav>"
    )

    for table in report.tables.values():
        yield f'<h2 id="{table.name}">{table.caption}</h2>'
        yield as_html(table) if table.rows else "<p>None.</p>"
    for problem, members in problems.items():
        yield f'<h2 id="of-{_text(problem)}">{_text(problem)} ({len(distinct(members))})</h2>'
        yield curves.legend(plan)
        yield f'<div class="charts">{"".join(curves.figures(plan, distinct(members)))}</div>'

    yield "<h2>Settings</h2>"
    methods = [Row([m.name, m.algorithm, m.model, m.threads, m.seed]) for m in plan.methods]
    yield as_html(Table("methods", "", ["method", "algorithm", "model", "threads", "seed"], methods))
    versions = ", ".join(f"{name} {number}" for name, number in plan.versions.items())
    yield f"<p>Versions: {_text(versions)}.</p>"
    yield (
        "<p>The primal gap is |cost &minus; best| / max(|cost|, |best|), where best is the best of the known "
        "value and all runs. It is 1 with no solution, and 0 once infeasibility is proved. "
        "The primal integral is that gap integrated over the time limit. "
        "The best figures of a row are bold, unless all tie.</p>"
    )
    yield "</body></html>"


def _box(style: str, title: str, lines: Sequence[str]) -> str:
    items = "".join(f"<li>{_text(line)}</li>\n" for line in lines)
    return f'<section class="{style}"><h2>{title}</h2><ul>\n{items}</ul></section>' if lines else ""


def _text(text: str) -> str:
    return escape(printable(text))
