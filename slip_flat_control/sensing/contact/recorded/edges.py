"""When a stance begins and ends: where its edge leaves zero, which no threshold delays."""

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.sensing.contact.recorded.trace import Stretch

_LINE_HEIGHT = 2.0  # thresholds; a steep edge is followed from one threshold up to here
_CURVE_HEIGHT = 3.0  # thresholds; a slow edge is fitted up to here, which is well above the noise
_STEP_SLOPE = 0.5  # an edge that goes on at less than this share of its first slope is a step
_CURVE_SAMPLES = 3  # on the edge; with fewer, a line and a parabola cannot be told apart
_CURVE_EVIDENCE = 0.8  # thresholds, or five deviations of the noise, by which a parabola must win
_MOST_SAMPLES = 200  # of a slow edge that are fitted
_ONSETS = 40  # that are tried for a slow edge


def event_times(
    times: Array, loads: Array, stances: list[Stretch], threshold: float
) -> tuple[list[float], list[float]]:
    """Return the touchdowns and the takeoffs [s]. `loads` and `threshold` are in weights."""
    touchdowns, takeoffs = [], []
    for index, stance in enumerate(stances):
        # Each edge is taken with the nearer half of its flight.
        before = (stances[index - 1].last + stance.first) // 2 if index else 0
        is_last = index + 1 == len(stances)
        after = len(times) - 1 if is_last else (stance.last + stances[index + 1].first + 1) // 2
        if stance.first > 0:
            edge = Stretch(before, stance.last)
            touchdowns.append(
                _onset(edge.of(times), edge.of(loads), stance.first - before, threshold)
            )
        if stance.last < len(times) - 1:
            # A takeoff is a touchdown with time running backward.
            edge = Stretch(stance.first, after)
            backward = (-edge.of(times)[::-1], edge.of(loads)[::-1])
            takeoffs.append(-_onset(*backward, after - stance.last, threshold))
    return touchdowns, takeoffs


def _onset(times: Array, loads: Array, loaded: int, threshold: float) -> float:
    """Return when the load began to rise. The sample `loaded` is the stance's first."""
    top = loaded + int(np.argmax(loads[loaded:] >= _CURVE_HEIGHT * threshold))
    if top - loaded >= _CURVE_SAMPLES and loads[loaded] < (1 + _STEP_SLOPE) * threshold:
        top = min(top, loaded + _MOST_SAMPLES)
        # The foot of a parabola lies before the stance, so twice as many samples are taken there.
        near = Stretch(max(loaded - 2 * (top - loaded), 0), top)
        return _fitted_onset(near.of(times), near.of(loads), float(times[loaded]), threshold)
    return _line_onset(times[loaded - 1 :], loads[loaded - 1 :], threshold)


def _fitted_onset(times: Array, loads: Array, latest: float, threshold: float) -> float:
    """Return t₀ of the least-squares fit of a·max(t − t₀, 0)ⁿ, with n = 1 or 2.

    A stiff foot's load rises along a line, and a soft or rolling foot's along a parabola.
    """
    onsets = np.linspace(times[0], latest, _ONSETS)
    ramps = np.maximum(times - onsets[:, np.newaxis], 0.0)
    # Each is the part of the sum of squares of the loads that the fit explains, for every onset.
    line, parabola = ((shape @ loads) ** 2 / (shape**2).sum(axis=1) for shape in (ramps, ramps**2))
    is_curved = parabola.max() > line.max() + (_CURVE_EVIDENCE * threshold) ** 2
    return float(onsets[np.argmax(parabola if is_curved else line)])


def _line_onset(times: Array, loads: Array, threshold: float) -> float:
    """Return where the line along a steep edge meets zero. Only the first sample is unloaded."""
    # The line starts above the threshold, since noise may have lifted the samples before that.
    lower = int(np.argmax(loads > threshold))
    step_time = float(times[lower - 1] + times[lower]) / 2
    if lower == len(times) - 1:
        return step_time
    upper = lower + 1 + int(np.argmax(loads[lower + 1 :] >= _LINE_HEIGHT * threshold))
    rise_time = float(times[upper] - times[lower])
    slope = float(loads[upper] - loads[lower]) / rise_time
    # A load that arrives in one step has no such line, and came at some time between two samples.
    if slope * (times[lower] - times[lower - 1]) < _STEP_SLOPE * (loads[lower] - threshold / 2):
        return step_time
    return max(float(times[lower] - loads[lower] / slope), float(times[0]) - rise_time)
