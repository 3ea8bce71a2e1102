"""An instance of the travelling salesperson problem with time windows."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
from numpy.typing import ArrayLike

from didp import InputError
from didp.formats import ARRAY_EQ, IntArray, check_total, common_scale, decimal_array, unscale


@attrs.frozen(init=False, unsafe_hash=False)
class Instance:
    """Travel times, service included, and an (opens, closes) window for each node. Node 0 is the depot.

    The numbers may be decimals. They are held exactly, as integers: `scale` of them make one unit.
    Give `scale` only for numbers that are already multiplied by it.
    """

    travel: IntArray = attrs.field(eq=ARRAY_EQ)
    windows: IntArray = attrs.field(eq=ARRAY_EQ)
    scale: int
    notes: tuple[str, ...] = attrs.field(eq=False)

    def __init__(
        self, travel: ArrayLike, windows: ArrayLike, *, scale: int = 1, notes: Sequence[str] = ()
    ) -> None:
        if not isinstance(scale, int) or str(scale).rstrip("0") != "1":
            raise InputError(f"the scale must be a power of ten, found {scale!r}")
        finer, (times, limits) = common_scale(
            decimal_array(travel, "the travel times", ndim=2, minimum=0),
            decimal_array(windows, "the time windows", ndim=2),
        )
        size, scale = len(times), scale * finer
        if size == 0 or times.shape != (size, size):
            raise InputError(
                f"the travel times must be a square table with a depot, found {size} by {times.shape[1]}"
            )
        if limits.shape != (size, 2):
            raise InputError(
                f"the time windows must be {size} pairs, found {len(limits)} rows of {limits.shape[1]}"
            )
        for node, (opens, closes) in enumerate(limits.tolist()):
            if opens > closes:
                raise InputError(
                    f"the window of node {node} opens at {unscale(opens, scale)}, "
                    f"after it closes at {unscale(closes, scale)}"
                )
        # The factor leaves room for the models, which add and subtract a few such totals.
        check_total(4 * size * (int(times.max()) + int(abs(limits).max())), "sums of times")
        while scale > 1 and not (limits % 10).any() and not (times % 10).any():
            times, limits, scale = times // 10, limits // 10, scale // 10
        times.flags.writeable = limits.flags.writeable = False
        self.__attrs_init__(times, limits, scale, tuple(notes))

    def __hash__(self) -> int:
        return hash(self.windows.tobytes())

    @property
    def size(self) -> int:
        """The number of nodes, the depot included."""
        return len(self.travel)

    @property
    def opens(self) -> IntArray:
        """The earliest start of service at each node."""
        return self.windows[:, 0].copy()

    @property
    def closes(self) -> IntArray:
        """The latest arrival at each node."""
        return self.windows[:, 1].copy()
