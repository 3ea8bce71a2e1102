"""A packing as its filled bins."""

from matplotlib.figure import SubFigure

from didp import Solution
from didp._shared.charts import filled
from didp_binpacking.instance import Instance


def draw(instance: Instance, solution: Solution, panel: SubFigure) -> None:
    axes = panel.subplots()
    filled(
        axes, solution["bins"], instance.sizes / instance.unit, instance.capacity / instance.unit, "capacity"
    )
    axes.set(title="Items in each bin", xlabel="bin", ylabel="size")
