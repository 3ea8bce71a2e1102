"""The travelling salesperson problem with time windows."""

import didp
from didp_tsptw.generator import generate
from didp_tsptw.instance import Instance
from didp_tsptw.model import Paper
from didp_tsptw.parser import parse
from didp_tsptw.validator import validate
from didp_tsptw.writer import describe, write

__all__ = ["Instance"]


@didp.hookimpl
def didp_problem() -> didp.Problem:
    return didp.Problem(
        name="tsptw",
        title="Travelling salesperson with time windows",
        instance_type=Instance,
        parse=parse,
        models={"paper": Paper},
        validate=validate,
        generate=generate,
        write=write,
        describe=describe,
        formats=["travel-time matrix and windows (Lopez-Ibanez and Blum)"],
    )
