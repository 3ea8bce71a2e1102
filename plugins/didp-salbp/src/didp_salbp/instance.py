"""An instance of simple assembly line balancing."""

from typing import Any

import attrs
import numpy as np

from didp import InputError
from didp._shared.packing import exact_sizes
from didp.formats import ARRAY_EQ, IntArray, int_array, unscale


def _pairs(values: Any) -> IntArray:
    table = int_array(values, "the precedences", ndim=2)
    if len(table) and table.shape[1] != 2:
        raise InputError("each precedence must be a pair of tasks")
    pairs = np.array(sorted(set(map(tuple, table.tolist()))), dtype=np.int64).reshape(-1, 2)
    pairs.flags.writeable = False
    return pairs


@attrs.frozen
class Instance:
    """Task times, the cycle time, and pairs (earlier, later) of tasks, numbered from 1 as in a solution.

    Give numbers in lists or arrays. Decimals are kept exactly: the times are then integers that count
    in 1/`unit`, so `Instance([0.1, 0.25], 0.3)` has the times 10 and 25, cycle time 30 and unit 100.
    """

    times: IntArray = attrs.field(eq=ARRAY_EQ, hash=False)
    cycle_time: int
    precedences: IntArray = attrs.field(default=(), converter=_pairs, eq=ARRAY_EQ, hash=False)
    unit: int = attrs.field(default=1, kw_only=True)
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True, eq=False)

    def __attrs_post_init__(self) -> None:
        exact = exact_sizes(self.times, self.cycle_time, self.unit, ("the task times", "the cycle time"))
        for name, value in zip(("times", "cycle_time", "unit"), exact, strict=True):
            object.__setattr__(self, name, value)
        unknown = self.precedences[(self.precedences < 1) | (self.precedences > len(self.times))]
        if len(unknown):
            raise InputError(
                f"a precedence names task {unknown[0]}, but the tasks are 1 to {len(self.times)}"
            )

    def show(self, time: int) -> str:
        """A time in the units that it was given in."""
        return unscale(time, self.unit)
