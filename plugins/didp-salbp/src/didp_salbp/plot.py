"""A line as its filled stations."""

from matplotlib.figure import SubFigure

from didp import Solution
from didp._shared.charts import filled
from didp_salbp.instance import Instance


def draw(instance: Instance, solution: Solution, panel: SubFigure) -> None:
    axes, unit = panel.subplots(), instance.unit
    filled(axes, solution["stations"], instance.times / unit, instance.cycle_time / unit, "cycle time")
    axes.set(title="Tasks at each station", xlabel="station", ylabel="time")
