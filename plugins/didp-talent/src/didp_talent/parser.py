"""The text layout, and the MiniZinc data of the talent and rehearsal models."""

import numpy as np

from didp.formats import Decimals, IntArray, Source, Tokens
from didp.formats.dzn import Dzn, is_dzn
from didp_talent.instance import Instance


def parse(source: Source) -> Instance:
    """Read any of the layouts."""
    if is_dzn(source):
        return _parse_dzn(source)
    tokens = Tokens(source)
    tokens.title()
    _skip_numeric_name(tokens)
    scenes, actors = tokens.integer("the number of scenes", 1), tokens.integer("the number of actors", 1)
    _check_rows(tokens, scenes, actors)
    rows, wages = [], []
    for actor in range(1, actors + 1):
        rows.append(tokens.integers(scenes, f"a 0 or 1 for each scene of actor {actor}", 0, 1))
        wages.append(tokens.decimals(1, f"the wage of actor {actor}", 0))
    duration = tokens.decimals(scenes, "the durations of the scenes", 0)
    tokens.end("the durations")
    with tokens.blame():
        scale = max(wage.scale for wage in wages)
        return _instance(
            np.array(rows), Decimals(np.concatenate([w.at(scale) for w in wages]), scale), duration
        )


def _skip_numeric_name(tokens: Tokens) -> None:
    """A film may be called 1917 or "12 Angry Men": its line is a name if the file adds up only without it."""
    start = tokens.position
    if not _adds_up(tokens):
        tokens.take_line()
        if not _adds_up(tokens):
            tokens.position = start


def _adds_up(tokens: Tokens) -> bool:
    sizes = [
        int(word) for word in (tokens.peek(), tokens.peek(1)) if word and word.isdecimal() and len(word) < 10
    ]
    return len(sizes) == 2 and tokens.remaining == 2 + sizes[1] * (sizes[0] + 1) + sizes[0]


def _check_rows(tokens: Tokens, scenes: int, actors: int) -> None:
    """If numbers are missing or spare and each actor has a line, blame the line of another width."""
    widths = tokens.widths()
    if sum(widths) != actors * (scenes + 1) + scenes and len(widths) == actors + 1:
        for actor, width in enumerate(widths[:-1]):
            if width != scenes + 1:
                raise tokens.error(
                    f"expected {scenes + 1} numbers for actor {actor + 1} (a 0 or 1 for each scene, "
                    f"then the wage), found {width}",
                    tokens.position + actor * (scenes + 1),
                )


def _parse_dzn(source: Source) -> Instance:
    data, notes = Dzn(source), []
    if any(name in data for name in ("num_pieces", "num_players", "rehearsal")):
        scenes, actors = data.integer("num_pieces", 1), data.integer("num_players", 1)
        plays = data.integers("rehearsal", (actors, scenes), 0, 1)
        wage, duration = Decimals(np.ones(actors, np.int64)), data.decimals("duration", (scenes,), 0)
        notes.append("A rehearsal has no wages, so each is 1: the cost is the players' total time present.")
    else:
        scenes, actors = data.integer("numScenes", 1), data.integer("numActors", 1)
        plays = data.integers("ia", (actors, scenes), 0, 1)
        wage, duration = data.decimals("c", (actors,), 0), data.decimals("d", (scenes,), 0)
        if "s" in data:
            data.integers("s", (scenes,), 1, scenes)
            notes.append("The file's own shooting order, s, is not used; --initial starts from an order.")
    data.end()
    with Tokens(Source(source.name, "")).blame():
        return _instance(plays, wage, duration, *notes)


def _instance(plays: IntArray, wage: Decimals, duration: Decimals, *notes: str) -> Instance:
    return Instance(
        plays, wage.values, duration.values, wage_scale=wage.scale, time_scale=duration.scale, notes=notes
    )
