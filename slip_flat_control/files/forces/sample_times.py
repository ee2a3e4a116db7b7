"""When each sample of a force was taken: from its time column, its titles or `--rate`."""

import math
import re
from collections.abc import Sequence

import numpy as np

from slip_flat_control.files.tables.clock import Clock, unrounded
from slip_flat_control.files.tables.layout import Layout
from slip_flat_control.files.tables.numbers import parse_number
from slip_flat_control.model.compiled import Array
from slip_flat_control.text_files import file_error

MIN_RATE, MAX_RATE = 10.0, 1e6
"""The range of sample rates [Hz]."""

_RATE_TOLERANCE = 0.15  # between two statements of the rate; a logger's jitter stays within it
# Such as Kistler's "Rate (Hz): 1000", "SampleRate=450" or Qualisys's "FREQUENCY 1200".
_RATE_TITLE = re.compile(
    r"[#% ]*(?:sampl(?:e|ing)[ _]?)?(?:rate|frequency) ?(?:[(\[]Hz[)\]])?[:= ]+"
    r"([\d.,]+)(?: ?Hz| [\d.,]+|$)",
    re.I,
)


def times_from_rate(layout: Layout, count: int, rate: float | None, notes: list[str]) -> Array:
    """Return `count` times from zero [s], at `rate` [Hz] or else at the rate in the titles."""
    stated = _rate_in_titles(layout)
    if rate and stated and not math.isclose(rate, stated, rel_tol=0.01):
        notes.append(f"its titles give {stated:g} Hz, but --rate {rate:g} is used")
    rate = rate or stated
    if rate is None:
        raise layout.error("give --rate, or the time's column with --time-column")
    return np.arange(count) / rate


def times_from_column(
    layout: Layout, clock: Clock, stamps: Array, lines: Sequence[int], rate: float | None
) -> Array:
    """Return rising times for `stamps` [s], which are on `lines`, and check them against `rate`."""
    path, steps = layout.table.path, np.diff(stamps)
    usual_step = float(np.median(steps[steps > 0])) if np.any(steps > 0) else math.inf
    # A long step is a count of samples, an unnamed unit or a stamp that lost its decimals. The
    # user's rate is better than those, and than a unit that was only inferred.
    if rate and (usual_step > 1.0 / MIN_RATE or not clock.unit_is_stated and clock.unit != 1.0):
        return np.arange(len(stamps)) / rate
    if np.any(steps < 0):
        cause = "the time does not rise from the row before; cut the file there, or sort it"
        raise file_error(path, lines[1 + int(np.argmax(steps < 0))], cause)
    times = stamps if np.all(steps > 0) else unrounded(stamps)
    if times is None and rate:
        even = stamps[0] + np.arange(len(stamps)) / rate
        times = even if np.abs(even - stamps).max() <= usual_step else None
    if times is None:
        cause = (
            "the time does not rise from the row before; if it was rounded, export it with more "
            "digits or give --rate"
        )
        raise file_error(path, lines[1 + int(np.argmax(steps == 0))], cause)
    # Rounding and bursts distort the median step, and gaps the mean one, so either may agree.
    by_median, by_mean = (1.0 / float(mean(np.diff(times))) for mean in (np.median, np.mean))
    agrees = (math.isclose(r, rate or r, rel_tol=_RATE_TOLERANCE) for r in (by_median, by_mean))
    if not any(agrees):
        cause = f"the time column gives {by_median:.4g} Hz, but --rate is {rate:g}"
        raise file_error(path, lines[1], cause)
    if not MIN_RATE <= round(by_median, 3) <= MAX_RATE:
        cause = (
            f"the time column gives {by_median:.4g} Hz, and the range is {MIN_RATE:g} to "
            f"{MAX_RATE:.0f} Hz; if it is not in seconds, head it 'time (ms)' or give --rate"
        )
        raise file_error(path, lines[1], cause)
    return times


def _rate_in_titles(layout: Layout) -> float | None:
    """Return the sample rate [Hz] if the rows above the header state exactly one."""
    titles = [" ".join(filter(None, row.cells))[:200] for row in layout.titles]
    stated = [match[1] for title in titles if (match := _RATE_TITLE.match(title))]
    # Vicon gives the bare number, below the section's name.
    if any(heading.name.lower() == "sub frame" for heading in layout.headings):
        stated += [title for title in titles if re.fullmatch(r"[\d.,]+", title)]
    rates = {parse_number(text, layout.table.decimal_mark or ".") for text in stated}
    rate = rates.pop() if len(rates) == 1 else None
    return rate if rate is not None and MIN_RATE <= rate <= MAX_RATE else None
