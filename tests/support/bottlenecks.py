"""Enumeration for the models whose cost is their dearest step."""

from functools import cache

NO_ORDER = 2**62


def best_path(model):
    """The least cost, or NO_ORDER, and its labels. Every state's dual bound is checked on the way."""

    @cache
    def rest(state):
        if (cost := model.base_cost(state)) is not None:
            return cost, []
        paths = [(max(c, rest(s)[0]), [label, *rest(s)[1]]) for label, c, s in model.transitions(state)]
        best = min(paths, default=(NO_ORDER, []))
        assert model.dual_bound(state) <= best[0]
        return best

    return rest(model.initial())
