"""Checks and prices an order of the patterns."""

import numpy as np

from didp import InvalidSolution, Solution
from didp.formats import IntArray, each_once, integer_list
from didp_mosp.instance import Instance


def validate(instance: Instance, solution: Solution) -> int:
    """The most stacks that are open at once."""
    return int(open_stacks(instance, solution).sum(axis=1).max())


def open_stacks(instance: Instance, solution: Solution) -> IntArray:
    """For each step and customer, 1 from the customer's first pattern to the last, and otherwise 0."""
    sequence = integer_list(solution, "sequence")
    if faults := each_once(sequence, range(1, instance.patterns + 1), "pattern", "cut"):
        raise InvalidSolution(*faults)
    served = instance.orders[np.array(sequence) - 1]
    begun = np.maximum.accumulate(served)
    unfinished = np.maximum.accumulate(served[::-1])[::-1]
    stacks: IntArray = np.minimum(begun, unfinished)
    return stacks
