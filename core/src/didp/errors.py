"""The errors that didp raises on purpose. Each message is fit to show to a user."""


class DidpError(Exception):
    """The base of every error below."""


class InputError(DidpError, ValueError):
    """A file, an instance or an option cannot be used."""

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.message, self.file, self.line = message, file, line

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, self.line and f"line {self.line}") if part)
        return f"{place}: {self.message}" if place else self.message


class InvalidSolution(DidpError):
    """A solution breaks the problem's rules; `faults` has one sentence for each."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "; ".join(self.faults)


class Infeasible(DidpError):
    """Raised while building a model, with the reason, to say that the instance has no solution."""


class ModelError(DidpError):
    """A model is malformed, does not compile, or contradicts its validator."""


class PluginError(DidpError):
    """A plugin or an extra is missing or broken."""
