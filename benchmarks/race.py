"""Races didp against didppy on the paper's models, at the same work. Run it on a quiet machine.

With cabs, both stop after the beam width that race.csv gives. With another algorithm, didppy runs
for the time limit, and didp expands as many states as didppy did. Exits with 1 if the answers disagree.
"""

import sys
from itertools import groupby
from statistics import geometric_mean

from suites import command_line, didp, didppy, refuted, require_didppy, suite

HEADER = (
    "problem", "file", "states/s", "didppy", "speed-up", "bytes/state", "didppy", "memory ratio", "work ratio"
)  # fmt: skip
#: Below this the memory that a search adds is lost in the noise.
LEAST_MEGABYTES = 2


def race(row, arguments):
    """One file's figures, in the order of HEADER, and what is wrong with the answers."""
    shared = {"algorithm": arguments.algorithm, "threads": arguments.threads}
    ours_only = {**shared, "model": "paper"}
    didp(row, **ours_only, node_limit=20_000)  # Compiles, if need be.
    idle = didp(row, **ours_only, node_limit=1)
    if arguments.algorithm == "cabs":
        width = max(1, int(row["width"]) // (4 if arguments.quick else 1))
        theirs = didppy(row, **shared, max_beam_width=width)
        ours = didp(row, **ours_only, max_beam_width=width)
        held = width, width
    else:
        theirs = didppy(row, **shared, time_limit=arguments.time_limit / (4 if arguments.quick else 1))
        ours = didp(row, **ours_only, node_limit=max(theirs["expanded"], 1))
        held = ours["expanded"], theirs["expanded"]

    speeds = [max(answer["expanded"], 1) / answer["search_seconds"] for answer in (ours, theirs)]
    work = max(ours["expanded"], 1) / max(theirs["expanded"], 1)
    # Expanding fewer states is not speed, and expanding more is no excuse.
    speed_up = speeds[0] / speeds[1] / max(work, 1)
    added = ours["peak_memory_mb"] - idle["peak_memory_mb"], theirs["search_memory_mb"]
    sizes = [
        mb * 2**20 / count if mb >= LEAST_MEGABYTES else None for mb, count in zip(added, held, strict=True)
    ]
    figures = [*speeds, speed_up, *sizes, None if None in sizes else sizes[0] / sizes[1], work]
    faults = {"didp": refuted(ours, theirs["cost"]), "didppy": refuted(theirs, ours["cost"])}
    return figures, [f"{row['file']}: {solver} {why}" for solver, why in faults.items() if why]


def means(rows):
    columns = [[figure for figure in column if figure is not None] for column in zip(*rows, strict=True)]
    return [geometric_mean(column) if column else None for column in columns]


def show(problem, file, figures):
    forms = ",.0f", ",.0f", ".1f", ",.0f", ",.0f", ".2f", ".2f"
    cells = [
        "-" if value is None else format(value, form) for value, form in zip(figures, forms, strict=True)
    ]
    note = "" if 0.75 < figures[-1] < 1.33 else " (not the same work)"
    print("|", " | ".join([problem, file, *cells]) + note, "|", flush=True)


def main():
    parser = command_line(__doc__)
    parser.add_argument("--quick", action="store_true", help="a quarter of each width or time limit")
    arguments = parser.parse_args()
    require_didppy()
    rows, everything, wrong = suite("race", arguments), [], []
    print("|", " | ".join(HEADER), "|\n|---|---|" + "--:|" * (len(HEADER) - 2))
    for problem, group in groupby(rows, lambda row: row["problem"]):
        own = []
        for row in group:
            figures, faults = race(row, arguments)
            show(problem, row["file"], figures)
            own.append(figures)
            wrong += faults
        everything.append(means(own))
        show(f"**{problem}**", "geometric mean", everything[-1])
    show("**all**", "geometric mean", means(everything))
    for fault in wrong:
        print("WRONG", fault)
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
