"""What a solve reports."""

from typing import Any, Literal, TypeAlias

import attrs

from didp.plugins.problem import Solution

FORMAT_VERSION = 1
Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason: TypeAlias = Literal[
    "finished", "time", "memory", "nodes", "gap", "width", "interrupt", "callback"
]


@attrs.frozen(kw_only=True)
class Progress:
    phase: Literal["reading", "compiling", "solving"]
    seconds: float
    cost: float | None
    bound: float | None
    gap: float | None
    expanded: int
    generated: int


@attrs.frozen(kw_only=True)
class Result:
    """The attributes but `data` are the keys of the JSON. Costs are in the file's units."""

    format_version: int = FORMAT_VERSION
    problem: str
    instance: str
    model: str
    algorithm: str
    status: Status
    #: None while the solve is still going on.
    stop: StopReason | None
    cost: float | None
    bound: float | None
    gap: float | None
    solution: Solution | None
    #: Why the instance is infeasible, where that is evident.
    reason: str | None
    #: How the file was read.
    notes: tuple[str, ...] = attrs.field(repr=False)
    expanded: int = attrs.field(repr=False)
    generated: int = attrs.field(repr=False)
    peak_memory_mb: float = attrs.field(repr=False)
    search_seconds: float = attrs.field(repr=False)
    seconds: float
    compile_seconds: float = attrs.field(repr=False)
    #: {seconds, cost, bound, found_by} for each better solution.
    trace: tuple[dict[str, Any], ...] = attrs.field(repr=False)
    #: {seconds, bound, found_by} as the bound rose; steps within 2% of the time are merged.
    bound_trace: tuple[dict[str, Any], ...] = attrs.field(repr=False)
    #: The instance as read; None if the solve stopped before that, or if it was given a bare model.
    data: Any = attrs.field(repr=False, eq=False)

    def to_json(self) -> dict[str, Any]:
        """The object that `didp solve --json` prints."""
        values = attrs.asdict(self, recurse=False, filter=lambda field, _: field.name != "data")
        return {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}
