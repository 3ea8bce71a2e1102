"""Routes on a map, or as their vehicles' loads where there are no coordinates."""

from matplotlib.figure import SubFigure

from didp import Solution
from didp._shared.charts import filled, routes_map
from didp_cvrp.instance import Instance


def draw(instance: Instance, solution: Solution, panel: SubFigure) -> None:
    axes, routes = panel.subplots(), [route for route in solution["routes"] if route]
    if instance.coordinates is not None:
        routes_map(axes, instance.coordinates, [[0, *route, 0] for route in routes], first_number=0)
        axes.set_title(f"Routes: {len(routes)}")
    else:
        unit = instance.load_scale
        filled(axes, routes, instance.demand[1:] / unit, instance.capacity / unit, "capacity")
        axes.set(title="Each route's customers, from the first up", xlabel="route", ylabel="demand")
