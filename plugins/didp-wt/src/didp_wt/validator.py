"""Check and price a sequence from the instance alone."""

from didp import InvalidSolution, Solution
from didp.formats import each_once, integer_list
from didp_wt.instance import Instance


def validate(instance: Instance, solution: Solution) -> int:
    """The total weighted tardiness when the jobs run in this order from time 0, with no idle time."""
    sequence = integer_list(solution, "sequence")
    if faults := each_once(sequence, range(1, instance.size + 1), "job", "scheduled"):
        raise InvalidSolution(*faults)
    processing, due, weight = instance.processing.tolist(), instance.due.tolist(), instance.weight.tolist()
    clock = cost = 0
    for job in sequence:
        clock += processing[job - 1]
        cost += weight[job - 1] * max(clock - due[job - 1], 0)
    return cost
