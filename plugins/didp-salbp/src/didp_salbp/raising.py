"""Longer task times under which the same sets of tasks still fit a station."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from didp.formats import IntArray

_LONGEST_SUMS = 1 << 18  # Beyond this much room, the sums that partners reach are not listed.


def raised(times: IntArray, cycle: int, follows: NDArray[np.bool_], tick: Callable[[], object]) -> IntArray:
    """Add to each task in turn the idle time that any station with it has (Fleszar and Hindi 2003).

    Two ordered tasks share a station only with all that lie between them. No load of the remaining
    partners comes nearer to the cycle time than their best subset sum.
    """
    times = times.copy()
    precedes = np.ascontiguousarray(follows.T)
    for task in np.argsort(-times, kind="stable").tolist():
        room = cycle - int(times[task])
        partners = np.flatnonzero(times <= room)
        ordered = (follows[task] | precedes[task])[partners]
        sums, total = 1, 0  # Bit k of `sums` says that some partners take k together.
        for other in np.concatenate([partners[~ordered], partners[ordered]]).tolist():
            if other == task:
                continue
            if follows[task, other] or follows[other, task]:
                first, last = (task, other) if follows[task, other] else (other, task)
                if times[follows[first] & precedes[last]].sum() + times[other] > room:
                    continue
            total += int(times[other])
            if room <= _LONGEST_SUMS:
                sums = (sums | sums << int(times[other])) & ((2 << room) - 1)
            if sums >> room if room <= _LONGEST_SUMS else total >= room:
                break
        times[task] += room - (sums.bit_length() - 1 if room <= _LONGEST_SUMS else min(total, room))
        tick()
    return times
