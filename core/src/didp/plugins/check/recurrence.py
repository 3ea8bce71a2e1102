"""A model's methods, run as plain Python, with each answer checked for form and remembered."""

import functools
import math
import operator
from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from didp.errors import ModelError
from didp.model.model import MAX_COST, Model
from didp.model.sets import Set
from didp.model.state import fields_of
from didp.plugins.blame import explain
from didp.plugins.check.findings import CheckFailed, calling

#: The value of a state with no completion.
NONE = math.inf
_INTEGERS = (int, np.integer, np.bool_)


class Move(NamedTuple):
    label: int
    cost: int
    target: int


class Recurrence:
    """States are numbered as they are met, from 0. A maximum is negated, so less is always better."""

    def __init__(self, model: Model[Any]) -> None:
        if not isinstance(model, Model):
            raise CheckFailed("form", f"expected a didp.Model, found {type(model).__name__}")
        if model.combine not in ("sum", "max", "min"):
            raise CheckFailed("form", f"combine is {model.combine!r}, not 'sum', 'max' or 'min'")
        self.model = model
        self.sign = -1 if model.maximise else 1
        self._operator: Callable[[float, float], float]
        #: The cost of a path with no transitions.
        self.empty: float
        if model.combine == "sum":
            self._operator, self.empty = operator.add, 0
        elif (model.combine == "max") != model.maximise:
            self._operator, self.empty = max, -math.inf
        else:
            self._operator, self.empty = min, MAX_COST + 1
        with calling("error", "initial"):
            first = model.initial()
        self._state_class = first.__class__
        try:
            self.fields = fields_of(self._state_class)
        except ModelError as error:
            raise CheckFailed("form", str(error)) from None
        self.states: list[Any] = []
        self._numbers: dict[Any, int] = {}
        self._number(first, "initial")
        self.feasible = functools.cache(self._feasible)
        self.base_cost = functools.cache(self._base_cost)
        self.dual_bound = functools.cache(self._dual_bound)
        self.moves = functools.cache(self._moves)

    def join(self, before: float, after: float) -> float:
        """The cost of one stretch of a path followed by another."""
        return NONE if after == NONE else self._operator(before, after)

    def show(self, value: float) -> str:
        return "none (no solution)" if value == NONE else str(self.sign * value)

    def _dual_bound(self, state: int) -> float:
        bound = self.ask("dual_bound", state)
        return NONE if bound is None else self._cost(bound, "dual_bound", state)

    def ask(self, method: str, state: int, read: Callable[[Any], Any] | None = None) -> Any:
        try:
            answer = getattr(self.model, method)(self.states[state])
            return read(answer) if read else answer
        except Exception as error:
            raise CheckFailed("error", f"{method} raises {explain(error)}", self.name(state)) from error

    def name(self, state: int, title: str = "state") -> str:
        pairs = zip(self.fields, self.states[state], strict=True)
        fields = ", ".join(f"{field.name}={field.kind(value)!r}" for field, value in pairs)
        return f"{title}: {self._state_class.__name__}({fields})"

    def _feasible(self, state: int) -> bool:
        answer = self.ask("feasible", state)
        if not isinstance(answer, _INTEGERS):
            raise CheckFailed("form", f"feasible returns {answer!r}, not a bool", self.name(state))
        return bool(answer)

    def _base_cost(self, state: int) -> int | None:
        cost = self.ask("base_cost", state)
        if isinstance(cost, bool | np.bool_):
            raise CheckFailed("form", f"base_cost returns {cost}, not a cost or None", self.name(state))
        return None if cost is None else self._cost(cost, "base_cost", state)

    def _moves(self, method: str, state: int, most: int) -> list[Move]:
        """The first `most` transitions that `forced` or `transitions` yields."""
        moves = []
        for item in self.ask(method, state, lambda yielded: list(islice(yielded, most))):
            if not (type(item) is tuple and len(item) == 3):
                summary = f"{method} yields {item!r}, not (label, cost, next state)"
                raise CheckFailed("form", summary, self.name(state))
            label, cost, target = item
            if not (isinstance(label, _INTEGERS) and -(2**31) <= int(label) < 2**31):
                summary = f"{method} yields the label {label!r}, not a 32-bit integer"
                raise CheckFailed("labels", summary, self.name(state))
            moves.append(Move(int(label), self._cost(cost, method, state), self._number(target, method)))
        return moves

    def _cost(self, cost: Any, method: str, state: int) -> int:
        if not (isinstance(cost, _INTEGERS) and abs(int(cost)) <= MAX_COST):
            summary = f"{method} gives the cost {cost!r}, not an integer of at most didp.MAX_COST in size"
            raise CheckFailed("form", summary, self.name(state))
        return self.sign * int(cost)

    def _number(self, state: Any, method: str) -> int:
        if state.__class__ is not self._state_class:
            raise CheckFailed("form", f"{method} gives {state!r}, not a {self._state_class.__name__}")
        for field, value in zip(self.fields, state, strict=True):
            if not isinstance(value, Set if field.kind is Set else _INTEGERS):
                summary = f"{method} gives {field.name}={value!r}, but that field is {field.kind.__name__}"
                raise CheckFailed("form", summary)
        number = self._numbers.setdefault(state, len(self.states))
        if number == len(self.states):
            self.states.append(state)
        return number
