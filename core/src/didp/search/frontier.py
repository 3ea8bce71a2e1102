"""An algorithm that keeps all its nodes is only its choice of the next one."""

from didp.search.base import Search, Task
from didp.search.best_first import BestFirst
from didp.search.nodes import Nodes
from didp.search.rows import SOLVED


class Frontier:
    """The open nodes. `__init__` is ordinary Python; the other methods are compiled, like a kernel's."""

    def __init__(self, nodes: Nodes) -> None:
        self.nodes = nodes

    @classmethod
    def start(cls, task: Task) -> Search:
        return BestFirst(task, cls)

    def add(self, first: int, end: int, depth: int) -> None:
        """Take in the nodes from `first` to `end` - 1: the root, or the children of the node last taken."""
        raise NotImplementedError

    def take(self) -> int:
        """Remove and return the node to expand, or NONE only if no open node is left."""
        raise NotImplementedError

    def improved(self) -> None:
        """Optional: the node last taken led to a better solution."""

    def least(self) -> int:
        """Optional: the least `f` of the open nodes, if it is at hand. The search finds it otherwise."""
        return SOLVED
