"""Sweeps under rising thresholds. Each proves a bound, until one finds the optimum or reaches the cut-off."""

import math
from collections.abc import Generator, Iterator, Sequence

from didp import Run
from didp_mpdtsp.priced import Priced
from didp_mpdtsp.sweep import Sweep

GROWTH = 6  # in states from one sweep to the next, as aimed for
OVERSHOOT = 10  # a sweep is given up when it is this many times as large as expected
TRIAL = 500_000  # states that are worth spending to compare the directions
DASH = 150_000  # states
CHEAP = 40_000_000  # states; a proof that promises to take no more is tried at once
_MOST_BYTES = 2**35  # keeps the number of a layer's sets within 32 bits


class Deepening:
    """`models` are the two directions of one problem; `longest` is more than some path's length."""

    def __init__(self, models: Sequence[Priced], longest: int, run: Run) -> None:
        self.models, self.longest, self.run = list(models), longest, run
        self.bound = max(model.first_bound for model in models)
        self.rise, self.last = max(1, (self.goal - self.bound) // 32), TRIAL // 100
        #: Whether it has proved all that it can, or run out of memory.
        self.done = False
        #: Whether the sweep under way is meant to end the proof.
        self.is_final = False

    @property
    def goal(self) -> int:
        return self.longest if self.run.cutoff is None else min(self.longest, self.run.cutoff)

    def steps(self) -> Iterator[int]:
        """Yields the work of each step."""
        tried, forecasts = math.inf, {}
        while not self.done:
            if self.goal < tried - self.rise // 2:
                tried = self.goal
                for model in self.models:
                    forecasts[model] = (yield from self._sweep(model, self.goal, TRIAL)).forecast()
            model = min(forecasts, key=forecasts.__getitem__)
            if forecasts[model] <= max(CHEAP, GROWTH**2 * self.last):
                limit = OVERSHOOT * forecasts[model]
                self.is_final = True
                yield from self._sweep(model, self.goal, limit)
                forecasts = {model: max(size, GROWTH * limit) for model, size in forecasts.items()}
            else:
                yield from self._rise()

    def dash(self) -> Iterator[int]:
        """Only a short try at the whole proof, and a longer one if the first gets far enough."""
        model = self.models[0]
        sweep = yield from self._sweep(model, self.goal, DASH)
        if 4 * len(sweep.sizes) > model.network.size:
            yield from self._sweep(model, self.goal, 20 * DASH)

    def _rise(self) -> Iterator[int]:
        """Sweep under the next threshold, and choose the one after it."""
        threshold, limit = self.bound + self.rise, OVERSHOOT * GROWTH * self.last
        self.is_final = threshold >= self.goal
        sweep = yield from self._sweep(self.models[0], threshold, limit)
        if sweep.states <= TRIAL or not sweep.done:
            other = yield from self._sweep(self.models[1], threshold, min(sweep.states, limit))
            if other.done:
                self.models.reverse()
                sweep = other
        if sweep.done:
            growth = math.log(max(sweep.states / self.last, 1), GROWTH)
            self.rise = math.ceil(self.rise / min(max(growth, 1 / 2), 2))
            self.last = max(self.last, sweep.states)
        else:
            self.rise, self.last = max(1, self.rise // 3), GROWTH * self.last

    def _sweep(self, model: Priced, threshold: int, limit: float) -> Generator[int, None, Sweep]:
        """Sweep until the states pass the limit."""
        run, sweep, counted = self.run, Sweep(model, min(threshold, self.goal)), 0
        memory = min(run.memory_left // 2, _MOST_BYTES)
        for work in () if self.done else sweep.steps():
            run.count(sweep.states - counted, sweep.states - counted)
            counted = sweep.states
            self.done = sweep.bytes_needed() > memory
            if self.done or sweep.states > limit:
                break
            yield work + 100_000
            sweep.threshold = min(threshold, self.goal)
        sweep.release()
        if sweep.path is not None:
            run.offer(model.solution(sweep.path), "sweep", sweep.threshold)
        if sweep.done:
            self.bound = max(self.bound, sweep.threshold)
            self.done = sweep.path is not None or self.bound >= self.goal
            run.prove(self.bound, "sweep")
        return sweep
