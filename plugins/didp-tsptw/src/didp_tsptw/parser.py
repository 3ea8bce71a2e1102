"""Reads the layout of the Lopez-Ibanez and Blum collection: a count, a matrix and the windows."""

import numpy as np

import didp
from didp.formats import Source, Tokens, common_scale, is_number, unscale
from didp_tsptw.instance import Instance


def parse(source: Source) -> Instance:
    """The number of nodes n, then n rows of n travel times, then n rows `opens closes`."""
    tokens = Tokens(source)
    tokens.title()
    size = tokens.integer("the number of nodes", minimum=1)
    if tokens.remaining == (size + 1) * (size + 3):
        raise tokens.error(
            f"expected {size} nodes, found the numbers of {size + 1}; the count must include the depot",
            tokens.position - 1,
        )
    didp.reserve(32 * min(size * size, tokens.remaining), f"the travel times between {size} nodes")
    _skip_headings(tokens)
    travel = tokens.decimals(size * size, f"the travel times between {size} nodes", minimum=0)
    _skip_headings(tokens)
    first_window = tokens.position
    windows = tokens.decimals(2 * size, f"the time windows of {size} nodes")
    tokens.end(f"the time windows of {size} nodes")
    for node in np.flatnonzero(windows.values[::2] > windows.values[1::2]).tolist():
        opens, closes = (unscale(time, windows.scale) for time in windows.values[2 * node : 2 * node + 2])
        raise tokens.error(
            f"the window of node {node} opens at {opens}, after it closes at {closes}",
            first_window + 2 * node,
        )
    with tokens.blame():
        scale, (times, limits) = common_scale(travel, windows)
        return Instance(times.reshape(size, size), limits.reshape(size, 2), scale=scale)


def _skip_headings(tokens: Tokens) -> None:
    """Pass lines such as `opens closes`, which hold no number."""
    while (words := tokens.peek_line()) and not any(map(is_number, words)):
        tokens.take_line()
