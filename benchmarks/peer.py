"""Solves one file with didppy on the paper's model, and prints the figures that `didp solve --json` would."""

import argparse
import json
import resource
import sys

import didppy as dp
import peer_models

import didp

SOLVERS = {
    "cabs": dp.CABS, "caasdy": dp.CAASDy, "dfbnb": dp.DFBB, "cbfs": dp.CBFS,
    "acps": dp.ACPS, "apps": dp.APPS, "dbdfs": dp.DBDFS, "lnbs": dp.LNBS,
}  # fmt: skip


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def solve(problem, instance, algorithm="cabs", time_limit=None, max_beam_width=None, threads=1):
    built, idle = getattr(peer_models, problem)(instance), peak_megabytes()
    settings = {"f_operator": built.operator, "time_limit": time_limit, "quiet": True}
    if algorithm in ("cabs", "lnbs"):
        settings |= {"max_beam_size": max_beam_width, "threads": threads}
    found = SOLVERS[algorithm](built.model, **settings).search()
    status = "unknown" if found.cost is None else "optimal" if found.is_optimal else "feasible"
    scale = getattr(instance, "scale", 1)
    cost, bound = (
        value if value is None or scale == 1 else value / scale for value in (found.cost, found.best_bound)
    )
    return {
        "status": "infeasible" if found.is_infeasible else status,
        "cost": cost,
        "bound": bound,
        "expanded": found.expanded,
        "generated": found.generated,
        "search_seconds": found.time,
        "search_memory_mb": peak_megabytes() - idle,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem")
    parser.add_argument("file")
    parser.add_argument("--algorithm", choices=SOLVERS, default="cabs")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--max-beam-width", type=int)
    parser.add_argument("--threads", type=int, default=1)
    settings = vars(parser.parse_args())
    if settings["threads"] > 1 and settings["algorithm"] not in ("cabs", "lnbs"):
        parser.error("didppy has threads only for cabs and lnbs")
    print(json.dumps(solve(instance=didp.read(settings["problem"], settings.pop("file")), **settings)))
