"""What the `didp_algorithms` hook registers."""

from collections.abc import Callable

import attrs

from didp.search.base import Search, Task


@attrs.frozen
class Algorithm:
    """`start` is the `start` method of a subclass of `Frontier`."""

    name: str
    title: str
    start: Callable[[Task], Search]
