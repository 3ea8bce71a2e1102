"""What the scripts share: the suites, and running each solver in a process of its own."""

import argparse
import csv
import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

HERE = Path(__file__).resolve().parent
#: Published values have two decimals.
ROUNDING = 0.011


def command_line(description):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--instances", type=Path, default=HERE / "instances", help="holds PROBLEM/SET/FILE")
    parser.add_argument("--problem", action="append", help="only this problem; may be repeated")
    parser.add_argument("--algorithm", default="cabs")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=10, metavar="S")
    return parser


def suite(name, arguments):
    """The rows of NAME.csv that were asked for, each with the `path` of its file."""
    with open(HERE / f"{name}.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    problems = list(dict.fromkeys(row["problem"] for row in rows))
    for problem in set(arguments.problem or ()) - set(problems):
        sys.exit(f"the suite has no problem {problem!r}, only {', '.join(problems)}")
    rows = [row for row in rows if row["problem"] in (arguments.problem or problems)]
    for row in rows:
        row["path"] = arguments.instances / row["problem"] / row["file"]
    require_files(row["path"] for row in rows)
    return rows


def require_files(paths):
    if missing := [path for path in paths if not path.is_file()]:
        sys.exit(f"missing: {missing[0]}, of {len(missing)} in all; {HERE / 'README.md'} has their sources")


def require_didppy():
    if find_spec("didppy") is None:
        sys.exit("this needs didppy: pip install didppy")


def didp(row, **options):
    return _answer(["-m", "didp", "solve", "--json", "--quiet", "--problem", row["problem"]], row, options)


def didppy(row, **options):
    return _answer([HERE / "peer.py", row["problem"]], row, options)


def refuted(answer, value, tolerance=1e-9):
    """Why `answer` must be wrong, if some solution costs `value`; otherwise None."""
    if value is not None and answer["status"] == "infeasible":
        return f"claims that there is no solution, but one costs {value}"
    bound = answer["cost"] if answer["status"] == "optimal" else answer["bound"]
    if value is not None and bound is not None and bound > value + tolerance:
        return f"claims the bound {bound}, but a solution costs {value}"
    return None


def _answer(program, row, options):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items() if value is not None]
    done = subprocess.run([sys.executable, *program, row["path"], *flags], capture_output=True, text=True)
    if done.returncode:
        last_line = done.stderr.strip().rpartition("\n")[2]
        sys.exit(f"{row['file']}: exit status {done.returncode}: {last_line}")
    return json.loads(done.stdout)
