"""An instance as a file, and a sequence in the problem's own words."""

from didp import Solution
from didp.formats import unscale
from didp_wt.instance import Instance


def write(instance: Instance) -> str:
    """The number of jobs, then a line for each: processing time, due date, weight."""
    times, weights = instance.time_scale, instance.weight_scale
    rows = [
        f"{unscale(processing, times)} {unscale(due, times)} {unscale(weight, weights)}"
        for processing, due, weight in zip(instance.processing, instance.due, instance.weight, strict=True)
    ]
    return "\n".join([str(instance.size), *rows, ""])


def describe(instance: Instance, solution: Solution) -> str:
    """A timetable, with what each late job costs."""
    rows = [["job", "start", "end", "due", "late by", "weight", "cost"]]
    names = ["name" if instance.names else ""]
    end = total = late = 0
    for number in solution["sequence"]:
        job = int(number) - 1
        start, end = end, end + int(instance.processing[job])
        tardiness, weight = max(end - int(instance.due[job]), 0), int(instance.weight[job])
        times = [unscale(time, instance.time_scale) for time in (start, end, instance.due[job], tardiness)]
        cost = unscale(weight * tardiness, instance.scale)
        rows.append([str(job + 1), *times, unscale(weight, instance.weight_scale), cost])
        names.append(_printable(instance.names[job]) if instance.names else "")
        total, late = total + weight * tardiness, late + (tardiness > 0)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([*map(str.rjust, row, widths), name]).rstrip()
        for row, name in zip(rows, names, strict=True)
    ]
    summary = f"Weighted tardiness {unscale(total, instance.scale)}; late jobs: {late} of {instance.size}."
    return "\n".join([summary, *lines])


def _printable(name: str) -> str:
    return "".join(character if character.isprintable() else " " for character in name)
