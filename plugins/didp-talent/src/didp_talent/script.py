"""The instance with all that needs no decision taken out (Garcia de la Banda, Stuckey and Chu 2011)."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from didp import Solution
from didp_talent.instance import Instance


class Script:
    """Two rules, repeated until neither applies.

    An actor with one scene never waits, so their pay is fixed. Scenes with the same cast become one,
    since moving each next to the one that is cheapest by the day costs nothing.
    With `by_wage` the dearest actors come first, and the unpaid are left out.
    """

    def __init__(self, instance: Instance, *, by_wage: bool = False) -> None:
        plays, wage, duration = instance.plays, instance.wage, instance.duration
        if by_wage:
            paid = np.argsort(-wage, kind="stable")[: np.count_nonzero(wage)]
            plays, wage = plays[paid], wage[paid]
        #: The pay of the actors who were taken out.
        self.fixed_pay = 0
        #: For each scene here, the instance's scenes that it stands for, numbered from 1.
        self.parts = [[scene + 1] for scene in range(instance.scenes)]
        shape = None
        while shape != plays.shape:
            shape, lone = plays.shape, plays.sum(axis=1) <= 1
            self.fixed_pay += int(wage[lone] @ (plays[lone] @ duration))
            plays, wage = plays[~lone], wage[~lone]
            alike: dict[bytes, list[int]] = {}
            for scene, cast in enumerate(plays.T):
                alike.setdefault(cast.tobytes(), []).append(scene)
            groups = list(alike.values())
            self.parts = [[part for scene in group for part in self.parts[scene]] for group in groups]
            plays = plays[:, [group[0] for group in groups]]
            duration = np.array([duration[group].sum() for group in groups])
        self.plays, self.wage, self.duration = np.ascontiguousarray(plays), wage, duration
        self.actors, self.scenes = plays.shape
        #: What each scene costs if nobody waits.
        self.own_pay = duration * (wage @ plays)

    @cached_property
    def meets(self) -> NDArray[np.bool_]:
        """Whether two actors share a scene."""
        plays = self.plays.astype(np.float32)
        return plays @ plays.T > 0

    def order(self, solution: Solution) -> list[int]:
        """An order of the scenes here that follows the instance's sequence."""
        scene_of = {parts[0]: scene for scene, parts in enumerate(self.parts)}
        return [scene_of[part] for part in solution["sequence"] if part in scene_of]

    def solution(self, order: Iterable[int]) -> Solution:
        """The instance's sequence for an order of the scenes here."""
        return {"sequence": [part for scene in order for part in self.parts[scene]]}
