"""didp report"""

from __future__ import annotations

from pathlib import Path

import click

from didp.cli.text import count, say, warn

_MOST_LISTED = 10


@click.command("report")
@click.argument("folder", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Draw the report of the experiment in FOLDER, finished or not. Exits with 1 if runs contradict."""
    if not report(folder):
        raise click.exceptions.Exit(1)


def report(folder: Path) -> bool:
    """Write the report and print its gist. False if it holds a contradiction."""
    from didp.bench.markup import as_text
    from didp.bench.report import write_report

    written = write_report(folder)
    for title, lines in (("contradiction", written.contradictions), ("failed", written.failures)):
        for line in lines[:_MOST_LISTED]:
            warn(f"{title}: {line}")
        if len(lines) > _MOST_LISTED:
            warn(f"{title}: {len(lines) - _MOST_LISTED} more are in the report")
    if written.tables["coverage"].rows:
        say(as_text(written.tables["coverage"]))
    if written.missing:
        say(f"Still to be made: {count(written.missing, 'run')}. The same didp bench command resumes.")
    say(f"Report: {written.page}")
    return not written.contradictions
