"""The way to MPI, which is an extra."""

import os
import sys
import warnings
from importlib.util import find_spec
from typing import Any

from didp.errors import PluginError


def library() -> Any:
    """mpi4py's MPI module. Importing it starts MPI."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "suspicious MPI")  # It is made an error below.
            from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if find_spec("mpi4py") is None:
            raise PluginError("--mpi needs mpi4py: pip install 'didp[mpi]'") from None
        cause = str(error).partition("\n")[0]
        raise PluginError(
            f"--mpi needs an MPI library ({cause}): load your cluster's, or pip install mpich"
        ) from None
    # Under another MPI's launcher each process is alone, and all would do the work and write the same files.
    launched = os.environ.get("PMI_SIZE") or os.environ.get("OMPI_COMM_WORLD_SIZE") or "1"
    if MPI.COMM_WORLD.size == 1 and launched != "1":
        raise PluginError(
            f"{launched} ranks were started, but this one sees no other: "
            f"use the mpiexec of the MPI library that mpi4py loads, which is {MPI.get_vendor()[0]}"
        )
    return MPI


def is_root() -> bool:
    """Whether this is the rank that reports."""
    return bool(library().COMM_WORLD.rank == 0)


def finalise() -> None:
    """Leave MPI in good order, if it was started. This waits for the other ranks."""
    started = sys.modules.get("mpi4py.MPI")
    if started and not started.Is_finalized():
        started.Finalize()
