"""The tasks as the models see them: numbered from 0, and known to have a solution."""

import numpy as np

import didp
from didp.bounds.precedence import Precedences
from didp.formats import IntArray
from didp_salbp.instance import Instance

#: A state holds the set of tasks left, so a search takes no more than this many.
MAX_SEARCHED = 4096


def checked_tasks(instance: Instance) -> tuple[IntArray, int, Precedences]:
    """The times, the cycle time and the order of the tasks. Raises Infeasible if there is no solution."""
    times, cycle, count = instance.times.copy(), instance.cycle_time, len(instance.times)
    if (long := times > cycle).any():
        task = int(long.argmax())
        raise didp.Infeasible(
            f"task {task + 1} takes {instance.show(times[task])}, "
            f"more than the cycle time of {instance.show(cycle)}"
        )
    if not times.any():
        # Tasks that take no time at all still need a station.
        times, cycle = np.ones_like(times), max(count, 1)
    didp.reserve(count**2, f"the precedences of {count:,} tasks")
    return times, cycle, Precedences(count, (instance.precedences - 1).tolist())
