"""An instance as a file, and a tour in words."""

from itertools import pairwise

from didp import Solution
from didp.formats import unscale
from didp_tsptw.instance import Instance


def write(instance: Instance) -> str:
    """The text that `parse` reads back."""
    rows = [*instance.travel.tolist(), *instance.windows.tolist()]
    lines = [" ".join(unscale(number, instance.scale) for number in row) for row in rows]
    return "\n".join([str(instance.size), *lines, ""])


def describe(instance: Instance, solution: Solution) -> str:
    """The tour, and how its time divides between travel and waiting."""
    tour = [int(node) for node in solution["tour"]]
    opens = instance.opens.tolist()
    travelled, clock = 0, opens[0]
    for here, there in pairwise(tour):
        leg = int(instance.travel[here, there]) if here != there else 0
        travelled, clock = travelled + leg, max(clock + leg, opens[there])
    leaves, travels, waits, returns = (
        unscale(time, instance.scale) for time in (opens[0], travelled, clock - opens[0] - travelled, clock)
    )
    return (
        f"Tour: {' '.join(map(str, tour))}\n"
        f"Leaves the depot at {leaves}, travels for {travels}, waits for {waits} and is back at {returns}."
    )
