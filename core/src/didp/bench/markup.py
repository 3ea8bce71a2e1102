"""A table as plain text, CSV, LaTeX or HTML. In each, a name from a file stays text."""

from __future__ import annotations

import csv
import io
from html import escape

from didp.bench.tables import Cell, Row, Table

_LATEX = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {character: "{" + character + "}" for character in "[]*"}  # After \\ they would be its argument.
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def printable(text: str) -> str:
    """The text with its control characters spelt out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def as_text(table: Table) -> str:
    """The caption and the problems' totals, for a terminal."""
    rows = [table.header, *([table.text(cell) for cell in row.cells] for row in table.rows if row.total)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    columns = [
        f"{'>' if numeric else '<'}{width}" for numeric, width in zip(_numeric(table), widths, strict=True)
    ]
    return "\n".join([table.caption, *("  ".join(map(format, row, columns)) for row in rows)])


def as_csv(table: Table) -> str:
    def safe(cell: Cell) -> Cell:
        if not isinstance(cell, str):
            return cell
        # A spreadsheet would run these as formulas.
        return "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + printable(cell)

    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(safe, table.header))
    writer.writerows(map(safe, row.cells) for row in table.rows)
    return out.getvalue()


def as_latex(table: Table) -> str:
    """A tabular that needs no package."""

    def line(row: Row) -> str:
        cells = [printable(table.text(cell)).translate(_LATEX) for cell in row.cells]
        marked = [rf"\textbf{{{text}}}" if place in row.best else text for place, text in enumerate(cells)]
        return "\\hline\n" * row.total + " & ".join(marked) + r" \\"

    columns = "".join("r" if numeric else "l" for numeric in _numeric(table))
    rule = [] if table.rows and table.rows[0].total else [r"\hline"]
    lines = [rf"\begin{{tabular}}{{{columns}}}", line(Row([*table.header], total=True)), *rule]
    return "\n".join([f"% {table.caption}", *lines, *map(line, table.rows), r"\hline", "\\end{tabular}\n"])


def as_html(table: Table) -> str:
    numeric = _numeric(table)

    def line(row: Row, tag: str) -> str:
        cells = []
        for place, cell in enumerate(row.cells):
            classes = ("number " * numeric[place] + "best" * (place in row.best)).strip()
            style = f' class="{classes}"' if classes else ""
            cells.append(f"<{tag}{style}>{escape(printable(table.text(cell)))}</{tag}>")
        return ('<tr class="total">' if row.total else "<tr>") + "".join(cells) + "</tr>"

    head, body = line(Row([*table.header]), "th"), "\n".join(line(row, "td") for row in table.rows)
    return f'<div class="scroll"><table>\n<thead>{head}</thead>\n<tbody>\n{body}\n</tbody></table></div>'


def _numeric(table: Table) -> list[bool]:
    places = range(len(table.header))
    return [any(isinstance(row.cells[place], int | float) for row in table.rows) for place in places]
