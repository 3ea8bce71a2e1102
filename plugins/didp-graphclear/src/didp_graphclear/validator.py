"""Checks and prices an order of the nodes."""

import numpy as np

from didp import InvalidSolution, Solution
from didp.formats import IntArray, each_once, integer_list
from didp_graphclear.instance import Instance


def validate(instance: Instance, solution: Solution) -> int:
    """The most robots that are needed at once."""
    return int(robots(instance, solution).max())


def robots(instance: Instance, solution: Solution) -> IntArray:
    """For each step, the robots that sweep its node and block its edges and all from clean to dirty."""
    sequence = integer_list(solution, "sequence")
    if faults := each_once(sequence, range(1, instance.nodes + 1), "node", "swept"):
        raise InvalidSolution(*faults)
    order = np.array(sequence) - 1
    edges = np.triu(instance.edge_weights[np.ix_(order, order)])
    # An edge is blocked from the step of its first end to that of its second, both included.
    blocked_by_now = edges.sum(axis=1).cumsum()
    freed_after = edges.sum(axis=0)
    needed: IntArray = instance.node_weights[order] + blocked_by_now - (freed_after.cumsum() - freed_after)
    return needed
