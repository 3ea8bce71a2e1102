"""ACPS: anytime column progressive search (Vadlamudi et al. 2012). CBFS with one more node a depth each round."""

from didp.search.algorithms.cbfs import Cbfs


class Acps(Cbfs):
    def restart(self) -> None:
        self.level = self.taken = 0
        self.quota += 1
