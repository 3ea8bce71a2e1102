"""The rules that one model must obey on one instance."""

import operator
from collections import defaultdict
from collections.abc import Iterable
from itertools import permutations
from typing import Any

from didp.model.model import defines
from didp.model.state import Role
from didp.plugins.check.findings import CheckFailed, Report
from didp.plugins.check.graph import Graph, labels
from didp.plugins.check.recurrence import NONE


class Rules:
    """Bounds and dominance are held to the values of the model's own recurrence.

    A model made under a `cutoff` may misjudge states that lie on no solution better than it.
    """

    def __init__(self, graph: Graph, report: Report, cutoff: float = NONE) -> None:
        self.graph, self.report, self.cutoff = graph, report, cutoff
        self.recurrence, self.model = graph.recurrence, graph.recurrence.model
        self.admitted = [state for state in graph.moves if graph.admits(state)]

    def check(self) -> None:
        self._cycles()
        self._labels()
        self._carried_fields()
        self._dual_bound()
        self._refused_states()
        self._forced_transitions()
        self._dominance()

    def _cycles(self) -> None:
        if self.graph.cycle is not None and not self.model.cyclic:
            summary = "a path comes back to this state, but the model does not declare cyclic = True"
            raise CheckFailed("cycles", summary, *self._place(self.graph.cycle))
        if self.graph.improving_cycle is not None:
            summary = "going round a cycle through this state improves the cost"
            raise CheckFailed("cycles", summary, *self._place(self.graph.improving_cycle))
        self.report.cases["cycles"] += 1

    def _labels(self) -> None:
        for state in self.admitted:
            used = labels(self.graph.moves[state])
            if len(set(used)) < len(used):
                twice = next(label for label in used if used.count(label) > 1)
                raise CheckFailed("labels", f"two transitions have the label {twice}", *self._place(state))
        self.report.cases["labels"] += len(self.admitted)

    def _carried_fields(self) -> None:
        if not self._positions(Role.CARRIED):
            return
        for first, *others in self._groups(Role.KEY, Role.LESS, Role.MORE):
            for other in others:
                one, two = self.recurrence.states[first], self.recurrence.states[other]
                at = next(at for at in self._positions(Role.CARRIED) if one[at] != two[at])
                raise CheckFailed(
                    "carried field",
                    f"{self.recurrence.fields[at].name} is {one[at]} by one path and {two[at]} by another, "
                    "with the rest of the state the same",
                    *self._place(first),
                    *self._place(other),
                )
        self.report.cases["carried field"] += len(self.admitted)

    def _dual_bound(self) -> None:
        if not defines(self.model, "dual_bound"):
            return
        show = self.recurrence.show
        # Deepest first: a state with few decisions left is the easiest to follow by hand.
        for state in reversed(self.graph.moves):
            bound, value = self.recurrence.dual_bound(state), self.graph.value[state]
            if bound > value and self._matters(state, value):
                claim = "None" if bound == NONE else show(bound)
                raise CheckFailed(
                    "dual bound",
                    f"dual_bound is {claim}, but the state's true value is {show(value)}",
                    *self._place(state),
                    f"best completion: labels {labels(self.graph.best_from(state))}",
                )
        self.report.cases["dual bound"] += len(self.graph.moves)

    def _refused_states(self) -> None:
        """A search asks `feasible` last, so the other methods must cope with states that fail it."""
        ties, bounded = defines(self.model, "tie_break"), defines(self.model, "dual_bound")
        for state in self.graph.moves:
            open_ = self.recurrence.base_cost(state) is None
            if ties and open_ and not (bounded and self.recurrence.dual_bound(state) == NONE):
                self.recurrence.ask("tie_break", state, operator.index)

    def _forced_transitions(self) -> None:
        if not defines(self.model, "forced"):
            return
        graph, show = self.graph, self.recurrence.show
        forced = [s for s in self.admitted if graph.moves[s] and self.recurrence.moves("forced", s, 1)]
        if not forced:
            return
        unforced = Graph(self.recurrence, 4 * graph.limit, "unforced", graph.moves)
        if unforced.improving_cycle is not None:
            self.report.omit("forced transitions were not checked where the others form an improving cycle")
            return
        if not unforced.complete:
            self.report.omit("forced transitions were checked in part where the other paths are too many")
        for state in reversed(forced):
            kept, best = graph.value[state], unforced.value[state]
            # Where the dearest step is what counts, the path so far may already hide the difference.
            reach = graph.cost_to.get(state, unforced.cost_to.get(state))
            if reach is None:
                continue
            whole_kept, whole_best = self.recurrence.join(reach, kept), self.recurrence.join(reach, best)
            if whole_best < min(whole_kept, self.cutoff):
                raise CheckFailed(
                    "forced transition",
                    f"the state's value is {show(kept)} with the forced transition (label "
                    f"{graph.moves[state][0].label}), but {show(best)} with every transition open",
                    *self._place(state),
                    f"better completion: labels {labels(unforced.best_from(state))}",
                )
        self.report.cases["forced transition"] += len(forced)

    def _dominance(self) -> None:
        less, more = self._positions(Role.LESS), self._positions(Role.MORE)
        states, value, show = self.recurrence.states, self.graph.value, self.recurrence.show
        if not less and not more:
            return
        for group in self._groups(Role.KEY)[::-1]:
            dominated = defaultdict(set)
            for strong, weak in permutations(group, 2):
                a, b = states[strong], states[weak]
                if not (all(a[at] <= b[at] for at in less) and all(a[at] >= b[at] for at in more)):
                    continue
                self.report.cases["dominance"] += 1
                if value[weak] < value[strong] and self._matters(weak, value[weak]):
                    raise CheckFailed(
                        "dominance",
                        f"a dominated state has the value {show(value[weak])}, "
                        f"but the state that dominates it has {show(value[strong])}",
                        *self._place(strong, "dominating state"),
                        *self._place(weak, "dominated state"),
                        f"its best completion: labels {labels(self.graph.best_from(weak))}",
                    )
                dominated[strong].add(weak)
            for strong, weaker in dominated.items():
                self._own_descendants(strong, weaker)

    def _own_descendants(self, strong: int, weaker: set[int]) -> None:
        """A state must not prune the states that its own best completions pass through."""
        graph, join, goal = self.graph, self.recurrence.join, self.graph.value[strong]
        if not self._matters(strong, goal):
            return
        pruned, stack, met = None, [(strong, self.recurrence.empty)], set()
        while stack:
            state, cost = stack.pop()
            if state in graph.base_costs:
                return
            for move in graph.moves[state]:
                step = move.target, join(cost, move.cost)
                if step in met or join(step[1], graph.value[move.target]) > goal:
                    continue
                met.add(step)
                stored = move.target not in graph.base_costs
                if move.target in weaker and stored and step[1] >= self.recurrence.empty:
                    pruned = move.target
                else:
                    stack.append(step)
        if pruned is not None:
            raise CheckFailed(
                "dominance",
                f"every completion of value {self.recurrence.show(goal)} passes through a state that its own "
                "ancestor dominates, so a search would drop it",
                *self._place(strong, "dominating state"),
                *self._place(pruned, "dominated state"),
            )

    def _matters(self, state: int, value: float) -> bool:
        return value != NONE and self.graph.through(state, value) < self.cutoff

    def _positions(self, *roles: Role) -> list[int]:
        return [at for at, field in enumerate(self.recurrence.fields) if field.role in roles]

    def _groups(self, *roles: Role) -> list[list[int]]:
        """The admitted states, grouped by their fields of these roles."""
        positions = self._positions(*roles)
        groups: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        for state in self.admitted:
            groups[tuple(self.recurrence.states[state][at] for at in positions)].append(state)
        return list(groups.values())

    def _place(self, state: int, title: str = "state") -> Iterable[str]:
        return self.recurrence.name(state, title), f"  reached by labels {labels(self.graph.path_to(state))}"
