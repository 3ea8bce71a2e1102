"""Bin packing and cutting stock: put the items in the fewest bins."""

import didp
from didp.baselines import Formulate
from didp.plotting import Draw
from didp_binpacking.default import plan
from didp_binpacking.generator import generate
from didp_binpacking.instance import Instance
from didp_binpacking.model import Paper
from didp_binpacking.parser import LAYOUTS, parse
from didp_binpacking.validator import validate
from didp_binpacking.writer import describe, write

__all__ = ["Instance"]


@didp.hookimpl
def didp_problem() -> didp.Problem:
    return didp.Problem(
        name="binpacking",
        title="Bin packing and cutting stock",
        instance_type=Instance,
        parse=parse,
        models={"default": didp.Strategy(plan), "paper": Paper},
        validate=validate,
        generate=generate,
        write=write,
        describe=describe,
        formats=("BPPLIB items", "BPPLIB cutting stock", "OR-Library", "bare list of sizes"),
        options=(
            didp.Option("capacity", "the capacity of a bin; a bare list of sizes needs it", metavar="SIZE"),
            didp.Option(
                "layout", "how to read a file that could be read two ways", metavar="|".join(LAYOUTS)
            ),
        ),
    )


@didp.hookimpl
def didp_baselines() -> dict[str, Formulate]:
    from didp_binpacking.baselines import cp, mip

    return {"cp": cp, "mip": mip}


@didp.hookimpl
def didp_plot() -> Draw:
    from didp_binpacking.plot import draw

    return draw
