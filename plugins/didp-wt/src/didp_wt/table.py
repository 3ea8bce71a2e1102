"""Tables of jobs whose header names the columns: CSV and its kin."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator

from didp import InputError
from didp.formats import Decimals, Source, Tokens, common_scale, is_number, quote, unscale
from didp_wt.columns import DUE, NAME, PROCESSING, UNSUPPORTED, WEIGHT, meaning
from didp_wt.instance import Instance

_HEADER_WITHIN = 50  # lines
_COMMENT = re.compile(r"\s*(?:#|%|//)")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}([,.])[0-9]{3}")
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum):?", re.I)


def parse_table(source: Source) -> Instance | None:
    """The instance, or None if no line near the top names a processing time and a due date."""
    lines = source.text.split("\n")
    for at, line in enumerate(lines[:_HEADER_WITHIN]):
        for delimiter in ",;\t| ":
            _, titles = next(_rows(source, [line], at, delimiter), (0, []))
            known = [meaning(title) for title in titles]
            # Prose may mention p and d too, so a comment or a line of bare words must hold nothing else.
            if (delimiter == " " or _COMMENT.match(line)) and not all(known):
                continue
            if PROCESSING in known and DUE in known:
                return _Table(source, lines, at, delimiter, titles).instance()
    return None


def _rows(source: Source, lines: list[str], offset: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and the cells of each row that holds anything."""
    if delimiter == " ":
        lines = [" ".join(line.lstrip("#%/ ").split()) for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield offset + reader.line_num, cells
    except csv.Error as error:
        if len(lines) > 1:
            raise source.error(f"expected a row of the table: {error}", offset + reader.line_num) from None


class _Table:
    def __init__(self, source: Source, lines: list[str], at: int, delimiter: str, titles: list[str]) -> None:
        self.source, self.titles, self.header_line = source, titles, at + 1
        self.notes: list[str] = []
        self.columns = self._columns()
        # A job may be called "#7", so a comment is a marked line that has not the shape of a row.
        body = ["" if self._is_comment(line, delimiter) else line for line in lines[at + 1 :]]
        self.rows = list(_rows(source, body, at + 1, delimiter))
        self._check_count(Tokens(Source(source.name, "\n".join(lines[:at])), decimal_comma=False))
        for line, cells in self.rows:
            if len(cells) > len(titles):
                raise source.error(
                    f"expected {len(titles)} cells, as in the header, found {len(cells)}", line
                )
            cells += [""] * (len(titles) - len(cells))
        self.decimal_commas = any(_DECIMAL_COMMA.fullmatch(cell) for _, cells in self.rows for cell in cells)

    def instance(self) -> Instance:
        if self.rows and _TOTAL.fullmatch(label := self.rows[-1][1][self.columns.get(NAME, 0)]):
            self.notes.append(f"Line {self.rows.pop()[0]}, {quote(label)}, is taken for a row of totals.")
        scale, (processing, due) = common_scale(self._numbers(PROCESSING, 0), self._numbers(DUE, None))
        weight = self._numbers(WEIGHT, 0) if WEIGHT in self.columns else None
        names = [cells[self.columns[NAME]] for _, cells in self.rows] if NAME in self.columns else []
        return Instance(
            processing,
            due,
            weight.values if weight else [1] * len(due),
            time_scale=scale,
            weight_scale=weight.scale if weight else 1,
            names=names,
            notes=self.notes,
        )

    def _is_comment(self, line: str, delimiter: str) -> bool:
        if not _COMMENT.match(line):
            return False
        cells = line.split(None if delimiter == " " else delimiter)
        return self.columns.get(NAME) != 0 or sum(is_number(cell.strip(' "')) for cell in cells) < 2

    def _columns(self) -> dict[str, int]:
        columns: dict[str, int] = {}
        unused = []
        for place, title in enumerate(self.titles):
            kind = meaning(title)
            if kind == UNSUPPORTED:
                raise self._error(f"the column {quote(title)} belongs to another scheduling problem")
            if kind is None or (kind == NAME and kind in columns):
                unused.append(quote(title))
            elif kind in columns:
                other = quote(self.titles[columns[kind]])
                raise self._error(f"expected one column for the {kind}, found {other} and {quote(title)}")
            else:
                columns[kind] = place
        if WEIGHT not in columns:
            if unused:
                raise self._error(
                    f"expected a column called weight, found {', '.join(unused[:5])}; "
                    "rename one, or remove them for weights of 1"
                )
            self.notes.append("There is no weight column, so every job has weight 1.")
        if unused:
            self.notes.append(f"Columns not used: {', '.join(unused)}.")
        return columns

    def _check_count(self, above: Tokens) -> None:
        """A number alone, just above or just below the header, is the number of jobs."""
        above.title()
        if self.rows and len(cells := self.rows[0][1]) == 1 and is_number(cells[0]) and not above.remaining:
            above = Tokens(Source(self.source.name, cells[0]), first_line=self.rows.pop(0)[0])
        if above.remaining and len(above.peek_line()) == 1:
            if (count := above.integer("the number of jobs", 1)) != len(self.rows):
                raise above.error(f"expected {count} jobs, as stated here, found {len(self.rows)}", 0)
            above.title()
        while words := above.peek_line():
            if all(map(is_number, words)):
                raise above.expected("no data above the header")
            above.take_line()

    def _numbers(self, kind: str, minimum: int | None) -> Decimals:
        """A column, laid out on its own lines again so that an error names the right one."""
        words = [""] * (self.rows[-1][0] if self.rows else 0)
        for line, cells in self.rows:
            cell = cells[self.columns[kind]]
            if (grouped := _THOUSANDS.fullmatch(cell)) and (grouped[1] == "," or self.decimal_commas):
                digits = cell.replace(grouped[1], "")
                readings = f"{digits} or {unscale(int(digits), 1000)}"
                raise self.source.error(
                    f"{quote(cell)} could mean {readings}; write it as one of these", line
                )
            words[line - 1] = cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell
            if not is_number(words[line - 1]):
                found = quote(cell) if cell else "an empty cell"
                raise self.source.error(f"expected a number for the {kind}, found {found}", line)
        tokens = Tokens(Source(self.source.name, "\n".join(words)))
        return tokens.decimals(len(self.rows), f"a {kind}", minimum)

    def _error(self, message: str) -> InputError:
        return self.source.error(message, self.header_line)
