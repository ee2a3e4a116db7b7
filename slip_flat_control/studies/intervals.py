"""95% confidence intervals over seeds."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

_QUANTILE = 0.975  # A two-sided 95% interval leaves 2.5% beyond each end.


class Estimate(NamedTuple):
    """A value and the two ends of its interval. Each is None where the data give none."""

    value: float | None
    low: float | None = None
    high: float | None = None


def mean_of(samples: Sequence[float]) -> Estimate:
    """Return the mean of independent samples, with Student's interval."""
    from scipy.special import stdtrit

    if len(samples) < 2:
        return Estimate(samples[0] if samples else None)
    mean, count = statistics.fmean(samples), len(samples)
    half = float(stdtrit(count - 1, _QUANTILE)) * statistics.stdev(samples) / math.sqrt(count)
    return Estimate(mean, mean - half, mean + half)


def share_of(successes: int, trials: int) -> Estimate:
    """Return a share with Wilson's interval, which keeps a width when all or none succeed."""
    if trials == 0:
        return Estimate(None)
    square = statistics.NormalDist().inv_cdf(_QUANTILE) ** 2
    share, middle = successes / trials, (successes + square / 2) / (trials + square)
    half = math.sqrt(square * (successes * (1 - share) + square / 4)) / (trials + square)
    low, high = max(middle - half, 0.0), min(middle + half, 1.0)
    # Rounding must not leave the share outside its own interval.
    return Estimate(share, min(low, share), max(high, share))
