"""Finds duplicate and dominated nodes: an open-addressed hash table over rows."""

import numpy as np

from didp.native.primitives import Words, prefetch
from didp.search.pages import zeros
from didp.search.rows import HASH, LOW, G
from didp.search.space import Expander

CLOSED = -1
DOMINATED = -1
_OLD_WINS, _NEW_WINS = 1, 2


def tag_of(row: Words) -> int:
    """The part of the hash that the table uses. Workers are chosen by the other part."""
    return int((row[HASH] >> 32) & (LOW >> 1))


class Registry:
    """A slot holds a tag and a row's number plus one; undominated nodes of one key get one each."""

    def __init__(self, expander: Expander, capacity: int, slots: int) -> None:
        self.expander = expander
        self.rows = zeros(capacity, expander.width)
        self.depths = np.empty(capacity, np.int32)  # CLOSED for a node that is not to be expanded
        self.table = zeros(slots)
        self.slots, self.count = slots, 0

    def home(self, tag: int) -> int:
        return (tag * self.slots) >> 31

    def warm(self, row: Words) -> None:
        prefetch(self.table, self.home(tag_of(row)))

    def warm_rival(self, row: Words) -> None:
        """Once the slot is in the cache, fetch the row that `find` will most likely compare with."""
        entry = self.table[self.home(tag_of(row))]
        rival = (entry & LOW) - 1 if entry >> 32 == tag_of(row) else 0
        prefetch(self.rows[rival & LOW], G)
        prefetch(self.rows[rival & LOW], self.expander.subsets_end - 1)

    def compare(self, old: Words, new: Words) -> int:
        shape = self.expander
        differing = 0
        for column in range(HASH + 1, shape.keys_end):
            differing |= old[column] ^ new[column]
        old_wins, new_wins = old[G] <= new[G], new[G] <= old[G]
        for column in range(shape.keys_end, shape.amounts_end):
            old_wins &= old[column] <= new[column]
            new_wins &= new[column] <= old[column]
        for column in range(shape.amounts_end, shape.subsets_end):
            old_wins &= old[column] & ~new[column] == 0
            new_wins &= new[column] & ~old[column] == 0
        return 0 if differing else int(_OLD_WINS * old_wins + _NEW_WINS * new_wins)

    def find(self, row: Words) -> int:
        """DOMINATED, or the slot for the row: that of a node which it dominates, or else an empty one.

        The nodes that it dominates are closed. On a tie the older node stays.
        """
        tag = tag_of(row)
        slot, freed = self.home(tag), DOMINATED
        while self.table[slot]:
            entry = self.table[slot]
            if entry >> 32 == tag:
                rival = (entry - 1) & LOW
                verdict = self.compare(self.rows[rival], row)
                if verdict & _OLD_WINS:
                    return DOMINATED
                if verdict:
                    self.depths[rival] = CLOSED
                    freed = slot if freed < 0 else freed
            slot = slot + 1 if slot + 1 < self.slots else 0
        return slot if freed < 0 else freed

    def insert(self, entry: int) -> None:
        slot = self.home(entry >> 32)
        while self.table[slot]:
            slot = slot + 1 if slot + 1 < self.slots else 0
        self.table[slot] = entry
