"""Published values, from a CSV file with the columns file and value, and perhaps index, kind and problem."""

from __future__ import annotations

import csv
import io
import unicodedata
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path

import attrs

from didp.formats import Source, quote

KINDS = ("optimal", "best-known", "infeasible", "open")


@attrs.frozen
class Known:
    """What was known of an instance before the experiment."""

    value: float | None
    #: One of KINDS, or empty if the file does not say.
    kind: str = ""
    #: A published value is rounded, so costs this close to it are the same as it.
    tolerance: float = 0.0


def _parts(path: str) -> tuple[str, ...]:
    """An accent may be stored in two ways, and file systems differ."""
    return Path(unicodedata.normalize("NFC", path)).parts


class KnownValues:
    def __init__(self, path: Path) -> None:
        self._source = Source.open(path)
        self._rows: dict[tuple[tuple[str, ...], str], list[tuple[int, dict[str, str]]]] = {}
        header: list[str] = []
        for line, cells in self._records():
            if not header:
                names = [cell.lower() for cell in cells]
                header = names if {"file", "value"} <= set(names) else []
            elif any(cells):
                if any(cells[len(header) :]):
                    raise self._source.error(f"expected {len(header)} cells, found {len(cells)}", line)
                row = dict(zip(header, cells + [""] * len(header), strict=False))
                self._known(line, row)
                parts = _parts(row["file"].replace("\\", "/"))
                key = tuple(part for part in parts if part != ".."), row.get("index", "").removesuffix(".0")
                self._rows.setdefault(key, []).append((line, row))
        if not header:
            raise self._source.error("expected a header with the columns file and value", 1)

    def find(self, problem: str, path: Path, index: int | None, options: Mapping[str, str]) -> Known | None:
        """The row whose file is the longest ending of this path.

        A column named after the problem's option, such as cycle_time, must agree with the option.
        """
        wanted = {"problem": problem, **options}
        parts = _parts(str(path))
        for start in range(len(parts)):
            rows = [
                (line, self._known(line, row))
                for number in ([str(index)] if index else ["", "1"])
                for line, row in self._rows.get((parts[start:], number), ())
                if all(row.get(column) in (None, "", value) for column, value in wanted.items())
            ]
            for line, known in rows[1:]:
                if known.value != rows[0][1].value:
                    raise self._source.error(f"{path.name} has another value on line {rows[0][0]}", line)
            if rows:
                return rows[0][1]
        return None

    def _records(self) -> list[tuple[int, list[str]]]:
        text = self._source.text
        header = next((line for line in text.lower().split("\n") if "file" in line and "value" in line), "")
        reader = csv.reader(
            io.StringIO(text), delimiter=max(",;\t|", key=header.count), skipinitialspace=True
        )
        try:
            records = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise self._source.error(str(error), reader.line_num) from None
        self._decimal_comma = reader.dialect.delimiter == ";"
        return [(line, cells) for line, cells in records if cells and not cells[0].startswith("#")]

    def _known(self, line: int, row: dict[str, str]) -> Known:
        kind, text = row.get("kind", "").lower(), row["value"]
        if kind and kind not in KINDS:
            raise self._source.error(f"expected a kind ({', '.join(KINDS)}), found {quote(kind)}", line)
        if not row.get("index", "").removesuffix(".0").isdecimal() and row.get("index"):
            raise self._source.error(f"expected an index, found {quote(row['index'])}", line)
        if kind == "infeasible" or text in ("", "-"):
            return Known(None, kind)
        try:
            value = Decimal(text.replace(",", ".") if self._decimal_comma else text)
        except InvalidOperation:
            value = Decimal("NaN")
        if not value.is_finite():
            raise self._source.error(f"expected a number as the value, found {quote(text)}", line)
        exponent = int(value.as_tuple().exponent)
        last_place = 10.0**exponent if exponent < 0 and value != int(value) else 0.01
        return Known(int(value) if value == int(value) else float(value), kind, 0.99 * last_place)
