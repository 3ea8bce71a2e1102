"""What is to be solved, and the work of solving it."""

import functools
import os
from typing import Any

import attrs

import didp
from didp import baselines
from didp.errors import InputError
from didp.model.model import Model
from didp.native.compiled import interpreting
from didp.plugins.discovery import find_algorithm
from didp.plugins.problem import Problem, Strategy
from didp.search.algorithm import Algorithm
from didp.search.space import Space
from didp.solving import solutions
from didp.solving.fingerprint import fingerprint
from didp.solving.instances import Options, instance_of, problem_of
from didp.solving.ledger import Ledger
from didp.solving.run import Run


@attrs.frozen
class Job:
    problem: Problem | None  # None for a bare model
    recipe: Any  # a Model, a function that builds one, a Strategy, or None for a baseline
    algorithm: Algorithm | None
    names: dict[str, str]
    instance: Any
    index: int | None
    options: Options
    initial: Any
    cutoff: float | None

    @classmethod
    def of(cls, subject: Any, model: str | None, algorithm: str | Algorithm, **given: Any) -> "Job":
        """Resolves the names, so that a wrong one is refused before anything starts."""
        chosen = None
        if algorithm not in baselines.KINDS:
            chosen = algorithm if isinstance(algorithm, Algorithm) else find_algorithm(algorithm)
        names = {"algorithm": chosen.name if chosen else str(algorithm), "instance": ""}
        if isinstance(given["instance"], str | os.PathLike):
            names["instance"] = os.path.basename(given["instance"])
        if isinstance(subject, Model):
            extra = [name for name, value in {**given, "model": model}.items() if value is not None]
            if extra := [name for name in extra if name != "cutoff"] + ["baseline"] * (not chosen):
                raise InputError(f"a bare model takes no {extra[0]}")
            names["problem"] = names["model"] = type(subject).__name__
            return cls(None, subject, chosen, names, **given)
        problem = problem_of(subject)
        model = next(iter(problem.models)) if model is None else model
        if model not in problem.models:
            raise InputError(f"{problem.name} has no model {model!r}; it has {', '.join(problem.models)}")
        names.update(problem=problem.name, model=model if chosen else names["algorithm"])
        return cls(problem, problem.models[model] if chosen else None, chosen, names, **given)

    @property
    def maximise(self) -> bool:
        return bool((self.problem or self.recipe).maximise)

    def _subject(self, ledger: Ledger) -> int:
        """A checksum of all that decides the answer. A bare model counts by what its search reads."""
        data = ledger.data
        if not self.problem:
            data = self.recipe if interpreting.get() else Space(self.recipe).digest()
        names = [self.names[name] for name in ("problem", "model", "algorithm")]
        return fingerprint((didp.__version__, names, ledger.control.seed, self.cutoff, data))

    def do(self, ledger: Ledger) -> None:
        run = Run(ledger, self.algorithm)
        if self.problem and not self.algorithm:
            with ledger.control.preparing(False):
                baselines.load(self.problem, self.names["algorithm"])
        if self.problem:
            ledger.data = instance_of(self.problem, self.instance, self.index, self.options)
            ledger.scale = int(getattr(ledger.data, "scale", 1))
            ledger.price = functools.partial(self.problem.validate, ledger.data)
        ledger.control.agree(lambda: self._subject(ledger))
        ledger.reading = False
        if self.cutoff is not None:
            ledger.cut_off(self.cutoff)
        if self.initial is not None:
            ledger.offer(solutions.load(self.problem, ledger.data, self.initial), "initial", None)
        run.tick()
        recipe = self.recipe(ledger.data) if callable(self.recipe) else self.recipe
        ledger.search_started = ledger.control.seconds()
        if self.problem and not self.algorithm:
            baselines.solve(self.problem, ledger.data, run, self.names["algorithm"])
        elif isinstance(recipe, Strategy):
            recipe.plan(ledger.data, run)
        else:
            run.search(recipe).finish()
