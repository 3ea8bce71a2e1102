"""Seeded random numbers for kernels: one stream, whether the code runs compiled or as plain Python."""

from operator import index
from typing import Any

from numpy.typing import NDArray

__all__ = ["Random"]

_WORD = 2**32 - 1


class Random:
    """Doty-Humphrey's small fast generator, sfc32. It is not for cryptography.

    Make it an attribute of the object whose methods are compiled. Its words have 32 bits, so that no
    step passes 63 and machine integers agree with Python's. Only a seed's low 64 bits count.
    """

    def __init__(self, seed: int = 0) -> None:
        seed = index(seed)
        self._a, self._b, self._c, self._counter = 0, seed & _WORD, seed >> 32 & _WORD, 1
        for _ in range(12):  # Part the streams of neighbouring seeds.
            self._word()

    def _word(self) -> int:
        word = (self._a + self._b + self._counter) & _WORD
        self._a = self._b ^ self._b >> 9
        self._b = (self._c + (self._c << 3)) & _WORD
        self._c = ((self._c << 21 | self._c >> 11) + word) & _WORD
        self._counter = (self._counter + 1) & _WORD
        return word

    def below(self, n: int) -> int:
        """One of 0 to n - 1, for 1 <= n <= 2**62, evenly to within n / 2**32 (n / 2**63 if n > 2**24)."""
        if n <= 2**24:
            return self._word() * int(n) >> 32
        high = self._word() >> 1
        return (high << 32 | self._word()) % int(n)

    def uniform(self) -> float:
        """A number strictly between 0 and 1, so that its logarithm is safe to take."""
        return (self._word() + 0.5) / 2**32

    def index_at_most(self, array: NDArray[Any], limit: float, default: int = -1) -> int:
        """The index of an entry that is at most `limit`, each as likely; `default` if there is none."""
        skip = self.below(max(1, sum(int(entry <= limit) for entry in array)))
        for place in range(len(array)):
            skip -= int(array[place] <= limit)
            if skip < 0:
                return place
        return default

    def shuffle(self, array: NDArray[Any]) -> None:
        """Put a one-dimensional array, or a slice of one, in random order in place."""
        for last in range(len(array) - 1, 0, -1):
            other = self.below(last + 1)
            array[last], array[other] = array[other], array[last]
