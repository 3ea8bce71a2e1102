"""Instances as files, and solutions in words."""

from didp import Solution
from didp_binpacking.instance import Instance


def write(instance: Instance) -> str:
    """BPPLIB's layout of one size a line."""
    numbers = map(instance.show, [instance.capacity, *instance.sizes.tolist()])
    return "\n".join([str(len(instance.sizes)), *numbers, ""])


def describe(instance: Instance, solution: Solution) -> str:
    """A line for each bin; or, where there are many and most are alike, for each way of filling one."""
    sizes, bins = instance.sizes.tolist(), solution["bins"]
    capacity = instance.show(instance.capacity)
    lines = [f"{len(bins)} bin{'' if len(bins) == 1 else 's'} of capacity {capacity}"]
    patterns: dict[tuple[int, ...], int] = {}
    for items in bins:
        pattern = tuple(sorted((sizes[item - 1] for item in items), reverse=True))
        patterns[pattern] = patterns.get(pattern, 0) + 1
    if len(bins) > max(100, 4 * len(patterns)):
        for pattern, count in patterns.items():
            contents = " + ".join(map(instance.show, pattern))
            lines.append(f"{count} x sizes {contents} = {instance.show(sum(pattern))}")
    else:
        for number, items in enumerate(bins, 1):
            load = instance.show(sum(sizes[item - 1] for item in items))
            lines.append(f"bin {number}: items {' '.join(map(str, items))} (load {load})")
    return "\n".join(lines)
