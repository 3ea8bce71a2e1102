"""The way to MPI, which is an extra."""

import sys
from typing import Any

from didp.errors import PluginError


def library() -> Any:
    """mpi4py's MPI module. Importing it starts MPI."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise PluginError(
            f"--mpi needs mpi4py and an MPI library ({cause}): pip install 'didp[mpi]'"
        ) from None
    return MPI


def is_root() -> bool:
    """Whether this is the rank that reports."""
    return bool(library().COMM_WORLD.rank == 0)


def finalise() -> None:
    """Leave MPI in good order, if it was started. This waits for the other ranks."""
    started = sys.modules.get("mpi4py.MPI")
    if started and not started.Is_finalized():
        started.Finalize()
