"""BPPLIB's two layouts, OR-Library's files of several instances, and bare lists."""

import re
from typing import Any

import attrs
import numpy as np

import didp
from didp.formats import Decimals, Source, Tokens, common_scale, decimal_array, is_number, quote
from didp_binpacking.instance import Instance

LAYOUTS = ("bpp", "csp", "list", "pairs")
MAX_ITEMS = 10_000_000

_BYTES_AN_ITEM = 400  # Mostly solutions, which are Python lists.
_ONE_COMMA = re.compile(r"(?m)^[ \t]*+[0-9]++,[0-9]++[ \t]*+$")
_THOUSANDS = re.compile(r"[ \t]*[1-9][0-9]{0,2},[0-9]{3}[ \t]*")


def parse(source: Source, capacity: Any = None, layout: str | None = None) -> Instance | list[Instance]:
    """Read a file. `capacity` is needed for a bare list, and replaces the capacity of any other file."""
    if layout is not None and layout not in LAYOUTS:
        raise didp.InputError(f"--layout must be one of {', '.join(LAYOUTS)}, found {quote(layout)}")
    given = None if capacity is None else decimal_array([capacity], "--capacity")
    tokens = Tokens(source)
    titled = bool(tokens.title())
    if layout is None and (count := _library_count(tokens, titled)):
        instances = [_library_instance(tokens, given) for _ in range(count)]
        tokens.end(f"instance {count}")
        return instances if count > 1 else instances[0]
    if layout in ("list", "pairs") or (layout is None and given and not _has_header(tokens, given)):
        return _bare(tokens, given, layout)
    return _headed(_with_decimal_commas(tokens, layout), given, layout)


def _library_count(tokens: Tokens, titled: bool) -> int:
    """How many instances the file holds if it is OR-Library's, and otherwise 0."""
    widths = tokens.widths()
    if len(widths) > 3 and widths[0] == 1 and widths[2] == 3 and not is_number(tokens.peek(1) or ""):
        return tokens.integer("the number of instances", 1, tokens.remaining)
    cut_out = titled and widths[:2] == [3, 1] and tokens.peek(1) == str(tokens.remaining - 3)
    return int(cut_out and tokens.peek() != str(tokens.remaining - 2))


def _library_instance(tokens: Tokens, given: Decimals | None) -> Instance:
    tokens.title()
    if len(tokens.peek_line()) != 3:
        raise tokens.expected("a name, then a line with the capacity, the number of items and the best known")
    capacity = tokens.decimals(1, "the capacity")
    count = tokens.integer("the number of items", 0)
    tokens.integer("the best known number of bins")
    return _build(tokens, tokens.decimals(count, "the sizes", 0), capacity, given)


def _has_header(tokens: Tokens, given: Decimals) -> bool:
    """Whether a file that comes with --capacity starts with a count and a capacity of its own."""
    start, rest = tokens.position, tokens.remaining - 2
    if rest < 1:
        return False
    numbers = tokens.decimals(tokens.remaining, "the sizes", 0)
    tokens.position = start
    scale, (values, capacity) = common_scale(numbers, given)
    paired = set(tokens.widths()[2:]) == {2}
    count, sizes = int(values[0]), values[2::2] if paired else values[2:]
    if count != len(sizes) * scale or values[1] < sizes.max():
        return False
    if values[1] == capacity[0] or paired:
        return True
    raise tokens.error(
        f"{quote(tokens.peek())} and {quote(tokens.peek(1))} could be a count and a capacity, or two sizes; "
        "pass --layout bpp to replace that capacity, or --layout list"
    )


def _with_decimal_commas(tokens: Tokens, layout: str | None) -> Tokens:
    """Read `36,6` as one number where the lines are as many as the items, and cannot all be pairs."""
    widths, commas = tokens.widths(), _ONE_COMMA.findall(tokens.source.text)
    if not commas or layout == "csp" or tokens.peek() != str(len(widths) - 2):
        return tokens
    if len(commas) != len(widths) - widths.count(1):
        return tokens
    if layout is None and widths[1] == 1 and set(widths[2:]) == {2}:
        return tokens
    if all(_THOUSANDS.fullmatch(word) for word in commas):
        raise tokens.error(f"the comma in {quote(commas[0].strip())} could mark thousands or decimals")
    text = _ONE_COMMA.sub(lambda line: line[0].replace(",", "."), tokens.source.text)
    tokens = Tokens(Source(tokens.source.name, text))
    tokens.title()
    return tokens


def _headed(tokens: Tokens, given: Decimals | None, layout: str | None) -> Instance:
    try:
        count = tokens.integer("the number of items", 0)
        capacity = tokens.decimals(1, "the capacity")
        widths = tokens.widths()
        paired = set(widths) == {2}
        if layout is None and paired and tokens.remaining == count:
            raise tokens.error(
                f"expected {count} lines of a size and a demand, found {len(widths)}; "
                "pass --layout bpp if every number is a size"
            )
        wrapped = tokens.remaining == 2 * count and max(widths, default=0) > 1
        if layout == "csp" or (layout is None and (paired or wrapped)):
            sizes = _expand(tokens, count)
            notes = [f"read as {count} sizes with their demands, {len(sizes.values)} items in all"]
            if paired and _ONE_COMMA.search(tokens.source.text):
                notes.append("if the commas mark decimals, pass --layout bpp")
        else:
            sizes, notes = tokens.decimals(count, "the sizes", 0), []
        tokens.end(f"the {count} sizes")
    except didp.InputError as error:
        if layout is None and "--" not in error.message and not error.message.endswith("a number"):
            error.message += "; for a bare list of sizes, pass --capacity"
        raise
    instance = _build(tokens, sizes, capacity, given)
    return attrs.evolve(instance, notes=(*notes, *instance.notes))


def _bare(tokens: Tokens, given: Decimals | None, layout: str | None) -> Instance:
    if given is None:
        raise tokens.source.error(f"--layout {layout} needs --capacity")
    # No count guards a bare list, so a damaged size must not pass for a heading.
    start, tokens.position = tokens.position, 0
    heading = " ".join(tokens.take_line()) if start else ""
    if tokens.position < start or not tokens.remaining:
        raise tokens.expected("the sizes, after at most one line of heading")
    widths = tokens.widths()
    if layout is None and len(widths) > 1 and max(widths) == 2:
        raise tokens.error(
            "a line of two numbers could be two sizes (pass --layout list), a size and its demand "
            "(--layout pairs), or one size with a decimal comma (write it with a point)"
        )
    if layout == "pairs":
        sizes = _expand(tokens, (tokens.remaining + 1) // 2)
    else:
        sizes = tokens.decimals(tokens.remaining, "the sizes", 0)
    instance = _build(tokens, sizes, given, None)
    under = f", under the heading {quote(heading)}" if heading else ""
    return attrs.evolve(instance, notes=(f"read as a bare list of {len(sizes.values)} items{under}",))


def _expand(tokens: Tokens, kinds: int) -> Decimals:
    """Take pairs of a size and a demand, and give a size for each item."""
    start = tokens.position
    numbers = tokens.decimals(2 * kinds, "sizes and demands", 0)
    demands, parts = np.divmod(numbers.values[1::2], numbers.scale)
    if parts.any():
        tokens.position = start + 2 * int(np.argmax(parts != 0)) + 1
        raise tokens.expected("a whole demand")
    if (count := sum(demands.tolist())) > MAX_ITEMS:
        raise tokens.error(f"the demands add up to {count:,} items, over the limit of {MAX_ITEMS:,}", start)
    with tokens.blame():
        didp.reserve(count * _BYTES_AN_ITEM, f"{count:,} items")
    return Decimals(np.repeat(numbers.values[::2], demands), numbers.scale)


def _build(tokens: Tokens, sizes: Decimals, capacity: Decimals, given: Decimals | None) -> Instance:
    with tokens.blame():
        unit, (values, limit) = common_scale(sizes, given or capacity)
        notes = ("--capacity replaces the file's capacity",) if given else ()
        return Instance(values, int(limit[0]), unit=unit, notes=notes)
