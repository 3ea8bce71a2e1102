"""The `didp` command: one file a command, and the only place that prints."""

from didp.cli.app import main

__all__ = ["main"]
