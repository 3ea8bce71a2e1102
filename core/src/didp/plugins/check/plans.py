"""A strategy's plan, played against a stand-in for `Run` that knows the optimum."""

import enum
import json
from operator import index
from typing import Any, cast

import didp
from didp.errors import Infeasible, InvalidSolution
from didp.model.model import Model
from didp.plugins.check.findings import CheckFailed, calling
from didp.plugins.check.graph import Graph, labels
from didp.plugins.check.recurrence import NONE
from didp.plugins.check.rules import Rules
from didp.plugins.check.solutions import Priced, price
from didp.plugins.check.trial import Trial
from didp.plugins.problem import Solution, Strategy
from didp.solving.ledger import plain
from didp.solving.limits import Limits

#: A plan must start a search within this many calls to its run.
_CALLS_TO_SEARCH = 20_000
#: It is then followed for this many slices of search, or this many calls of any kind.
_SLICES, _CALLS_AFTER = 6, 200


class Scenario(enum.Enum):
    """A good heuristic hides a faulty bound, so a plan is also played with its offers turned down."""

    IGNORE = "every offer ignored"
    ACCEPT = "offers accepted"
    SUBOPTIMAL = "only suboptimal offers accepted"
    TIGHT = "every offer ignored, and a cutoff one worse than the optimum"


class _Over(BaseException):
    pass


def check_plan(strategy: Strategy, instance: Any, name: str, trial: Trial) -> None:
    # A problem with no plain model learns its optimum from the first model that the plan searches.
    scenarios = [Scenario.IGNORE] * (trial.optimum is None) + list(Scenario)
    for scenario in scenarios:
        if trial.optimum == NONE and scenario is not Scenario.IGNORE:
            break
        run = StandIn(trial, name, scenario)
        try:
            _play(strategy, instance, run)
        except CheckFailed as failure:
            failure.details.append(f"scenario: {scenario.value}; run.cutoff is {run.cutoff}")
            raise


def _play(strategy: Strategy, instance: Any, run: "StandIn") -> None:
    with calling("error", "the plan"):
        try:
            strategy.plan(instance, cast("didp.Run", run))
        except _Over:
            return
        except Infeasible as claim:
            check_infeasible(claim, run.name, run.trial)
            return
    raise CheckFailed("plan", "the plan returns with nothing proved; end it with search.finish()")


def check_infeasible(claim: Infeasible, name: str, trial: Trial) -> None:
    if trial.optimum is None:
        trial.optimum, trial.witness = NONE, name
    if trial.optimum != NONE:
        summary = f"Infeasible is raised ({claim}), but the optimum of {trial.witness!r} is "
        raise CheckFailed("agreement", summary + trial.show(trial.optimum))


class StandIn:
    """What a plan sees as its `Run`. Every claim is checked as it is made."""

    seed, threads, remaining = 0, 1, None
    limits, memory_left = Limits(), 2**32

    def __init__(self, trial: Trial, name: str, scenario: Scenario) -> None:
        self.trial, self.name, self.scenario = trial, name, scenario
        self.cost: int | None = None
        self.solution: Solution | None = None
        self._cutoff = trial.optimum + 1 if trial.optimum is not None and scenario is Scenario.TIGHT else NONE
        self._bound = -NONE
        self._calls_left, self._searching, self._slices = _CALLS_TO_SEARCH, False, 0

    @property
    def cutoff(self) -> int | None:
        return None if self._cutoff == NONE else int(self.trial.sign * self._cutoff)

    @property
    def bound(self) -> int | None:
        return None if self._bound == -NONE else int(self.trial.sign * self._bound)

    def tick(self) -> None:
        self._calls_left -= 1
        if self._bound >= self._cutoff or (self._calls_left < 0 and self._searching):
            raise _Over
        if self._calls_left < 0:
            raise CheckFailed("plan", f"the plan makes {_CALLS_TO_SEARCH:,} calls and starts no search")

    def offer(self, solution: Solution, found_by: str, cost: int | None = None) -> bool:
        assert self.trial.validator is not None
        solution = plain(solution)
        verdict = price(self.trial.validator, solution)
        if isinstance(verdict, InvalidSolution):
            summary = f"{found_by!r} offers an invalid solution: {verdict}"
            raise CheckFailed("offer", summary, f"solution: {json.dumps(solution)}")
        if cost is not None and index(cost) != verdict:
            summary = f"{found_by!r} gives the cost {cost}, but the validator's is {verdict}"
            raise CheckFailed("offer", summary, f"solution: {json.dumps(solution)}")
        found = Priced(self.trial.sign * verdict, solution)
        self.trial.compare(found)
        self.trial.report.cases["offer"] += 1
        kept = self._keep(found)
        self.tick()
        return kept

    def prove(self, bound: int, found_by: str) -> None:
        optimum, bound = self.trial.optimum, index(bound)
        if optimum is not None and optimum < min(self._cutoff, self.trial.sign * bound):
            summary = f"{found_by!r} proves the bound {bound}, but the optimum is {self.trial.show(optimum)}"
            raise CheckFailed("proof", summary)
        self.trial.report.cases["proof"] += 1
        self._bound = max(self._bound, min(self.trial.sign * bound, self._cutoff))
        self.tick()

    def search(self, model: Model[Any]) -> "SlowSearch":
        learning = self.trial.optimum is None
        self.trial.examine(model, self.name, self._cutoff)
        if learning:
            raise _Over
        if not self._searching:
            self._searching, self._calls_left = True, _CALLS_AFTER
        self.tick()
        return SlowSearch(self)

    def count(self, expanded: int, generated: int) -> None:
        self.tick()

    def stop(self, reason: str) -> None:
        raise _Over

    def spend_slice(self) -> None:
        """The searches between them find a poor solution in time, and then the best."""
        self._slices += 1
        ranked = sorted(self.trial.solutions, key=lambda found: found.cost)
        if self._slices == _SLICES // 3:
            for found in [found for found in ranked if found.cost != self.trial.optimum][:1]:
                self._keep(found)
        elif self._slices == 2 * _SLICES // 3 and ranked:
            self._keep(ranked[0])
        elif self._slices >= _SLICES:
            raise _Over
        self.tick()

    def explore(
        self, model: Model[Any], width: int, cutoff: int | None = None
    ) -> tuple[int, list[int]] | None:
        self.tick()
        return _best(self.trial.enumerate(model), cutoff)

    def probe(self, model: Model[Any], cutoff: int | None = None, width: int = 1) -> "Probe":
        self.tick()
        return Probe(self, self.trial.enumerate(model), cutoff)

    def _keep(self, found: Priced) -> bool:
        welcome = self.scenario is Scenario.ACCEPT or (
            self.scenario is Scenario.SUBOPTIMAL and found.cost != self.trial.optimum
        )
        if not (welcome and found.cost < self._cutoff):
            return False
        self._cutoff, self.cost = found.cost, int(self.trial.sign * found.cost)
        self.solution = plain(found.solution)
        return True


class SlowSearch:
    """A search that proves nothing, so that the plan goes on to its later stages."""

    done = False
    cost = labels = bound = None

    def __init__(self, run: StandIn) -> None:
        self._run = run

    def advance(self, work: int) -> None:
        self._run.spend_slice()

    def finish(self) -> None:
        raise _Over


class Probe:
    """A side search, which ends at its first slice. Its proof is used, so its model must obey the rules."""

    def __init__(self, run: StandIn, graph: Graph, cutoff: int | None) -> None:
        self._run, self._graph, self._cutoff = run, graph, cutoff
        self.done = False
        self.cost: int | None = None
        self.bound: int | None = None
        self.labels: list[int] | None = None
        Rules(graph, run.trial.report, NONE if cutoff is None else graph.recurrence.sign * cutoff).check()

    def advance(self, work: int) -> None:
        self.finish()

    def finish(self) -> None:
        self._run.tick()
        self.done = True
        self.cost, self.labels = _best(self._graph, self._cutoff) or (None, None)
        self.bound = self._cutoff if self.cost is None else self.cost


def _best(graph: Graph, cutoff: int | None) -> tuple[int, list[int]] | None:
    sign = graph.recurrence.sign
    if graph.improving_cycle is not None:
        raise CheckFailed("cycles", "going round a cycle improves the cost of a side model")
    if graph.optimum >= (NONE if cutoff is None else sign * cutoff):
        return None
    return int(sign * graph.optimum), labels(graph.best_from(0))
