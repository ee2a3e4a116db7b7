"""Gathers the rows of a log, in whichever format, into a `Run`."""

import math
from array import array
from collections.abc import Mapping, Sequence

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.recorded_run import Run
from slip_flat_control.files.logs.rows import REQUIRED_COLUMNS
from slip_flat_control.parameters.spec import Value

MAX_ROWS = 1_000_000
"""The most ticks that are drawn at once: 16 minutes at 1 kHz, in 250 MB."""

_LARGEST = (
    1e12  # in SI units; a larger number is from a run that diverged, and would spoil the axes
)
_MOST_JUMPS = 100  # back in time; a few are resets of a simulator, and more are rows out of order

Span = tuple[float, float]
"""From and to, in seconds after a log's first row."""


class RunBuilder:
    """Gathers the rows within a span. Time becomes seconds after the first row, always rising.

    Attributes:
        finished: True once the span is over, and reading can stop.
    """

    def __init__(self, names: Sequence[str], span: Span) -> None:
        self.finished, self._names = False, tuple(names)
        self._start, self._end = span
        self._numbers = array("d")
        self._origin = self._last_stamp = math.nan
        self._step, self._jumps, self._unusable = 0.0, 0, 0

    @property
    def elapsed(self) -> float:
        """The time of the last row so far, after the first [s]; NaN before any row."""
        return self._last_stamp - self._origin

    def add(self, row: Sequence[float]) -> None:
        """Take a row that begins with `REQUIRED_COLUMNS`."""
        if not sum(map(abs, row[: len(REQUIRED_COLUMNS)])) < _LARGEST:
            self._unusable += 1
            return
        stamp, *values = row
        self._advance(stamp)
        time = self.elapsed
        self.finished = time > self._end
        if self._start <= time <= self._end:
            if len(self._numbers) >= MAX_ROWS * len(self._names):
                end = self._start + 0.9 * (time - self._start)
                raise InputError(
                    f"it has over {MAX_ROWS:,} rows, which is the most that are drawn; choose a "
                    f"part, such as --time {self._start:g}:{end:.5g}"
                )
            self._numbers.append(time)
            self._numbers.extend(values)

    def _advance(self, stamp: float) -> None:
        if math.isnan(self._origin):
            self._origin = self._last_stamp = stamp
        if stamp < self._last_stamp:
            # The origin moves, so that this row follows the last one by the usual step.
            self._origin -= self._last_stamp + self._step - stamp
            self._jumps += 1
        else:
            self._step = stamp - self._last_stamp
        self._last_stamp = stamp

    def run(self, settings: Mapping[str, Value], notes: Sequence[str] = ()) -> Run:
        """Return what has been gathered."""
        table = np.frombuffer(self._numbers).reshape(-1, len(self._names))
        if len(table) < 2:
            length = self.elapsed
            where = f" in the span of --time; it is {length:.3f} s long" if length > 0 else ""
            raise InputError("; ".join([f"it has fewer than two rows{where}", *notes]))
        if self._jumps > min(_MOST_JUMPS, len(table) / 10):
            raise InputError(f"its rows are not in the order of time: {self._jumps} go back")
        table[np.abs(table) > _LARGEST] = np.nan
        if self._unusable:
            notes = (*notes, f"{self._unusable} row(s) with no finite state are left out")
        if self._jumps:
            notes = (*notes, f"time jumps back {self._jumps} time(s); the parts are drawn in turn")
        return Run(dict(zip(self._names, table.T, strict=True)), dict(settings), list(notes))
