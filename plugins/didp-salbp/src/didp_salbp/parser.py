"""The .alb layout of Otto, Otto and Scholl, and Scholl's older .IN2."""

import re
from typing import Any

import numpy as np

from didp.formats import Decimals, IntArray, Source, Tokens, common_scale, decimal_array, quote
from didp_salbp.instance import Instance

_COMMENT = re.compile(r"(?:#|%|//).*")
_TAG = re.compile(r'(?m)^[ \t"]*+<([^<>\n]*+)>"?')
_DECIMAL_COMMA = re.compile(r'\s*+"?[0-9]++,(?![0-9]{3}(?![0-9]))[0-9]++"?\s*+')
_END_MARK = re.compile(r'-1[ \t,;"]++-1(?![0-9])')
_SECTIONS = ("number of tasks", "cycle time", "order strength", "task times", "precedence relations", "end")


def parse(source: Source, cycle_time: Any = None) -> Instance:
    """Read a file. `cycle_time` is needed for an .IN2 file, and replaces that of an .alb file."""
    given = None if cycle_time is None else decimal_array([cycle_time], "--cycle-time")
    source = Source(source.name, _COMMENT.sub("", source.text))
    return _alb(source, given) if _TAG.search(source.text) else _in2(source, given)


def _alb(source: Source, given: Decimals | None) -> Instance:
    sections = _sections(source)
    for name in ("number of tasks", "task times", "end"):
        if name not in sections:
            last = source.text.rstrip().count("\n") + 1
            raise source.error(f"expected the section <{name}>, found the end of the file", last)
    count = sections["number of tasks"].integer("the number of tasks", 0)
    sections["number of tasks"].end("the number of tasks")
    notes, cycle = [], given
    if (tokens := sections.get("cycle time")) and tokens.remaining:
        stated = tokens.decimals(1, "the cycle time")
        tokens.end("the cycle time")
        cycle = given or stated
        notes += ["--cycle-time replaces the file's cycle time"] if given else []
    if cycle is None:
        raise source.error("the file has no <cycle time>; pass --cycle-time")
    if (tokens := sections.get("order strength")) and tokens.remaining > 2:
        raise tokens.error(f"expected one number for the order strength, found {tokens.remaining}")
    times = _numbered_times(sections["task times"], count)
    if tokens := sections.get("precedence relations"):
        pairs = _pairs(tokens, count)
    else:
        pairs = np.zeros((0, 2), np.int64)
        notes.append("the file has no <precedence relations>")
    tokens = sections["end"]
    if tokens.title():
        notes.append("the text after <end> is ignored")
    tokens.end("<end>")
    return _build(tokens, times, cycle, pairs, notes)


def _sections(source: Source) -> dict[str, Tokens]:
    """The words under each heading."""
    preamble, *parts = _TAG.split(source.text)
    tokens = Tokens(Source(source.name, preamble))
    tokens.title()
    if tokens.remaining:
        raise tokens.expected("a section such as <number of tasks>")
    sections, line = {}, preamble.count("\n") + 1
    for heading, body in zip(parts[::2], parts[1::2], strict=True):
        name = " ".join(heading.lower().replace("_", " ").split())
        if name not in _SECTIONS:
            known = ", ".join(f"<{section}>" for section in _SECTIONS)
            raise source.error(
                f"the section {quote(f'<{heading}>')} is not supported; expected {known}", line
            )
        if name in sections:
            raise source.error(f"the section <{name}> comes twice; a file holds one instance", line)
        if name == "cycle time" and _DECIMAL_COMMA.fullmatch(body):
            body = body.replace(",", ".")
        sections[name] = Tokens(
            Source(source.name, body), decimal_comma=name == "task times", first_line=line
        )
        if not sections[name].remaining and name == "number of tasks":
            raise source.error("expected the number of tasks, found an empty section", line)
        line += body.count("\n")
    return sections


def _numbered_times(tokens: Tokens, count: int) -> Decimals:
    """Pairs of a task and its time, in any order."""
    if tokens.remaining < 2 * count:
        raise tokens.error(
            f"expected {count} lines of a task and its time in <task times>, "
            f"found only {tokens.remaining} numbers",
            tokens.remaining,
        )
    numbers = tokens.decimals(2 * count, "a task and its time", 0)
    tokens.end(f"the times of {count} tasks")
    times = np.full(count, -1)
    for row, (label, time) in enumerate(numbers.values.reshape(-1, 2).tolist()):
        task, part = divmod(label, numbers.scale)
        tokens.position = 2 * row
        if part or not 1 <= task <= count:
            raise tokens.expected(f"a task from 1 to {count}")
        if times[task - 1] >= 0:
            raise tokens.error(f"task {task} has a time already")
        times[task - 1] = time
    return Decimals(times, numbers.scale)


def _pairs(tokens: Tokens, count: int) -> IntArray:
    """The rest of the words, as precedences."""
    position = tokens.position
    for width in tokens.widths():
        if width % 2:
            tokens.position = position
            raise tokens.error(
                f"expected a precedence such as 1,2, found {quote(' '.join(tokens.peek_line()))}"
            )
        position += width
    return tokens.integers(tokens.remaining, "a task of a precedence", 1, count).reshape(-1, 2)


def _in2(source: Source, given: Decimals | None) -> Instance:
    text, *rest = _END_MARK.split(source.text, maxsplit=1)
    tokens = Tokens(Source(source.name, text), decimal_comma=False)
    tokens.title()
    count = tokens.integer("<number of tasks>, or the number of tasks that starts an .IN2 file", 0)
    widths, start = tokens.widths()[:count], tokens.position
    if 1 in widths[:-1] and 2 in widths and max(widths) == 2:
        row = widths.index(2)
        raise tokens.error(
            f"expected {count} task times, one a line, found two numbers after {row} of them", start + row
        )
    times = tokens.decimals(count, "the task times", 0)
    pairs = _pairs(tokens, count)
    if given is None:
        raise source.error("an .IN2 file holds no cycle time; pass --cycle-time")
    notes = []
    if not rest:
        notes.append(f"the file ends without the mark -1,-1, after {len(pairs)} precedences")
    elif rest[0].strip(' \t\n,;"'):
        notes.append("the text after the end mark -1,-1 is ignored")
    return _build(tokens, times, given, pairs, notes)


def _build(tokens: Tokens, times: Decimals, cycle: Decimals, pairs: IntArray, notes: list[str]) -> Instance:
    with tokens.blame():
        unit, (values, limit) = common_scale(times, cycle)
        return Instance(values, int(limit[0]), pairs, unit=unit, notes=tuple(notes))
