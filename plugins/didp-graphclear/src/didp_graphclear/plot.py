"""An order of the nodes as the robots at each step."""

import numpy as np
from matplotlib.figure import SubFigure

from didp import Solution
from didp._shared.charts import BLUE, ORANGE, PALE, key, limit, name_ticks, step_bars
from didp_graphclear.instance import Instance
from didp_graphclear.validator import robots


def draw(instance: Instance, solution: Solution, panel: SubFigure) -> None:
    axes, needed, order = panel.subplots(), robots(instance, solution), np.array(solution["sequence"]) - 1
    sweeping, around = instance.node_weights[order], instance.edge_weights[order].sum(axis=1)
    others = needed - sweeping - around
    step_bars(
        axes,
        [(others, PALE, "on other edges"), (around, BLUE, "on its edges"), (sweeping, ORANGE, "sweeping")],
    )
    limit(axes, needed.max(), "most")
    axes.set(title="Robots at each step", xlabel="node, in the order swept", ylabel="robots")
    name_ticks(axes.xaxis, solution["sequence"])
    key(axes)
