"""The best solution and the best bound of a solve. Nothing enters without the validator's word."""

import json
import math
import threading
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from didp.errors import InputError, InvalidSolution, ModelError
from didp.plugins.problem import Solution
from didp.search.rows import NEVER, SOLVED, outward
from didp.solving.control import Control
from didp.solving.machine import peak_memory
from didp.solving.result import Result, Status


def plain(solution: Any) -> Solution:
    """A copy made of JSON's own types, whatever NumPy values the plugin put in."""

    def convert(value: Any) -> Any:
        if hasattr(value, "tolist"):
            return value.tolist()
        raise ModelError(f"a solution must be JSON, but this one holds a {type(value).__name__}")

    copy: Solution = json.loads(json.dumps(solution, default=convert))
    return copy


def in_file_units(cost: int, scale: int) -> float:
    return cost // scale if cost % scale == 0 else cost / scale


class Ledger:
    """Inside, costs are integers signed so that less is better."""

    def __init__(self, control: Control, names: dict[str, Any], maximise: bool) -> None:
        self.control, self.names, self.sign = control, names, -1 if maximise else 1
        self.lock = threading.RLock()
        self.closed = False
        self.data: Any = None
        self.scale, self.reading = 1, True
        self.price: Callable[[Solution], int] | None = None
        self.announce: Callable[[Result], None] | None = None
        self.cost, self.cutoff, self.bound = NEVER, NEVER, SOLVED
        self.solution: Solution | None = None
        self.reason: str | None = None
        self.search_started: float | None = None
        self._trace: list[dict[str, Any]] = []
        self._bound_trace: list[dict[str, Any]] = []
        self._merging_until = 0.0

    @property
    def ceiling(self) -> int:
        return min(self.cost, self.cutoff)

    def cut_off(self, cutoff: float) -> None:
        try:
            self.cutoff = max(
                min(math.ceil(self.sign * Fraction(str(cutoff)) * self.scale), NEVER - 1), SOLVED + 1
            )
        except ValueError:
            raise InputError(f"cutoff must be a finite number, not {cutoff!r}") from None

    def offer(self, solution: Any, found_by: str, claimed: int | None, exact: bool = True) -> bool:
        """Keep a solution if it is the best so far. `claimed` is its finder's figure for its cost."""
        solution = plain(solution)
        cost = self._validated(solution, found_by, claimed, exact)
        with self.lock:
            if self.closed or cost >= self.cost:
                return False
            if cost < self.bound:
                raise ModelError(
                    f"{found_by} found a solution that costs {self._shown(cost)}, which beats the bound "
                    f"{self._shown(self.bound)}: a bound or a dominance rule is wrong (see `didp check`)"
                )
            self.cost, self.solution = cost, solution
            self._trace.append(self._entry(found_by, cost=self._shown(cost)))
            result = self.result(running=True) if self.announce else None
        if self.announce and result:
            self.announce(result)
        return True

    def _validated(self, solution: Solution, found_by: str, claimed: int | None, exact: bool) -> int:
        if self.price is None:
            assert claimed is not None
            return claimed
        try:
            cost = self.sign * int(self.price(solution))
        except InvalidSolution as invalid:
            if found_by == "initial":
                raise
            raise ModelError(
                f"{found_by} produced a solution that the validator rejects: {invalid}"
            ) from invalid
        if claimed is not None and (cost > claimed or (exact and cost != claimed)):
            raise ModelError(
                f"{found_by} says that its solution costs {self._shown(claimed)}, "
                f"but the validator says {self._shown(cost)}"
            )
        return cost

    def prove(self, bound: int, found_by: str) -> None:
        with self.lock:
            bound = min(bound, self.ceiling)
            if self.closed or bound <= self.bound:
                return
            self.bound, seconds = bound, self.control.seconds()
            if bound == NEVER:
                return
            if seconds < self._merging_until:
                self._bound_trace.pop()
            else:
                self._merging_until = 1.02 * seconds
            self._bound_trace.append(self._entry(found_by))

    def refute(self, reason: str) -> None:
        """Note that the instance has no solution at all."""
        with self.lock:
            if self.solution is not None:
                raise ModelError(f"the instance is called infeasible ({reason}), but it has a valid solution")
            if not self.closed:
                self.cutoff, self.bound, self.reason = NEVER, NEVER, reason or None

    def standing(self) -> tuple[int, int, Solution | None, list[dict[str, Any]]]:
        return self.bound, self.cost, self.solution, self._trace[-1:]

    def adopt(self, standings: list[tuple[int, int, Solution | None, list[dict[str, Any]]]]) -> None:
        """Take the best of what the ledgers of all ranks hold."""
        for bound, cost, solution, entry in standings:
            self.bound = max(self.bound, bound)
            if cost < self.cost:
                self.cost, self.solution, self._trace = cost, solution, self._trace + entry

    def settle(self) -> None:
        """Stop the solve if what it has is enough."""
        if self.bound >= self.ceiling:
            self.control.stop("finished")
        limit, gap = self.control.limits.gap, self.gap()
        if limit is not None and gap is not None and gap <= limit:
            self.control.stop("gap")
        self.control.tick()

    def _shown(self, cost: int) -> float | None:
        units = outward(cost, self.sign)
        return None if units is None else in_file_units(units, self.scale)

    def _entry(self, found_by: str, **cost: float | None) -> dict[str, Any]:
        return {
            "seconds": self.control.seconds(),
            **cost,
            "bound": self._shown(self.bound),
            "found_by": found_by,
        }

    def gap(self) -> float | None:
        if self.cost == NEVER or self.bound == SOLVED:
            return None
        return (self.cost - self.bound) / max(abs(self.cost), abs(self.bound), 1)

    def figures(self) -> dict[str, Any]:
        with self.lock:
            control = self.control
            counts = {
                "seconds": control.seconds(),
                "expanded": control.expanded,
                "generated": control.generated,
            }
            return {
                "cost": self._shown(self.cost),
                "bound": self._shown(self.bound),
                "gap": self.gap(),
                **counts,
            }

    def result(self, running: bool = False) -> Result:
        with self.lock:
            status: Status = "feasible" if self.solution is not None else "unknown"
            if self.bound >= self.cost:
                status = "optimal" if self.solution is not None else "infeasible"
            figures = self.figures()
            stop = "finished" if self.bound >= self.ceiling else self.control.reason or "finished"
            return Result(
                **self.names,
                **figures,
                status=status,
                stop=None if running else "interrupt" if self.control.reason == "interrupt" else stop,
                solution=None if self.solution is None else plain(self.solution),
                reason=self.reason,
                notes=tuple(getattr(self.data, "notes", ())),
                peak_memory_mb=round(peak_memory() / 2**20, 1),
                search_seconds=0.0
                if self.search_started is None
                else figures["seconds"] - self.search_started,
                compile_seconds=self.control.compile_seconds(),
                trace=tuple(self._trace),
                bound_trace=tuple(self._bound_trace),
                data=self.data,
            )
