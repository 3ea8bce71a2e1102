"""ACPS: anytime column progressive search (Vadlamudi et al. 2012).

It is CBFS, taking one more node from each depth in each round.
"""

from didp.search.algorithms.cbfs import Cbfs


class Acps(Cbfs):
    def restart(self) -> None:
        self.level = self.taken = 0
        self.quota += 1
