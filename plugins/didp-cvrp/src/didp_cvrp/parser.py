"""CVRPLIB's instance files and its .sol files."""

import re
from fractions import Fraction

import numpy as np

import didp
from didp.formats import Source, Tokens, common_scale, is_number, quote
from didp.formats.tsplib import Distances, Matrix, Points, Tsplib
from didp_cvrp.instance import Instance

_KEYWORDS = ("CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME", "DEMAND_SECTION", "DEPOT_SECTION")
_TYPES = ("CVRP", "ACVRP", "DCVRP", "ADCVRP", "VRP")
_TRUCKS = re.compile(r"trucks[\s,;]*+:[\s,;]*+([0-9]{1,18})\b", re.I)
_ROUTE = re.compile(r'[\s"]*+route[\s#,;]*+[0-9]*+[\s,;]*+:(.*)', re.I)
_REMARK = re.compile(r'[\s"]*+(?:(?:cost|time|runtime|optimal|name|comment)\b|#|%|//|[\s,;]*+$)', re.I)


def vehicles_option(value: object) -> int | str:
    """A number of vehicles, or "unlimited"."""
    text = str(value).strip().lower()
    if text == "unlimited":
        return text
    if not re.fullmatch(r"[0-9]{1,18}", text) or int(text) < 1:
        raise didp.InputError(f"expected 1 or more vehicles, or 'unlimited', found {quote(value)}")
    return int(text)


def rounding_option(value: object) -> str:
    """Whether distances between coordinates are rounded: "tsplib" or "none"."""
    text = str(value).strip().lower()
    if text not in ("tsplib", "none"):
        raise didp.InputError(f"expected the rounding 'tsplib' or 'none', found {quote(value)}")
    return text


def parse(source: Source, vehicles: int | str | None = None, rounding: str | None = None) -> Instance:
    """Read a .vrp file. The depot becomes node 0, and the customers keep their order."""
    file = Tsplib(source, _KEYWORDS, _TYPES)
    distances = file.distances(rounded=rounding is None or rounding_option(rounding) == "tsplib")
    demand, coordinates = file.table("DEMAND_SECTION", 1, "a demand", minimum=0), file.coordinates()
    depot = _depot(file)
    if demand.values[depot, 0]:
        raise file.error(f"the depot, node {depot + 1}, must have a demand of 0", "DEMAND_SECTION")
    order = np.array([depot, *range(depot), *range(depot + 1, file.dimension)])
    fleet, fleet_note = _fleet(file, vehicles)
    notes = [fleet_note]
    if depot:
        notes.append(f"The depot is node {depot + 1}; the other nodes are customers 1, 2, ... in order.")
    if isinstance(distances, Matrix) and rounding is not None:
        notes.append("The file gives a matrix, which is used as it stands; --rounding has no effect.")
    comment = file.text("COMMENT")
    if isinstance(distances, Points) and distances.rounded and is_number(comment) and float(comment) % 1:
        notes.append(f"Distances are rounded; the COMMENT's {comment} suggests --rounding none.")
    with file.tokens("DIMENSION").blame():
        load_scale, (loads, capacity) = common_scale(demand, file.decimal("CAPACITY", minimum=0))
        return Instance(
            _reordered(distances, order) if depot else distances,
            loads[order, 0],
            int(capacity[0]),
            fleet,
            _length(file, "DISTANCE"),
            _length(file, "SERVICE_TIME") or 0,
            load_scale=load_scale,
            coordinates=None if coordinates is None else coordinates[order],
            notes=notes,
        )


def read_routes(instance: Instance, source: Source) -> didp.Solution:
    """Read `Route #1: 3 1 2` lines. The cost is worked out afresh, so a `Cost` line is only a remark."""
    routes = []
    for number, line in enumerate(source.text.split("\n"), 1):
        if route := _ROUTE.match(line):
            stops = Tokens(Source(source.name, route[1]), decimal_comma=False, first_line=number)
            routes.append(stops.integers(stops.remaining, "a customer").tolist())
        elif not _REMARK.match(line):
            raise source.error(f"expected a line such as 'Route #1: 3 1 2', found {quote(line)}", number)
    return {"routes": routes}


def _depot(file: Tsplib) -> int:
    depots = file.nodes("DEPOT_SECTION") if "DEPOT_SECTION" in file else [0]
    if len(depots) != 1:
        raise file.error(f"expected one depot in DEPOT_SECTION, found {len(depots)}", "DEPOT_SECTION")
    return depots[0]


def _fleet(file: Tsplib, option: int | str | None) -> tuple[int | None, str]:
    if option is not None:
        limit, origin = vehicles_option(option), "--vehicles"
    elif "VEHICLES" in file:
        limit, origin = file.integer("VEHICLES", minimum=1), "the file's VEHICLES"
    elif trucks := _TRUCKS.search(file.text("COMMENT")):
        limit, origin = int(trucks[1]), "the file's COMMENT"
        if not limit:
            raise file.error("the COMMENT gives 0 trucks; set the fleet with --vehicles", "COMMENT")
    else:
        return None, "The fleet is unlimited, as the file gives no limit."
    if isinstance(limit, str):
        return None, "The fleet is unlimited, by --vehicles."
    return limit, f"At most {limit} vehicle{'s' * (limit > 1)}, by {origin}."


def _length(file: Tsplib, key: str) -> Fraction | None:
    if key not in file:
        return None
    number = file.decimal(key, minimum=0)
    return Fraction(int(number.values[0]), number.scale)


def _reordered(distances: Distances, order: np.ndarray) -> Distances:
    if isinstance(distances, Matrix):
        return Matrix(distances.values[np.ix_(order, order)], distances.scale)
    return Points(distances.coordinates[order], distances.metric, distances.rounded)
