"""TSPLIB files (Reinelt 1995): `KEY : value` lines and sections of numbers, in any order."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from didp.errors import InputError
from didp.formats.checks import quote
from didp.formats.distances import METRICS, Distances, FloatArray, Matrix, Points
from didp.formats.numbers import Decimals, IntArray, is_number
from didp.formats.source import Source
from didp.formats.tokens import Tokens

__all__ = ["Distances", "Matrix", "Points", "Tsplib"]

_COMMON = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE"),
    *("DISPLAY_DATA_TYPE", "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "EOF"),
)
#: For each triangular format: whether its numbers fill the lower triangle row by row, and the diagonal too.
#: One triangle by columns is the other by rows.
_TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}
_KEYWORD = re.compile(r'^[ \t",;]*+([^\W\d]\w*+)[ \t",;]*+([:=]?)(.*)', re.M)
_COMMENT = re.compile(r"(?:#|%|//).*")
_PADDING = ' \t\n",;'


class _Entry(NamedTuple):
    text: str
    line: int


class Tsplib:
    """A file's keywords, of any case, named here in capitals. Nodes count from 0 in what is returned.

    `keywords` are those that the problem knows beside the common ones (NAME, COMMENT, TYPE, DIMENSION and
    those of distances); any other is refused by name. `types` are the values that TYPE may have.
    """

    def __init__(self, source: Source, keywords: Collection[str] = (), types: Collection[str] = ()) -> None:
        self.source = source
        self._entries: dict[str, _Entry] = {}
        self._split({*_COMMON, *keywords})
        if types and "TYPE" in self:
            self.choice("TYPE", types)
        self.dimension = self.integer("DIMENSION", minimum=1)

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def text(self, key: str, default: str = "") -> str:
        """A keyword's value as written. Several COMMENT lines are joined."""
        return self._entries[key].text.strip(_PADDING) if key in self else default

    def tokens(self, key: str) -> Tokens:
        """The words of a value or of a section, which must be there."""
        if key not in self:
            raise self.source.error(f"expected {key}, found none in the file")
        text, line = self._entries[key]
        return Tokens(Source(self.source.name, text), first_line=line)

    def error(self, message: str, key: str) -> InputError:
        """An error, for the caller to raise, at this keyword's line."""
        return self.source.error(message, self._entries[key].line if key in self else None)

    def choice(self, key: str, choices: Collection[str]) -> str:
        """A value that must be one of these, in any case. A remark after it is ignored."""
        word = self.tokens(key).peek() or ""
        for choice in choices:
            if choice.upper() == word.upper():
                return choice
        raise self.error(f"expected {key} to be one of {', '.join(choices)}, found {quote(word)}", key)

    def integer(self, key: str, minimum: int | None = None) -> int:
        """A value that is one whole number."""
        return self._exactly(key, 1, "one number").integer(f"a number for {key}", minimum)

    def decimal(self, key: str, minimum: int | None = None) -> Decimals:
        """A value that is one exact number: `values[0] / scale`."""
        text, line = self._entries.get(key, _Entry("", 0))
        if re.fullmatch(r'[\s"]*\d+,(?!\d{3}\b)\d+[\s";]*', text):  # Alone, this can only be a decimal comma.
            self._entries[key] = _Entry(text.replace(",", "."), line)
        return self._exactly(key, 1, "one number").decimals(1, f"a number for {key}", minimum)

    def table(self, section: str, columns: int, what: str, minimum: int | None = None) -> Decimals:
        """A section of rows `node value...`, one for each node in any order, as a row of values a node."""
        tokens = self._rows(section, columns)
        numbers = tokens.decimals(tokens.remaining, what, minimum)
        rows = numbers.values.reshape(self.dimension, columns + 1)
        return Decimals(rows[self._order(tokens, section, rows[:, 0] / numbers.scale), 1:], numbers.scale)

    def nodes(self, section: str) -> list[int]:
        """A section that lists nodes, with or without the closing -1."""
        tokens = self.tokens(section)
        nodes = tokens.integers(tokens.remaining, f"a node in {section}").tolist()
        if nodes[-1:] == [-1]:
            nodes.pop()
        for position, node in enumerate(nodes):
            if not 1 <= node <= self.dimension:
                wanted = f"a node from 1 to {self.dimension} in {section}"
                raise tokens.error(f"expected {wanted}, found {node}", position)
        return [node - 1 for node in nodes]

    def coordinates(self) -> FloatArray | None:
        """Where to draw the nodes, a row each, if the file says."""
        for section in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"):
            if section in self:
                return self._points(section, 3 if self.tokens(section).remaining == 4 * self.dimension else 2)
        return None

    def distances(self, rounded: bool = True) -> Distances:
        """The file's Matrix, with its diagonal and any negative entries as given, or else its Points.

        `rounded` applies to points alone: the decimals of a matrix are always kept.
        """
        explicit = "EDGE_WEIGHT_SECTION" in self
        if explicit and "EDGE_WEIGHT_TYPE" not in self:
            return self._matrix()
        metric = self.choice("EDGE_WEIGHT_TYPE", ["EXPLICIT", *METRICS, "EXACT_2D"])
        if metric == "EXPLICIT":
            return self._matrix()
        if explicit:
            fault = f"the file has a matrix, but its EDGE_WEIGHT_TYPE is {metric} and not EXPLICIT"
            raise self.error(fault, "EDGE_WEIGHT_SECTION")
        if metric == "EXACT_2D":
            metric, rounded = "EUC_2D", False
        points = self._points("NODE_COORD_SECTION", METRICS[metric])
        try:
            return Points(points, metric, rounded)
        except InputError as error:
            raise self.error(error.message, "NODE_COORD_SECTION") from None

    def _split(self, known: set[str]) -> None:
        text, line, start = self.source.text, 1, 0
        key, entry = "", _Entry("", 1)
        comments = []
        for found in [*_KEYWORD.finditer(text), None]:
            body = text[start : found.start() if found else len(text)]
            if key.endswith("_SECTION"):
                entry = entry._replace(text=entry.text + body)
            elif key and (stray := Tokens(Source(self.source.name, body), first_line=line)).remaining:
                raise stray.expected(f"a keyword after {key}")
            if key == "COMMENT":
                comments.append(entry)
            elif key and key != "EOF":  # Some published files go on after EOF.
                self._add(key, entry)
            if found is None:
                break
            line, start = line + body.count("\n"), found.end()
            word, colon, value = found.groups()
            if word.upper() in known:
                if not key:
                    self._check_title(text[: found.start()])
                key, entry = word.upper(), _Entry(value, line)
                if key == "EOF" and (rest := _COMMENT.sub("", value).strip(_PADDING)):
                    raise self.source.error(f"expected nothing after EOF, found {quote(rest)}", line)
            elif colon or "_" in word or (word.isupper() and value.strip(_PADDING).isdigit()):
                fault = f"the keyword {quote(word)} is not supported; expected one of"
                raise self.source.error(f"{fault} {', '.join(sorted(known))}", line)
            elif key:  # Only the lines above the first keyword can be a title.
                wanted = f"numbers in {key}" if key.endswith("_SECTION") else "a keyword"
                raise self.source.error(f"expected {wanted}, found {quote(found[0].strip())}", line)
        if not self._entries:
            raise self.source.error("expected a TSPLIB file, with lines such as DIMENSION : 5, found none")
        if comments:
            joined = "\n".join(comment.text.strip(_PADDING) for comment in comments)
            self._entries["COMMENT"] = _Entry(joined, comments[0].line)

    def _check_title(self, text: str) -> None:
        tokens = Tokens(Source(self.source.name, text))
        while words := tokens.peek_line():
            if all(map(is_number, words)):
                raise tokens.expected("a keyword such as NAME")
            tokens.take_line()

    def _add(self, key: str, entry: _Entry) -> None:
        if key in self and self._entries[key].text.split() != entry.text.split():
            raise self.source.error(f"{key} is given again, after line {self._entries[key].line}", entry.line)
        self._entries.setdefault(key, entry)

    def _exactly(self, key: str, count: int, wanted: str) -> Tokens:
        tokens = self.tokens(key)
        if tokens.remaining != count:
            found = tokens.remaining if key.endswith("_SECTION") else quote(self.text(key))
            line = tokens.line_of(count) or self._entries[key].line
            raise self.source.error(f"expected {wanted} in {key}, found {found}", line)
        return tokens

    def _rows(self, section: str, columns: int) -> Tokens:
        tokens, width = self.tokens(section), columns + 1
        widths = tokens.widths()
        if len(widths) == self.dimension and widths.count(width) == len(widths) - 1:
            row = next(row for row, found in enumerate(widths) if found != width)
            fault = f"expected a row of {width} numbers in {section}, found {widths[row]}"
            raise tokens.error(fault, row * width)
        count = self.dimension * width
        return self._exactly(section, count, f"{self.dimension} rows of {width} numbers, {count} in all,")

    def _order(self, tokens: Tokens, section: str, nodes: FloatArray) -> IntArray:
        """The row of each node, given the first number of each row."""
        n = self.dimension
        order = np.argsort(nodes, kind="stable")
        unknown = np.flatnonzero((nodes < 1) | (nodes > n) | (nodes % 1 != 0))
        repeated = order[1:][np.diff(nodes[order]) == 0]
        for rows, wanted in ((unknown, f"a node from 1 to {n}"), (repeated, "a node with no row yet")):
            if len(rows):
                tokens.position = int(rows.min()) * (tokens.position // n)
                raise tokens.expected(f"{wanted} in {section}")
        return order

    def _points(self, section: str, columns: int) -> FloatArray:
        tokens = self._rows(section, columns)
        rows = tokens.floats(tokens.remaining, "a coordinate").reshape(self.dimension, columns + 1)
        return rows[self._order(tokens, section, rows[:, 0]), 1:]

    def _matrix(self) -> Matrix:
        n, layout = self.dimension, "FULL_MATRIX"
        if "EDGE_WEIGHT_FORMAT" in self:
            layout = self.choice("EDGE_WEIGHT_FORMAT", [layout, *_TRIANGLES])
        lower, diagonal = _TRIANGLES.get(layout, (False, False))
        count = n * n if layout == "FULL_MATRIX" else n * (n - 1) // 2 + n * diagonal
        tokens = self.tokens("EDGE_WEIGHT_SECTION")
        if tokens.remaining == count + 1 and tokens.peek_line() in ([str(n)], [f"{n}.0"]):
            tokens.position = 1  # SOP files give the dimension once more, on a line of its own.
        elif tokens.remaining == count + 1 and self.text("TYPE").upper() == "SOP":
            tokens.integer(f"the dimension {n} or {count} numbers in all", n, n)
        elif tokens.remaining != count:
            self._exactly("EDGE_WEIGHT_SECTION", count, f"{count} numbers ({layout} for {n} nodes)")
        numbers = tokens.decimals(count, "a distance")
        if layout == "FULL_MATRIX":
            return Matrix(numbers.values.reshape(n, n), numbers.scale)
        given = np.tri(n, k=0 if diagonal else -1, dtype=bool)
        given = given if lower else given.T
        values = np.zeros((n, n), np.int64)
        values[given] = values.T[given] = numbers.values
        return Matrix(values, numbers.scale)
