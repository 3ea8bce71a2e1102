"""Scores didp's answers on the quality suite beside didppy's. Run it on a quiet machine.

didppy's are those recorded in quality.csv (CABS, 10 s, one thread), unless --run-didppy is given.
Exits with 1 if an answer of didp's contradicts a known value.
"""

import sys
from itertools import groupby
from statistics import fmean

from suites import ROUNDING, command_line, didp, didppy, refuted, suite


def number(text):
    return float(text) if text else None


def gap(high, low):
    """The paper's gap: 1 where either figure is missing."""
    if high is None or low is None:
        return 1.0
    return 0.0 if high <= low + ROUNDING else (high - low) / max(abs(high), abs(low))


def score(answer, value):
    """(proved, gap to the best known cost, gap to the solver's own bound)."""
    if answer["status"] in ("optimal", "infeasible"):
        return 1, 0.0, 0.0
    cost = answer["cost"]
    return 0, gap(cost, cost if value is None else value), gap(cost, answer["bound"])


def fault(answer, value, kind):
    cost = answer["cost"]
    if cost is not None and (kind == "infeasible" or (kind == "optimal" and cost < value - ROUNDING)):
        return f"found the cost {cost}, but the instance is known to be {kind} at {value}"
    return refuted(answer, value, ROUNDING)


def table_row(problem, pairs):
    cells = [problem, str(len(pairs))]
    for scores in zip(*pairs, strict=True):
        proved, primal, dual = zip(*scores, strict=True)
        cells += [str(sum(proved)), f"{fmean(primal):.2%}", f"{fmean(dual):.2%}"]
    return f"| {' | '.join(cells)} |"


def main():
    parser = command_line(__doc__)
    parser.add_argument("--model", help="by default each problem's strongest")
    parser.add_argument("--run-didppy", action="store_true", help="run didppy here, with the same settings")
    arguments = parser.parse_args()
    settings = {name: getattr(arguments, name) for name in ("algorithm", "threads", "time_limit")}
    scores, wrong = {}, []
    for problem, group in groupby(suite("quality", arguments), lambda row: row["problem"]):
        for row in group:
            value, ours = number(row["value"]), didp(row, model=arguments.model, **settings)
            recorded = {name: number(row[f"didppy_{name}"]) for name in ("cost", "bound")}
            theirs = didppy(row, **settings) if arguments.run_didppy else recorded
            theirs.setdefault("status", row["didppy_status"])
            scores.setdefault(problem, []).append((score(ours, value), score(theirs, value)))
            if why := fault(ours, value, row["kind"]):
                wrong.append(f"{row['file']}: {why}")
            answer = f"{ours['status']} {ours['cost']}, bound {ours['bound']}, {row['kind']} {row['value']}"
            print(f"{problem} {row['file']}: {answer}", file=sys.stderr, flush=True)

    print("| problem | files | proved | off best | open gap | didppy: proved | off best | open gap |")
    print("|---|" + "--:|" * 7)
    for problem, pairs in scores.items():
        print(table_row(problem, pairs))
    print(table_row("**all**", [pair for pairs in scores.values() for pair in pairs]))
    for line in wrong:
        print("WRONG", line)
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
