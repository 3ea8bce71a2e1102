"""The search algorithms, and what a third party needs to add one."""

from didp.search.algorithm import Algorithm
from didp.search.base import Search
from didp.search.frontier import Frontier
from didp.search.nodes import NONE, Heaps, Nodes, Stack

__all__ = ["NONE", "Algorithm", "Frontier", "Heaps", "Nodes", "Search", "Stack"]
