"""The paper's figures as inline SVG: for each method, the share of instances at or below a value."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from html import escape

from didp.bench.markup import printable
from didp.bench.metrics import Outcome, final_gap, primal_integral
from didp.bench.plan import Plan

# Paul Tol's muted colours, which stay apart for colour-blind readers; the dashes help where curves overlap.
_COLOURS = ("#332288", "#cc6677", "#117733", "#c2a300", "#4aa8d8", "#882255", "#44aa99", "#ee7733", "#222222")
_DASHES = ("none", "7 3", "2 2.5", "9 3 2 3")
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 360, 250, 48, 344, 10, 205


def figures(plan: Plan, outcomes: Sequence[Outcome]) -> list[str]:
    """Share solved against time, and the distributions of the primal gap and the primal integral."""
    limit = plan.limits.time_limit
    runs = {m.name: [(each.runs[m.name], each.best) for each in outcomes] for m in plan.methods}
    times = {m: [min(r.seconds or 0, limit) for r, _ in rows if r.proved] for m, rows in runs.items()}
    gaps = {m: [final_gap(*row) for row in rows] for m, rows in runs.items()}
    integrals = {m: [min(primal_integral(*row, limit), limit) for row in rows] for m, rows in runs.items()}
    return [
        _chart("time (s)", "share solved", times, len(outcomes), limit),
        _chart("primal gap at the time limit", "share of instances", gaps, len(outcomes), 1.0),
        _chart("primal integral (s)", "share of instances", integrals, len(outcomes), limit),
    ]


def legend(plan: Plan) -> str:
    keys = [
        f'<span><svg width="30" height="10"><path d="M0 5H30" {_stroke(place)}/></svg> '
        f"{escape(printable(method.name))}</span>"
        for place, method in enumerate(plan.methods)
    ]
    return f'<p class="legend">{" ".join(keys)}</p>'


def steps(values: Sequence[float], count: int, low: float, high: float) -> list[tuple[float, float]]:
    """The corners of a cumulative distribution over `count` instances, from `low` to `high`."""
    shares = {low: 0.0}
    for rank, value in enumerate(sorted(values), 1):
        if value <= high:
            shares[max(value, low)] = rank / count
    return list(shares.items())


def _chart(across: str, up: str, series: Mapping[str, list[float]], count: int, high: float) -> str:
    """The horizontal axis is logarithmic; smaller values, 0 among them, count at its left end."""
    least = min((value for values in series.values() for value in values if value > 0), default=high)
    first = min(
        max(math.floor(math.log10(least)), math.ceil(math.log10(high)) - 5), round(math.log10(high)) - 2
    )
    low = 10.0**first

    def x(value: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * math.log(value / low) / math.log(high / low), 1)

    def y(share: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * share, 1)

    parts = []
    for share in (0, 0.25, 0.5, 0.75, 1):
        parts.append(f'<path class="grid" d="M{_LEFT} {y(share)}H{_RIGHT}"/>')
        parts.append(f'<text x="{_LEFT - 5}" y="{y(share) + 4}" text-anchor="end">{share:.0%}</text>')
    decades = [10.0**power for power in range(first, math.ceil(math.log10(high)))]
    for tick in [*(decade for decade in decades if x(decade) < _RIGHT - 25), high]:
        label = "≤" * (tick == low) + f"{tick:g}"
        parts.append(f'<path class="grid" d="M{x(tick)} {_TOP}V{_BOTTOM}"/>')
        parts.append(f'<text x="{x(tick)}" y="{_BOTTOM + 16}" text-anchor="middle">{label}</text>')
    parts.append(f'<text x="{(_LEFT + _RIGHT) / 2}" y="{_HEIGHT - 8}" text-anchor="middle">{across}</text>')
    parts.append(f'<text transform="translate(10 {y(0.5)}) rotate(-90)" text-anchor="middle">{up}</text>')
    for place, (name, values) in enumerate(series.items()):
        corners = {x(value): y(share) for value, share in steps(values, count, low, high)}
        path = f"M{_LEFT} {corners.pop(_LEFT)}" + "".join(f"H{a}V{b}" for a, b in corners.items())
        parts.append(
            f'<path d="{path}H{_RIGHT}" {_stroke(place)}><title>{escape(printable(name))}</title></path>'
        )
    label = f"{up} against {across}"
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{label}">{"".join(parts)}</svg>'


def _stroke(place: int) -> str:
    colour, dashes = _COLOURS[place % len(_COLOURS)], _DASHES[place % len(_DASHES)]
    return f'fill="none" stroke="{colour}" stroke-width="1.8" stroke-dasharray="{dashes}"'
