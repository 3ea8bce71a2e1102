"""Instances as files, and solutions in words."""

from didp import Solution
from didp_salbp.instance import Instance


def write(instance: Instance) -> str:
    """The .alb layout."""
    sections = {
        "number of tasks": [str(len(instance.times))],
        "cycle time": [instance.show(instance.cycle_time)],
        "task times": [f"{task} {instance.show(time)}" for task, time in enumerate(instance.times, 1)],
        "precedence relations": [f"{earlier},{later}" for earlier, later in instance.precedences],
        "end": [],
    }
    return "\n".join("\n".join([f"<{name}>", *lines, ""]) for name, lines in sections.items())


def describe(instance: Instance, solution: Solution) -> str:
    """A line for each station, with its idle time."""
    stations, times, cycle = solution["stations"], instance.times.tolist(), instance.cycle_time
    lines = [
        f"{len(stations)} station{'' if len(stations) == 1 else 's'} at cycle time {instance.show(cycle)}"
    ]
    if stations:
        lines[0] += f", busy {sum(times) / (cycle * len(stations)):.1%} of the time"
    for number, tasks in enumerate(stations, 1):
        idle = instance.show(cycle - sum(times[task - 1] for task in tasks))
        lines.append(f"station {number}: tasks {' '.join(map(str, tasks))} (idle {idle})")
    return "\n".join(lines)
