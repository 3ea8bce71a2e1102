"""Reads TSPLIB's sequential ordering files, and m-PDTSP files, which add a capacity and demands."""

import numpy as np

from didp.formats import Source, common_scale, unscale
from didp.formats.tsplib import Tsplib
from didp_mpdtsp.instance import Instance

_CARGO = ("CAPACITY", "DEMAND_DIMENSION", "DEMAND_SECTION")


def parse(source: Source) -> Instance:
    file = Tsplib(source, [*_CARGO, "DEPOT_SECTION"])
    # Only m-PDTSP files have a DEMAND_DIMENSION, so that settles the problem whatever their TYPE says.
    kind = "SOP"
    if "TYPE" in file and "DEMAND_DIMENSION" not in file:
        kind = file.choice("TYPE", ["SOP", "m-PDTSP"])
    if "DEPOT_SECTION" in file and file.nodes("DEPOT_SECTION") not in ([0], [0, file.dimension - 1]):
        raise file.error("expected the depot to be node 1, where the path starts", "DEPOT_SECTION")
    distances = file.distances()
    if kind == "SOP" and not any(key in file for key in _CARGO):
        with file.tokens("DIMENSION").blame():
            return Instance(distances)

    capacity = file.decimal("CAPACITY", minimum=0)
    demands = file.table("DEMAND_SECTION", file.integer("DEMAND_DIMENSION", minimum=0), "a demand")
    with file.tokens("DIMENSION").blame():
        scale, (room, table) = common_scale(capacity, demands)
        goods, empty = [], 0
        for number, column in enumerate(table.T, 1):
            nodes = np.flatnonzero(column)
            if len(nodes) == 2 and column[nodes].sum() == 0:
                goods.append((column.argmax(), column.argmin(), column.max()))
            elif len(nodes):
                found = ", ".join(f"{unscale(column[node], scale)} at node {node + 1}" for node in nodes[:4])
                raise file.error(
                    f"expected commodity {number} to have one pickup and one delivery of the same weight, "
                    f"found {found}{', ...' if len(nodes) > 4 else ''}",
                    "DEMAND_SECTION",
                )
            else:
                empty += 1
        notes = [f"{empty} of the commodities have no demand at any node, and are left out"] if empty else []
        return Instance(distances, goods=goods, capacity=int(room[0]), load_scale=scale, notes=notes)
