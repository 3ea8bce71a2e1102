"""Random instances in the manner of Garcia de la Banda, Stuckey and Chu (2011)."""

import random

from didp_talent.instance import Instance


def generate(size: int, seed: int, actors: int | None = None, longest: int = 3) -> Instance:
    """`size` scenes of 1 to `longest` days. Each actor plays in 2 to all of them, for 1 to 100 a day."""
    rng = random.Random(seed)
    actors = actors or rng.randint(min(size, 8), min(size + 2, 22))
    parts = [set(rng.sample(range(size), rng.randint(min(size, 2), size))) for _ in range(actors)]
    return Instance(
        [[scene in part for scene in range(size)] for part in parts],
        [rng.randint(1, 100) for _ in range(actors)],
        [rng.randint(1, longest) for _ in range(size)],
    )
