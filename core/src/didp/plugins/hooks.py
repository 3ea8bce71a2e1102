"""The hooks that a plugin may implement, in the entry-point group `didp`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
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
