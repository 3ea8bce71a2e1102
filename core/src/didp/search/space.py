"""A model's state space, as the algorithms see it: one C function over rows of words."""

import contextlib
import ctypes
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from didp.errors import ModelError
from didp.model.layout import Layout
from didp.model.model import Model, defines
from didp.native.compiled import Native, exception_in, interpreting, set_words_of
from didp.native.primitives import Words, address_of, call
from didp.search.rows import LINK, LOW, NEVER, SOLVED, STATE, TIE, G, label_of
from didp.search.step import ITSELF, MAX, Step

_INTEGERS = 7
_expand = Native(Step.expand, _INTEGERS)
_Callback = ctypes.CFUNCTYPE(*[ctypes.c_int64] * (2 + _INTEGERS))
_COMPILED = ("transitions", "base_cost", "forced", "feasible", "dual_bound", "tie_break")


class StepFailed(Exception):
    """Says that the model raised; `Space.reporting` puts the model's own error in its place."""


class Expander:
    """The part of a space that kernels use. It holds nothing of the model, so they serve all models."""

    def __init__(self, function: int, context: int, layout: Layout, bounded: bool) -> None:
        self.function, self.context = function, context
        self.bounded = bounded  # whether F is a bound, and not just a guide
        self.width = STATE + layout.words
        self.keys_end = STATE + layout.keys
        self.amounts_end = STATE + layout.amounts
        self.subsets_end = STATE + layout.subsets

    def children(
        self, parent: Words, out: Words, start: int, link: int, best: int, cut_f: int, cut_tie: int
    ) -> int:
        """See `Step.expand`; the rows go into `out` from row `start`."""
        if self.bounded and best <= cut_f:
            cut_f, cut_tie = best, SOLVED
        out_at, room = address_of(out) + 8 * self.width * start, len(out) - start
        tally = call(
            self.function, self.context, address_of(parent), out_at, room, link, best, cut_f, cut_tie
        )
        if tally < 0:
            raise StepFailed
        return tally


class Space:
    def __init__(self, model: Model[Any]) -> None:
        if not isinstance(model, Model):
            raise ModelError(f"expected a didp.Model, but got a {type(model).__name__}")
        for method in ("initial", "transitions", "base_cost"):
            if not defines(model, method):
                raise ModelError(f"{type(model).__name__} must define {method}()")
        if hasattr(model, "maximize") and not model.maximise:
            raise ModelError(
                f"{type(model).__name__} sets maximize, which didp does not read; write maximise"
            )
        first = model.initial()
        self.model, self.sign = model, -1 if model.maximise else 1
        self.layout = Layout.of(first, set_words_of(model, _COMPILED))
        step = Step(model, self.layout)
        self._error: BaseException | None = None
        if interpreting.get():
            self._callback = _Callback(lambda _, *arguments: self._interpret(step, arguments))
            self._entry = ctypes.cast(self._callback, ctypes.c_void_p).value or 0, 0
        else:
            version, self._block = _expand.bind(step)
            self._entry, self._code = (version.address, self._block.address), version.survey.fingerprint
        self.bounded = bool(step.has_bound) or step.operator == MAX
        self.expander = Expander(*self._entry, self.layout, self.bounded)
        self.width = self.expander.width
        self._first = np.zeros(self.width, np.int64)
        self._first[G] = step.identity
        self.layout.pack(first, self._first, STATE)

    def digest(self) -> int:
        """A checksum of the model's first state and, if it is compiled, of its code and tables."""
        compiled = 0 if interpreting.get() else zlib.crc32(self._code.encode(), self._block.checksum())
        return zlib.crc32(self._first.tobytes(), compiled)

    def _interpret(self, step: Step, arguments: tuple[int, ...]) -> int:
        try:
            return int(step.expand(*arguments))
        except BaseException as error:
            self._error = error
            return -1

    @contextlib.contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            yield
        except StepFailed:
            if self._error:
                raise self._error from None
            error = exception_in(self._block)
            if not isinstance(error, ModelError):
                name = type(self.model).__name__
                error = ModelError(f"{name} raised {error!r}; debug mode (--debug) shows where")
            raise error from None

    def root(self, best: int) -> Words | None:
        """The first state's row, checked like any other; None if it leads to nothing under `best`."""
        out = np.zeros((1, self.width), np.int64)
        return out[0] if self.expander.children(self._first, out, 0, ITSELF, best, NEVER, NEVER) else None

    def follow(self, root: Words, labels: list[int]) -> Words | None:
        """The rows along a path, the root's first; None if the path is not the model's."""
        path, out = [root], np.zeros((64, self.width), np.int64)
        for label in labels:
            while (kept := self.expander.children(path[-1], out, 0, 0, NEVER, NEVER, NEVER) & LOW) > len(out):
                out = np.zeros((kept, self.width), np.int64)
            found = np.flatnonzero(label_of(out[:kept, LINK]) == label)  # type: ignore[arg-type]
            if path[-1][TIE] == SOLVED or not len(found):
                return None
            path.append(out[found[0]].copy())
        return np.array(path)
