"""An instance of bin packing."""

import attrs

from didp import Infeasible
from didp._shared.packing import exact_sizes
from didp.formats import ARRAY_EQ, IntArray, unscale


@attrs.frozen
class Instance:
    """Items, and the capacity of every bin.

    Give numbers in lists or arrays. Decimals are kept exactly: the fields are then integers that count
    in 1/`unit`, so `Instance([0.1, 0.25], 0.3)` has the sizes 10 and 25, capacity 30 and unit 100.
    """

    sizes: IntArray = attrs.field(eq=ARRAY_EQ, hash=False)
    capacity: int
    unit: int = attrs.field(default=1, kw_only=True)
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True, eq=False)

    def __attrs_post_init__(self) -> None:
        exact = exact_sizes(self.sizes, self.capacity, self.unit, ("the sizes", "the capacity"))
        for name, value in zip(("sizes", "capacity", "unit"), exact, strict=True):
            object.__setattr__(self, name, value)

    def show(self, size: int) -> str:
        """A size in the units that it was given in."""
        return unscale(size, self.unit)

    def require_fit(self) -> None:
        """Raise Infeasible if some item is larger than a bin."""
        if (large := self.sizes > self.capacity).any():
            item = int(large.argmax())
            raise Infeasible(
                f"item {item + 1} has size {self.show(self.sizes[item])}, "
                f"more than the capacity of {self.show(self.capacity)}"
            )
