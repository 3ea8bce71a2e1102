"""The hooks that a plugin may implement, in the entry-point group `didp`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from collections.abc import Mapping

    from didp.baselines import Formulate
    from didp.plotting import Draw
    from didp.plugins.problem import Problem
    from didp.search import Algorithm

hookspec = pluggy.HookspecMarker("didp")
hookimpl = pluggy.HookimplMarker("didp")


@hookspec
def didp_problem() -> Problem | None:
    """The plugin's problem. Its name must be the entry point's."""


@hookspec
def didp_algorithms() -> list[Algorithm] | None:
    """Search algorithms to offer beside the built-in ones."""


@hookspec
def didp_baselines() -> Mapping[str, Formulate] | None:
    """The formulations for `--algorithm cp` and `mip`, by those names. Called only if OR-Tools is there."""


@hookspec
def didp_plot() -> Draw | None:
    """The function that draws a solution for `--plot`. Called only with Matplotlib installed."""
