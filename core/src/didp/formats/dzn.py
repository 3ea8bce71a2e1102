"""MiniZinc data files: assignments of numbers, lists and tables."""

from __future__ import annotations

import re
from math import prod
from typing import NamedTuple

from didp.errors import InputError
from didp.formats.checks import quote
from didp.formats.numbers import Decimals, IntArray
from didp.formats.source import Source
from didp.formats.tokens import Tokens

__all__ = ["Dzn", "is_dzn"]

_COMMENT = re.compile(r"(?:%|#|//).*|/\*[\s\S]*?(?P<closed>\*/|\Z)")
_NAME = re.compile(r"\s*+([A-Za-z_]\w*+)\s*+=")
_CALL = re.compile(r"\s*+array([1-6])d\s*+\(([^\[]*+)(\[[^\]]*+\])\s*+\)\s*+", re.I)
_LIST = re.compile(r"\s*+\[([^\[\]]*+)\]\s*+")
_RANGE = re.compile(r"\s*+(-?\w{1,40}+)\s*+\.\.\s*+(-?\w{1,40}+)\s*+")
_TRUTH = re.compile(r"\b(?:(true)|false)\b", re.I)
_GAP = re.compile(r"(?:\A|[,|])\s*+,")


def is_dzn(source: Source) -> bool:
    """Whether the text starts with `name =` and has a semicolon and a bracket, as no plain table does."""
    text = _uncommented(source.text)
    return _NAME.match(text) is not None and ";" in text and "[" in text


class _Text(NamedTuple):
    text: str
    line: int

    def part(self, start: int, end: int) -> _Text:
        return _Text(self.text[start:end], self.line + self.text.count("\n", 0, start))

    @property
    def first_line(self) -> int:
        """The line of the first character that is not blank."""
        return self.part(len(self.text) - len(self.text.lstrip()), 0).line


class Dzn:
    """The assignments of a data file, taken by name in any order and in any case.

    A value is a number, `true` or `false`, a list `[1, 2]`, a table `[| 1, 2 | 3, 4 |]`, or
    `array2d(1..m, 1..n, [...])` and its kin. Call `end` to refuse the names that were not taken.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self._values: dict[str, tuple[str, _Text]] = {}
        self._taken: dict[str, str] = {}
        line = 1
        for text in _uncommented(source.text, source).split(";"):
            if text.strip():
                self._add(_Text(text, line))
            line += text.count("\n")

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._values

    def integer(self, name: str, minimum: int | None = None, maximum: int | None = None) -> int:
        """Take one whole number."""
        tokens = self._tokens(self._take(name))
        value = tokens.integer(f"a number for {name}", minimum, maximum)
        tokens.end(f"the value of {name}")
        return value

    def integers(
        self, name: str, shape: tuple[int, ...], minimum: int | None = None, maximum: int | None = None
    ) -> IntArray:
        """Take a list or table of whole numbers, which must have this shape."""
        cells = self._cells(name, shape)
        return cells.integers(prod(shape), f"a value of {name}", minimum, maximum).reshape(shape)

    def decimals(
        self, name: str, shape: tuple[int, ...], minimum: int | None = None, maximum: int | None = None
    ) -> Decimals:
        """Take a list or table of exact decimals, which must have this shape."""
        numbers = self._cells(name, shape).decimals(prod(shape), f"a value of {name}", minimum, maximum)
        return Decimals(numbers.values.reshape(shape), numbers.scale)

    def end(self) -> None:
        """Refuse any assignment that was not taken, since it may change the problem."""
        for key, (name, value) in self._values.items():
            if key not in self._taken:
                known = ", ".join(self._taken.values())
                raise self.source.error(f"expected only {known}, found {quote(name)}", value.line)

    def _add(self, item: _Text) -> None:
        if not (head := _NAME.match(item.text)):
            raise self._expected("an assignment such as n = 5;", item)
        name, value = head[1], item.part(head.end(), len(item.text))
        if name in self:
            first = self._values[name.lower()][1].line
            raise self.source.error(f"{quote(name)} is assigned again, after line {first}", value.line)
        if (second := value.text.find("=")) >= 0:
            message = f"expected a semicolon after the value of {quote(name)}, found another assignment"
            raise self.source.error(message, value.part(second, second).line)
        self._values[name.lower()] = name, value

    def _take(self, name: str) -> _Text:
        if name not in self:
            found = ", ".join(quote(given) for given, _ in list(self._values.values())[:8]) or "none"
            raise self.source.error(f"expected an assignment to {name}, found {found}")
        self._taken[name.lower()] = name
        value = self._values[name.lower()][1]
        if not value.text.strip():
            raise self.source.error(f"expected a value for {name}, found none", value.line)
        return value

    def _cells(self, name: str, shape: tuple[int, ...]) -> Tokens:
        """The cells of an array, once it is known to have the shape."""
        value = self._take(name)
        wanted = f"{' by '.join(map(str, shape))} values for {name}"
        if call := _CALL.fullmatch(value.text):
            ranges = value.part(*call.span(2))
            sizes = tuple(self._size(_Text(text, ranges.line)) for text in ranges.text.split(",")[:-1])
            if sizes != shape or len(sizes) != int(call[1]) or not ranges.text.rstrip().endswith(","):
                raise self._expected(wanted, value)
            value = value.part(*call.span(3))
        if not (brackets := _LIST.fullmatch(value.text)):
            raise self._expected(f"a list in square brackets for {name}", value)
        body = value.part(*brackets.span(1))
        if gap := _GAP.search(body.text):
            message = f"expected a value of {name} before the comma, found none"
            raise self.source.error(message, body.part(gap.end(), gap.end()).line)
        if "|" in body.text:
            self._check_rows(name, body, shape)
        tokens = self._tokens(_Text(body.text.replace("|", " "), body.line))
        if tokens.remaining != prod(shape):
            raise self.source.error(f"expected {wanted}, found {tokens.remaining}", value.first_line)
        return tokens

    def _check_rows(self, name: str, body: _Text, shape: tuple[int, ...]) -> None:
        if len(shape) != 2:
            raise self.source.error(f"expected a plain list for {name}, found a table", body.line)
        line, rows = body.line, 0
        for text in body.text.split("|"):
            width = len(text.replace(",", " ").split())
            rows += width > 0
            if width not in (0, shape[1]):
                message = f"expected {shape[1]} values in row {rows} of {name}, found {width}"
                raise self.source.error(message, _Text(text, line).first_line)
            line += text.count("\n")
        if rows != shape[0] and shape[1]:
            raise self.source.error(f"expected {shape[0]} rows in {name}, found {rows}", body.line)

    def _size(self, indices: _Text) -> int:
        if ends := _RANGE.fullmatch(indices.text):
            first, last = (
                self.integer(end)
                if end in self
                else self._tokens(_Text(end, indices.line)).integer("an index")
                for end in ends.groups()
            )
            return max(last - first + 1, 0)
        raise self._expected("a range such as 1..n", indices)

    def _tokens(self, value: _Text) -> Tokens:
        text = _TRUTH.sub(lambda truth: "1" if truth[1] else "0", value.text)
        return Tokens(Source(self.source.name, text), comments=(), decimal_comma=False, first_line=value.line)

    def _expected(self, what: str, found: _Text) -> InputError:
        words = " ".join(found.text.split()[:20])
        return self.source.error(f"expected {what}, found {quote(words)}", found.first_line)


def _uncommented(text: str, strict: Source | None = None) -> str:
    def blank(comment: re.Match[str]) -> str:
        if strict and comment["closed"] == "":
            line = text.count("\n", 0, comment.start()) + 1
            raise strict.error("expected */ to close this comment, found the end of the file", line)
        return " " + "\n" * comment[0].count("\n")

    return _COMMENT.sub(blank, text)
