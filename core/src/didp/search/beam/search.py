"""Runs one beam after another, each on as many workers as its width can keep busy."""

from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from didp.native.primitives import Words
from didp.search.base import Search, Task
from didp.search.beam import trail
from didp.search.beam.post import CRAMPED, FULL
from didp.search.beam.team import Team
from didp.search.beam.window import Window
from didp.search.beam.worker import DEEPEST, ENDED, Worker
from didp.search.registry import Registry
from didp.search.rows import label_of

_WIDEST = 1 << 29


def useful_workers(width: int) -> int:
    """With under 256 nodes each, workers would mostly wait for one another."""
    return max(width // 256, 1)


class _Beam(NamedTuple):
    root: Words
    width: int
    window: Window | None  # None if the beam covers the whole problem, so that its bound holds
    prefix: Sequence[int]  # the labels that lead to the root
    to_the_end: bool


class BeamSearch(Search):
    """A subclass says in `_next_beam` which beam to launch."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._team: Team | None = None
        self._running = self._improved = self._dropped = False
        self._cyclic, self._margin = self._space.model.cyclic, 256
        self._beam: _Beam

    def _next_beam(self, improved: bool) -> None:
        """Launch a beam, given whether the last one found a better solution."""
        raise NotImplementedError

    def _patience(self) -> int:
        # Between stretches Python serves the workers in turn. A stop reaches them within a round anyway.
        return min(4 * self._team.size - 3, 25) if self._team else 1

    def _fitting(self, width: int) -> int:
        """The width, or as much of it as the limits allow."""
        control, team = self._control, self._team
        width = min(width, control.limits.max_beam_width or _WIDEST, _WIDEST)
        # Three rows, two ranks, two flags, six slots and the trail.
        node_bytes = 24 * self._space.width + 32 + 8 + 48 + trail.BYTES_A_NODE
        if width * node_bytes < 1 << 20 or (team and width <= team.capacity * team.size):
            return width
        self._team = team = None
        return min(width, control.shared_memory_left() // node_bytes)

    def _wider(self, width: int, improved: bool) -> int:
        """The next width, or 0. The widest that fits in memory is used again for as long as it improves."""
        most = self._control.limits.max_beam_width
        if width == most:
            return 0
        wider = self._fitting(2 * width or self._task.first_width)
        return wider if wider > 1.1 * width or wider == most or improved else 0

    def _give_up(self, width: int) -> NoReturn:
        """Stop, since no beam wider than this may be had."""
        self._control.stop("width" if width == self._control.limits.max_beam_width else "memory")

    def _launch(
        self,
        root: Words,
        width: int,
        window: Window | None = None,
        prefix: Sequence[int] = (),
        to_the_end: bool = False,
    ) -> None:
        self._beam = _Beam(root, width, window, prefix, to_the_end)
        self._running, self._improved = True, False
        size = self._control.workers_for(useful_workers(width))
        share = -(-width // size)
        if not self._team or self._team.size != size or self._team.capacity < share:
            self._team = None  # Its memory goes before the next one's comes.
            self._team = self._control.team(self._space, size, share)
        self._team.equip(share, self._margin)
        window = window or Window(self._space.width)
        for worker in self._team.workers:
            worker.start(root, share, window.equipped(self._margin), self._cyclic, to_the_end)

    def _go(self, work: int) -> None:
        if not self._running:
            self._next_beam(self._improved)
            if not self._running:
                return
        team = self._team
        assert team
        nodes = self._control.nodes_left(team.size)
        for worker in team.workers:
            worker.allow(-(-work // team.size), nodes // team.size, self._ceiling())
        event = team.advance()
        self._settle(team)
        lead = team.workers[0]
        if event & ENDED:
            self._running, self._dropped = False, lead.lossy
            self._work += 200  # what launching a beam costs, so that tiny beams too use up their allowance
        if self._beam.window is None:
            self._open_from(lead.bound)
        if event & ENDED and lead.depth == DEEPEST and not self._cyclic:
            self._cyclic = True
            self._launch(*self._beam)
        if event & CRAMPED:
            self._margin = 2 * max(team.gather([worker.wanted for worker in team.workers]))
            self._control.need(32 * self._margin * self._space.width * len(team.workers))
            team.equip(lead.fresh.share, self._margin)
        if event & FULL:
            self._make_room(team)

    def _settle(self, team: Team) -> None:
        """Count the stretch's work, and report its best solution."""
        reports = team.gather([_report(worker) for worker in team.workers])
        expanded, generated, effort = (sum(report[0][k] for report in reports) for k in range(3))
        self._count(expanded, generated, expanded + generated + effort)
        cost, link, depth, suffix = min(report[1] for report in reports)
        if cost < self._ceiling():
            labels = [label_of(link)]
            for earlier in range(depth - 1, 0, -1):
                link = team.link(earlier, link >> 32)
                labels.append(label_of(link))
            self._improved = True
            self._found([*self._beam.prefix, *labels[::-1], *suffix], cost)

    def _make_room(self, team: Team) -> None:
        trails = [worker.trail for worker in team.workers]
        spare = self._control.memory_left() > 8 * len(trails) * trail.ROOMY * trail.BYTES_A_LINK
        for record in trails:
            record.deepen()
            if spare and record.is_full() and len(record.links) < trail.ROOMY:
                record.enlarge(min(4 * len(record.links), trail.ROOMY + record.share))
        if any(team.gather([record.is_full() for record in trails])):
            team.forget()
            for record in trails:
                if record.used + record.share > 0.8 * len(record.links):
                    self._control.need(int(1.5 * len(record.links)) * trail.BYTES_A_LINK)
                    record.enlarge(int(1.5 * len(record.links)))
        for worker in team.workers:
            old = worker.seen
            if self._cyclic and old.count + worker.fresh.share > len(old.rows):
                self._control.need(2 * len(old.rows) * (8 * self._space.width + 20))
                worker.seen = Registry(team.expander, 2 * len(old.rows), 4 * len(old.rows))
                worker.recall(old)


def _report(worker: Worker) -> tuple[tuple[int, int, int], tuple[int, int, int, list[int]]]:
    window = worker.window
    best = (
        worker.found,
        worker.found_link,
        worker.found_depth,
        window.best_taken[: window.best_steps].tolist(),
    )
    return (worker.expanded, worker.generated, window.effort), best
