"""The customer graph, and the way back from an order of customers to one of patterns."""

import numpy as np

import didp
from didp.bounds.precedence import matrix_of, sets_of
from didp.formats import IntArray
from didp_mosp.instance import Instance


def neighbourhoods(instance: Instance) -> list[didp.Set]:
    """For each customer, all who share a pattern with it. That includes itself, if it orders anything."""
    count = instance.customers
    didp.reserve(6 * count * count + 4 * instance.orders.size, f"the graph of {count} customers")
    orders = instance.orders.astype(np.float32)  # Only floats get a fast matrix product.
    return sets_of(orders.T @ orders > 0)


def closing_order(near: list[didp.Set], chosen: list[int]) -> list[int]:
    """Close the chosen customers in turn, and every other as soon as its neighbours are all open."""
    graph = matrix_of(near, len(near))
    opened_at = graph[chosen].argmax(axis=0) if chosen else np.zeros(len(near), np.int64)
    return _by(np.where(graph, opened_at, 0).max(axis=1))


def mirrored(near: list[didp.Set], closing: list[int]) -> list[int]:
    """The same run of stacks, backwards in time: the last to be opened is the first to be closed."""
    return _by(-matrix_of(near, len(near))[closing].argmax(axis=0))


def _by(keys: IntArray) -> list[int]:
    return [int(index) for index in np.argsort(keys, kind="stable")]


def patterns_for(instance: Instance, closing: list[int]) -> didp.Solution:
    """Cut the patterns that each customer in turn still needs, and then any that are left."""
    turn = np.full(instance.customers, len(closing))
    turn[closing] = range(len(closing))
    first_needed = np.where(instance.orders, turn, len(closing)).min(axis=1)
    return {"sequence": [pattern + 1 for pattern in _by(first_needed)]}
