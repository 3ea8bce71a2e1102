"""Domain-independent dynamic programming: models in plain Python, compiled by Numba.

The public names and modules load on first use, which keeps the command quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from didp import baselines as baselines
    from didp import formats as formats
    from didp import plotting as plotting
    from didp import random as random
    from didp import search as search
    from didp import testing as testing
    from didp.errors import DidpError, Infeasible, InputError, InvalidSolution, ModelError, PluginError
    from didp.model.model import MAX_COST, Model, Transitions
    from didp.model.sets import Set
    from didp.model.state import Carried, Less, More
    from didp.native.compiled import compiled
    from didp.plugins.hooks import hookimpl
    from didp.plugins.problem import Option, Problem, Solution, SolutionFormat, Strategy
    from didp.solving.api import read, solve, validate
    from didp.solving.memory import reserve
    from didp.solving.result import Progress, Result
    from didp.solving.run import Run

__version__ = "0.1.0"
__all__ = [
    "MAX_COST",
    "Carried",
    "DidpError",
    "Infeasible",
    "InputError",
    "InvalidSolution",
    "Less",
    "Model",
    "ModelError",
    "More",
    "Option",
    "PluginError",
    "Problem",
    "Progress",
    "Result",
    "Run",
    "Set",
    "Solution",
    "SolutionFormat",
    "Strategy",
    "Transitions",
    "compiled",
    "hookimpl",
    "read",
    "reserve",
    "solve",
    "validate",
]

_HOMES = {
    "errors": "DidpError Infeasible InputError InvalidSolution ModelError PluginError",
    "model.model": "MAX_COST Model Transitions",
    "model.sets": "Set",
    "model.state": "Carried Less More",
    "native.compiled": "compiled",
    "plugins.hooks": "hookimpl",
    "plugins.problem": "Option Problem Solution SolutionFormat Strategy",
    "solving.api": "read solve validate",
    "solving.memory": "reserve",
    "solving.result": "Progress Result",
    "solving.run": "Run",
}
_MODULES = "baselines", "formats", "plotting", "random", "search", "testing"

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"didp.{name}")
        for module, names in _HOMES.items():
            if name in names.split():
                globals()[name] = value = getattr(import_module(f"didp.{module}"), name)
                return value
        raise AttributeError(f"module 'didp' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
