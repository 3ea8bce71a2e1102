"""Talent scheduling, for didp."""

import didp
from didp_talent.generator import generate
from didp_talent.instance import Instance
from didp_talent.parser import parse
from didp_talent.validator import validate
from didp_talent.writer import describe, write

__all__ = ["Instance"]


@didp.hookimpl
def didp_problem() -> didp.Problem:
    from didp_talent.model import Paper

    return didp.Problem(
        name="talent",
        title="Talent scheduling",
        instance_type=Instance,
        parse=parse,
        models={"paper": Paper},
        validate=validate,
        generate=generate,
        write=write,
        describe=describe,
        formats=("text matrix", "MiniZinc talent .dzn", "CSPLib rehearsal .dzn"),
    )
