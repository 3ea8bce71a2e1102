"""A worker's record of the paths: for each node of each past layer, its link to its parent.

Most nodes soon have no descendant in the beam. When the record grows large their links are forgotten, so
it takes memory in proportion to the width, and hardly to the depth.
"""

import numpy as np

from didp.native.primitives import Words

_LAYERS = 8  # the full layers that the recent part holds, at least
#: The recent part grows to this many links before any is forgotten.
ROOMY = 1 << 21
BYTES_A_NODE = 8 * _LAYERS + 40


class Trail:
    def __init__(self, share: int) -> None:
        self.share = share
        self.links = np.empty(_LAYERS * share + 1024, np.int64)  # the recent layers, end to end
        self.starts = np.zeros(256, np.int64)
        self.layers = 0
        self.old: list[tuple[Words, Words]] = []  # for each earlier layer: places kept, and their links

    def open_layer(self, size: int) -> int:
        self.layers += 1
        self.starts[self.layers] = self.starts[self.layers - 1] + size
        return int(self.starts[self.layers - 1])

    def is_full(self) -> bool:
        return bool(
            self.starts[self.layers] + self.share > len(self.links) or self.layers + 1 == len(self.starts)
        )

    def grow(self) -> bool:
        """Make room for more layers, unless it is time to forget instead."""
        if self.layers + 1 == len(self.starts):
            self.starts = np.resize(self.starts, 2 * len(self.starts))
        if self.is_full() and len(self.links) < ROOMY:
            used, self.links = self.links[: self.starts[self.layers]], np.empty(4 * len(self.links), np.int64)
            self.links[: len(used)] = used
        return not self.is_full()

    def archive(self) -> int:
        """Move the recent layers to `old`, where they must then be thinned. Returns their number."""
        bounds = self.starts[: self.layers + 1].tolist()
        self.old += [(self.links[:0], self.links[a:b]) for a, b in zip(bounds, bounds[1:], strict=False)]
        moved, self.layers = self.layers, 0
        return moved

    def span(self, depth: int) -> int:
        """A number above the place of every node that is still recorded at this depth."""
        places, links = self.old[depth - 1]
        return int(places[-1]) + 1 if len(places) else len(links)

    def thin(self, depth: int, wanted: Words | None) -> Words:
        """Keep the links of the nodes whose places are true in `wanted`, or all. Returns their parents."""
        places, links = self.old[depth - 1]
        if len(places):
            kept = np.flatnonzero(wanted[places]) if wanted is not None else np.arange(len(links))
            places = places[kept]
        else:
            kept = np.flatnonzero(wanted[: len(links)]) if wanted is not None else np.arange(len(links))
            places = kept.astype(np.int32)
        self.old[depth - 1] = places, links[kept]
        return self.old[depth - 1][1] >> 32

    def link(self, depth: int, place: int) -> int:
        if depth > len(self.old):
            return int(self.links[self.starts[depth - 1 - len(self.old)] + place])
        places, links = self.old[depth - 1]
        return int(links[np.searchsorted(places, place)])
