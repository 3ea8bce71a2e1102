"""The customer graph, and the way back from an order of customers to one of patterns."""

import numpy as np

import didp
from didp.bounds.precedence import sets_of
from didp_mosp.instance import Instance


def neighbourhoods(instance: Instance) -> list[didp.Set]:
    """For each customer, all who share a pattern with it. That includes itself, if it orders anything."""
    count = instance.customers
    didp.reserve(6 * count * count + 4 * instance.orders.size, f"the graph of {count} customers")
    orders = instance.orders.astype(np.float32)  # Only floats get a fast matrix product.
    return sets_of(orders.T @ orders > 0)


def patterns_for(instance: Instance, closing: list[int]) -> didp.Solution:
    """Cut the patterns that each customer in turn still needs, and then any that are left."""
    turn = np.full(instance.customers, len(closing))
    turn[closing] = range(len(closing))
    first_needed = np.where(instance.orders, turn, len(closing)).min(axis=1)
    return {"sequence": (np.argsort(first_needed, kind="stable") + 1).tolist()}
