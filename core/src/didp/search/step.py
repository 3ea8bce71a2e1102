"""The expansion step that every algorithm shares. It is compiled with the model inlined into it."""

from typing import Any, NamedTuple

from didp.errors import ModelError
from didp.model.layout import Layout
from didp.model.model import MAX_COST, Model, defines
from didp.native.primitives import Fixed, answer, fold, mix, whole, words_at
from didp.search.rows import HASH, LINK, LOW, NEVER, SOLVED, STATE, TIE, F, G, precedes

SUM, MAX, MIN = range(3)
ITSELF = -1  # in place of a link: judge the given row, not its children
ONE_SEEN = 1 << 32
_TOO_LARGE = "a cost or a bound is beyond 2**61 in size; a dead end's dual bound is None"


class _Request(NamedTuple):
    step: Any
    g: Any
    out_at: Any
    room: Any
    link: Any
    best: Any
    cut_f: Any
    cut_tie: Any


class Step:
    def __init__(self, model: Model[Any], layout: Layout) -> None:
        self.model, self.layout = model, layout
        self.width, self.keys = Fixed(STATE + layout.words), Fixed(layout.keys)
        self.sign = Fixed(-1 if model.maximise else 1)
        operators = {"sum": SUM, "max": MIN if model.maximise else MAX, "min": MAX if model.maximise else MIN}
        if model.combine not in operators:
            raise ModelError(f"combine is {model.combine!r}; it must be 'sum', 'max' or 'min'")
        self.operator = Fixed(operators[model.combine])
        self.identity = Fixed((0, -MAX_COST, MAX_COST)[self.operator])
        self.has_bound, self.has_tie_break = (
            Fixed(defines(model, "dual_bound")),
            Fixed(defines(model, "tie_break")),
        )
        self.end_of = type(model).base_cost
        self.bound_of = type(model).dual_bound if self.has_bound else _zero
        self.tie_of = type(model).tie_break if self.has_tie_break else _zero

    def expand(
        self, parent_at: int, out_at: int, room: int, link: int, best: int, cut_f: int, cut_tie: int
    ) -> int:
        """Write the children that precede the cut, and the solutions under `best`, as rows at `out_at`.

        Returns their count in the low half, and the count of all children in the high half. At most `room`
        rows are written, so a caller that is told of more must make room and ask again.
        """
        parent = words_at(parent_at, self.width)
        state = self.layout.unpack(parent, STATE)
        request = _Request(self, parent[G], out_at, room, link, best, cut_f, cut_tie)
        if link == ITSELF:
            return self.judge(request, 0, 0, self.identity, state)
        forced, is_forced = fold(self.model.forced(state), _take_one, (request, 0))
        if is_forced:
            return forced[1]
        return fold(self.model.transitions(state), _take, (request, 0))[0][1]

    def combine(self, first: int, second: int) -> int:
        if self.operator == SUM:
            return first + second
        return max(first, second) if self.operator == MAX else min(first, second)

    def judge(self, request: _Request, kept: int, label: int, cost: int, child: Any) -> int:
        """Write the child if it is worth keeping; returns 1 if so. The cheapest tests come first."""
        g = self.combine(request.g, cost)
        rest = answer(self.end_of, self.end_of(self.model, child), NEVER)
        if rest != NEVER:
            f, tie = self.combine(g, self.sign * rest), SOLVED
            if f >= request.best:
                return 0
        else:
            if self.operator == MAX and g > request.cut_f:
                return 0
            rest = answer(self.bound_of, self.bound_of(self.model, child), NEVER)
            if rest == NEVER:
                return 0
            h = self.sign * rest if self.has_bound else self.identity
            f = self.combine(g, h)
            if f > request.cut_f:
                return 0
            tie = (
                max(answer(self.tie_of, self.tie_of(self.model, child), 0), -MAX_COST)
                if self.has_tie_break
                else h
            )
            if not precedes(f, tie, request.cut_f, request.cut_tie):
                return 0
        if not self.model.feasible(child):
            return 0
        if not (_in_range(cost) & _in_range(g) & _in_range(rest)):
            raise ModelError(_TOO_LARGE)
        if not -(1 << 31) <= label < 1 << 31:
            raise ModelError("a transition's label does not fit in 32 bits")
        if kept < request.room:
            row = words_at(request.out_at + 8 * self.width * kept, self.width)
            self.layout.pack(child, row, STATE)
            hashed = 1
            for column in range(STATE, STATE + self.keys):
                hashed = mix(hashed, row[column])
            row[F], row[TIE], row[G] = f, tie, g
            row[LINK], row[HASH] = request.link | (label & LOW), mix(hashed, 0)
        return 1


def _take(progress: tuple[_Request, int], transition: Any) -> tuple[tuple[_Request, int], bool]:
    request, tally = progress
    label, cost, child = transition
    step = request.step
    kept = step.judge(request, tally & LOW, whole(label), step.sign * whole(cost), step.layout.checked(child))
    return (request, tally + ONE_SEEN + kept), False


def _take_one(progress: tuple[_Request, int], transition: Any) -> tuple[tuple[_Request, int], bool]:
    return _take(progress, transition)[0], True


def _in_range(cost: int) -> bool:
    return bool((cost >= -MAX_COST) & (cost <= MAX_COST))


def _zero(model: Any, state: Any) -> int:
    return 0
