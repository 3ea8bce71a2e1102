"""A bound on the lightest bisection of a graph that is too large to branch on."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from didp_graphclear.graph import Graph

_STEPS = 60


def bisection_bounds(graph: Graph) -> Iterator[int]:
    """Boppana's (1987) eigenvalue bound, once for each step of an ascent on its diagonal.

    Mark the halves by x = 1 and -1, so that x sums to 0. With weights W, any diagonal D and any constant
    c, four times the cut is sum(W) - trace(D) + x'(D - W + c)x, and the last term is at least n times the
    least eigenvalue. An isolated node makes an odd n even.
    """
    weights = np.pad(graph.edges, (0, graph.size % 2)).astype(np.float64)
    size, total = len(weights), weights.sum()
    if not total:
        return
    base = 2 * total / size**2 - weights
    radius = np.sqrt(size) * weights.std()
    diagonal, velocity = np.zeros(size), np.zeros(size)
    for step in range(_STEPS):
        values, vectors = np.linalg.eigh(base + np.diag(diagonal))
        rounding = 1e-9 * (total + size * np.abs(values).max())  # far above the error of a stable solver
        yield ceil((total - diagonal.sum() + size * values[0] - rounding) / 4)
        # The least eigenvalue is not smooth, so its near rivals have a say in the direction.
        softness = radius * 0.1 * 0.95**step
        shares = np.exp((values[0] - values) / softness)
        velocity = 0.6 * velocity + softness * np.log(0.2 + 0.8 * size * (vectors**2 @ shares) / shares.sum())
        diagonal += velocity
