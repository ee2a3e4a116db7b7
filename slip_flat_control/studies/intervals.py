"""95% confidence intervals over seeds."""

import math
import statistics
from collections.abc import Sequence

Estimate = tuple[float | None, float | None, float | None]
"""A value and the two ends of its interval; None where the data give none."""

_QUANTILE = 0.975


def mean_of(samples: Sequence[float]) -> Estimate:
    """Return the mean of independent samples, with Student's interval."""
    from scipy.special import stdtrit

    if len(samples) < 2:
        return (samples[0] if samples else None), None, None
    mean, count = statistics.fmean(samples), len(samples)
    half = float(stdtrit(count - 1, _QUANTILE)) * statistics.stdev(samples) / math.sqrt(count)
    return mean, mean - half, mean + half


def share_of(successes: int, trials: int) -> Estimate:
    """Return a share with Wilson's interval, which keeps a width when all or none succeed."""
    if trials == 0:
        return None, None, None
    square = statistics.NormalDist().inv_cdf(_QUANTILE) ** 2
    share, middle = successes / trials, (successes + square / 2) / (trials + square)
    half = math.sqrt(square * (successes * (1 - share) + square / 4)) / (trials + square)
    return share, min(max(middle - half, 0.0), share), max(min(middle + half, 1.0), share)
