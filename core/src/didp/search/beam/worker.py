"""One worker of a beam search. It owns the states whose keys hash to it, and its share of the width."""

from didp.native.compiled import always_compiled
from didp.native.primitives import Words, copy_row, observe, prefetch
from didp.search.beam import post as mail
from didp.search.beam.layer import Layer
from didp.search.beam.post import BUSY, CRAMPED, CROWDED, DROPPED, FOUND, FULL, OCCUPIED, PAUSE, Post
from didp.search.beam.trail import Trail
from didp.search.beam.window import Window
from didp.search.pages import zeros
from didp.search.registry import DOMINATED, Registry, tag_of
from didp.search.rows import HASH, LINK, LOW, NEVER, SOLVED, TIE, F, precedes
from didp.search.space import Expander

# What `advance` returns, beside the flags PAUSE, CRAMPED and FULL.
ENDED = 1 << 10
#: A beam this deep, in a model that declares no cycles, is taken to be going round one.
DEEPEST = 1 << 18


class Worker:
    def __init__(self, expander: Expander, post: Post, share: int, halt: Words) -> None:
        self.expander, self.post, self.halt = expander, post, halt
        self.parents = zeros(share, expander.width)
        self.fresh = Layer(expander, share)
        self.batch: Words  # the children last made
        self.batch_parents = self.batch_rows = 0

    def start(self, root: Words, share: int, window: Window, cyclic: bool, to_the_end: bool) -> None:
        self.parents[0], self.size, self.next = root, int(self.post.rank == 0), 0
        self.fresh.share, self.fresh.dropped, self.fresh.room = share, NEVER, 0
        self.window, self.cyclic, self.to_the_end = window, cyclic, to_the_end
        self.trail = Trail(share)
        # With cycles, every node expanded so far, so that none is expanded twice.
        self.seen = Registry(self.expander, 2 * share if cyclic else 0, 4 * share if cyclic else 0)
        self.depth, self.closing = 0, False
        self.best = self.cut_f = self.cut_tie = self.least = self.found = NEVER
        self.found_link = self.found_depth = 0
        self.bound, self.lossy = SOLVED, False
        self.flags = self.wanted = 0

    def allow(self, work: int, expansions: int, best: int) -> None:
        self.work, self.expansions, self.best = work, expansions, min(best, self.best)
        self.expanded = self.generated = self.window.effort = 0

    @always_compiled
    def advance(self) -> int:
        """Work in rounds until all the workers have cause to return to Python."""
        if self.fresh.room == 0:
            self.fresh.restart(1)
        while True:
            count = 0 if self.closing else self.expand_some()
            self.post.send(self.batch, count, self.expander.width, self.standing(count))
            if event := self.receive(self.post.gather_own(self.batch, self.expander.width)):
                return event

    def expand_some(self) -> int:
        expander, batch, best = self.expander, self.batch, self.best
        limit, cut_f, cut_tie = best if expander.bounded else NEVER, self.cut_f, self.cut_tie
        node, count, expanded, generated = self.next, 0, 0, 0
        end = min(node + self.batch_parents, self.size)
        while node < end and count < self.batch_rows:
            parent = self.parents[node & LOW]
            if parent[F] < limit:
                if self.expanded + expanded >= self.expansions:
                    self.flags |= PAUSE
                    break
                link = (node * self.post.workers + self.post.rank) << 32
                tally = expander.children(parent, batch, count, link, best, cut_f, cut_tie)
                if count + (tally & LOW) > len(batch):
                    self.flags, self.wanted = self.flags | CRAMPED, tally & LOW
                    break
                count, expanded, generated = count + (tally & LOW), expanded + 1, generated + (tally >> 32)
            node += 1
        self.next, self.expanded, self.generated = node, self.expanded + expanded, self.generated + generated
        return count

    def standing(self, count: int) -> tuple[int, ...]:
        """An envelope's words from FLAGS on, after a round that made `count` rows."""
        fresh = self.fresh
        flags = self.flags | BUSY * (self.next < self.size) | OCCUPIED * (self.size > 0)
        flags |= FOUND * (self.found != NEVER) | DROPPED * (fresh.dropped != NEVER)
        flags |= PAUSE * (
            self.expanded + self.generated + self.window.effort >= self.work or observe(self.halt, 0) != 0
        )
        flags |= CROWDED * (self.post.workers > 1 and fresh.is_crowded(2 * count))
        self.flags = 0
        return flags, self.best, fresh.cut_f, fresh.cut_tie, min(self.least, fresh.dropped)

    def receive(self, own: int) -> int:
        """Take in a round: the first `own` rows of the batch, then the others' rows."""
        post, flags, best, least, cut_f, cut_tie = self.post, 0, NEVER, NEVER, SOLVED, SOLVED
        for turn in range(post.workers):
            sender = post.rank + turn - (post.workers if post.rank + turn >= post.workers else 0)
            envelope = post.envelope_from(sender)
            flags, best = flags | envelope[mail.FLAGS], min(best, envelope[mail.BEST])
            least = min(least, envelope[mail.LEAST])
            if turn and precedes(cut_f, cut_tie, envelope[mail.CUT_F], envelope[mail.CUT_TIE]):
                cut_f, cut_tie = envelope[mail.CUT_F], envelope[mail.CUT_TIE]
            # Its own rows come first, which leaves the others time to send theirs.
            rows, start, end = post.inbox, envelope[mail.START], envelope[mail.END]
            if not turn:
                rows, start, end = self.batch, 0, own
            self.absorb(rows, start, end)
        # Left to themselves, the workers would drop rows in different rounds, with the rest waiting.
        if flags & CROWDED and flags & BUSY and self.fresh.is_crowded(NEVER):
            self.fresh.relieve()
        # A child's owner is not known until it is written, so it is held to the loosest of the cuts.
        if precedes(cut_f, cut_tie, self.fresh.cut_f, self.fresh.cut_tie):
            cut_f, cut_tie = self.fresh.cut_f, self.fresh.cut_tie
        self.cut_f, self.cut_tie, self.best = cut_f, cut_tie, min(self.best, best)
        if self.closing:
            self.closing, self.bound = False, max(self.bound, least)
            self.lossy = flags & DROPPED != 0
            spent = not flags & OCCUPIED or (self.expander.bounded and least >= best)
            if spent or (flags & FOUND != 0 and self.lossy and not self.to_the_end):
                return ENDED
            if self.depth == self.window.horizon or (self.depth == DEEPEST and not self.cyclic):
                return ENDED
        elif not flags & BUSY:
            self.close()
            return 0
        return int(flags & (PAUSE | CRAMPED | FULL))

    def absorb(self, inbox: Words, start: int, end: int) -> None:
        fresh, window = self.fresh, self.window
        far = fresh.room > 2048  # the table has outgrown the nearest caches
        for k in range(start, min(start + 16, end) if far else start):
            fresh.registry.warm(inbox[k & LOW])
        for k in range(start, min(start + 8, end) if far else start):
            fresh.registry.warm_rival(inbox[k & LOW])
        for k in range(start, end):
            if far:
                prefetch(inbox[min(k + 48, end - 1) & LOW], HASH)
                fresh.registry.warm(inbox[min(k + 16, end - 1) & LOW])
                fresh.registry.warm_rival(inbox[min(k + 8, end - 1) & LOW])
            row = inbox[k & LOW]
            if row[TIE] == SOLVED:
                if row[F] < self.best:
                    self.note(row[F], row[LINK], self.depth + 1)
                    window.best_steps = 0
            elif window.horizon and not window.matches(row, window.held, self.expander.keys_end):
                continue
            elif not self.cyclic or self.seen.find(row) != DOMINATED:
                fresh.admit(row)

    def note(self, cost: int, link: int, depth: int) -> None:
        self.best = self.found = cost
        self.found_link, self.found_depth = link, depth

    def close(self) -> None:
        """Make the fresh layer the parents. One more round, with no rows, tells the others how that went."""
        window, seen, trail = self.window, self.seen, self.trail
        size = self.fresh.close(self.parents)
        self.fresh.restart(size)
        self.size, self.next, self.depth, self.closing = size, 0, self.depth + 1, True
        self.cut_f = self.cut_tie = least = NEVER
        first = trail.open_layer(size)
        for node in range(size):
            least = min(least, self.parents[node, F])
            trail.places[first + node], trail.links[first + node] = node, self.parents[node, LINK]
        self.least = least
        for node in range(size if self.cyclic or window.horizon else 0):
            row = self.parents[node]
            if self.cyclic and (slot := seen.find(row)) != DOMINATED:
                copy_row(seen.rows[seen.count], row, self.expander.width)
                seen.count += 1
                seen.table[slot] = tag_of(row) << 32 | seen.count
            if window.horizon and self.depth + 2 >= window.horizon:
                ready = self.depth == window.horizon or window.matches(
                    row, window.watched, self.expander.keys_end
                )
                if ready and (cost := window.complete(self.expander, row, self.best)) < self.best:
                    self.note(cost, row[LINK], self.depth)
                    window.keep()
        if trail.is_full() or (self.cyclic and seen.count + self.fresh.share > len(seen.rows)):
            self.flags |= FULL

    @always_compiled
    def recall(self, old: Registry) -> None:
        """Fill a new, larger `seen` from the old one."""
        for node in range(old.count):
            copy_row(self.seen.rows[node], old.rows[node], self.expander.width)
        for entry in old.table:
            if entry:
                self.seen.insert(entry)
        self.seen.count = old.count
