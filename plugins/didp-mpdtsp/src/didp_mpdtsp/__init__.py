"""One-to-one multi-commodity pickup and delivery, and sequential ordering."""

import didp
from didp_mpdtsp.generator import generate
from didp_mpdtsp.instance import Instance
from didp_mpdtsp.model import Paper
from didp_mpdtsp.parser import parse
from didp_mpdtsp.validator import validate
from didp_mpdtsp.writer import describe, write

__all__ = ["Instance"]


@didp.hookimpl
def didp_problem() -> didp.Problem:
    return didp.Problem(
        name="mpdtsp",
        title="One-to-one multi-commodity pickup and delivery, and sequential ordering",
        instance_type=Instance,
        parse=parse,
        models={"paper": Paper},
        validate=validate,
        generate=generate,
        write=write,
        describe=describe,
        formats=["TSPLIB SOP", "m-PDTSP with a matrix (class1) or coordinates (class2, class3)"],
    )
