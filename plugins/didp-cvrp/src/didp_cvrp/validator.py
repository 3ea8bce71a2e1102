"""The rules of a solution, checked from the instance as read."""

from fractions import Fraction

import didp
from didp.formats import each_once, integer_lists, unscale
from didp_cvrp.instance import Instance


def validate(instance: Instance, solution: didp.Solution) -> int:
    """The total distance. An empty route is a vehicle that stays at the depot."""
    routes = integer_lists(solution, "routes")
    customers = range(1, instance.size)
    faults = each_once((stop for route in routes for stop in route), customers, "customer", "visited")
    used = sum(map(bool, routes))
    if instance.vehicles is not None and used > instance.vehicles:
        faults.append(f"{used} vehicles are used, but the fleet has {instance.vehicles}")

    known = [(k, route) for k, route in enumerate(routes, 1) if route and all(c in customers for c in route)]
    tour = [0, *(stop for _, route in known for stop in (*route, 0))]
    legs = instance.distances.between(tour[:-1], tour[1:]).tolist()
    demand, first = instance.demand.tolist(), 0
    for number, route in known:
        if (load := sum(demand[stop] for stop in route)) > instance.capacity:
            carried, capacity = (unscale(value, instance.load_scale) for value in (load, instance.capacity))
            faults.append(f"route {number} carries {carried}, more than the capacity of {capacity}")
        distance = sum(legs[first : first + len(route) + 1])
        first += len(route) + 1
        if instance.max_length is not None:
            length = Fraction(distance, instance.scale) + len(route) * instance.service_time
            if length > instance.max_length:
                service = ", service included" if instance.service_time else ""
                faults.append(
                    f"route {number} has length {decimal(length)}{service}, "
                    f"more than the limit of {decimal(instance.max_length)}"
                )
    if faults:
        raise didp.InvalidSolution(*faults)
    return int(sum(legs))


def decimal(value: Fraction) -> str:
    """A length, written exactly."""
    return unscale(int(value * 10**18), 10**18)
