"""An instance as a file, and a solution in words."""

import textwrap

from didp import Solution
from didp_mosp.instance import Instance
from didp_mosp.validator import open_stacks


def write(instance: Instance) -> str:
    """A bare matrix with a row for each pattern."""
    rows = [(instance.patterns, instance.customers), *instance.orders.tolist()]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def describe(instance: Instance, solution: Solution) -> str:
    """The patterns in order, and the customers who are open at the first peak."""
    stacks = open_stacks(instance, solution)
    sequence, counts = [int(pattern) for pattern in solution["sequence"]], stacks.sum(axis=1)
    peak = int(counts.argmax())
    steps = " ".join(f"{pattern}({count})" for pattern, count in zip(sequence, counts, strict=True))
    customers = " ".join(map(str, stacks[peak].nonzero()[0] + 1)) or "none"
    return "\n".join(
        [
            f"Most stacks open at once: {counts[peak]}, first at pattern {sequence[peak]} (step {peak + 1}).",
            textwrap.fill(f"Customers open then: {customers}", 100, subsequent_indent="  "),
            "Patterns in order, each with its number of open stacks:",
            textwrap.fill(steps, 100, initial_indent="  ", subsequent_indent="  "),
        ]
    )
