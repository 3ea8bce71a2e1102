"""Printing. Words from a file stay text: none of them can steer a terminal."""

import re
import sys

# Control characters other than tab and newline, and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(text: str) -> str:
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def say(text: str = "") -> None:
    """Print part of a command's answer."""
    print(plain(text), flush=True)


def warn(text: str) -> None:
    """Print progress, a warning or an error."""
    print(plain(text), file=sys.stderr, flush=True)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def figure(value: object) -> str:
    """A cost or a bound, with every digit."""
    return "-" if value is None else str(value).removesuffix(".0")


def percent(gap: float | None) -> str:
    if gap is None:
        return "-"
    return "<0.01%" if 0 < gap < 0.0001 else f"{gap:.2%}"
