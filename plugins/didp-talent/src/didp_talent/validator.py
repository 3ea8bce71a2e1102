"""Check and price a shooting order from the instance alone."""

from itertools import accumulate

from didp import InvalidSolution, Solution
from didp.formats import each_once, integer_list
from didp_talent.instance import Instance


def validate(instance: Instance, solution: Solution) -> int:
    """The total pay: each actor's wage from the start of their first scene to the end of their last."""
    sequence = integer_list(solution, "sequence")
    if faults := each_once(sequence, range(1, instance.scenes + 1), "scene", "shot"):
        raise InvalidSolution(*faults)
    order = [scene - 1 for scene in sequence]
    starts = [0, *accumulate(instance.duration[order].tolist())]
    pay = 0
    for wage, row in zip(instance.wage.tolist(), instance.plays[:, order], strict=True):
        if len(places := row.nonzero()[0]):
            pay += wage * (starts[places[-1] + 1] - starts[places[0]])
    return pay
