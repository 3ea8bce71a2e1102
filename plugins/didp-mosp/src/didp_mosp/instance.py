"""An open-stacks instance."""

from typing import Any

import attrs

from didp import InputError
from didp.formats import ARRAY_EQ, IntArray, int_array


def _orders(values: Any) -> IntArray:
    orders = int_array(values, "the orders", ndim=2, minimum=0)
    if not orders.size:
        raise InputError("the orders must have at least one pattern and one customer")
    if orders.max() > 1:
        raise InputError(f"the orders must be 0 or 1, found {orders.max()}")
    return orders


@attrs.frozen
class Instance:
    """`orders[p, c]` is 1 if pattern p holds a piece for customer c, and otherwise 0."""

    orders: IntArray = attrs.field(converter=_orders, eq=ARRAY_EQ)
    notes: tuple[str, ...] = attrs.field(default=(), eq=False, kw_only=True)

    @property
    def patterns(self) -> int:
        return len(self.orders)

    @property
    def customers(self) -> int:
        return len(self.orders[0])
