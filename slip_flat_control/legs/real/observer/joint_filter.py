"""The joints' angles and rates, from their encoders and the model's prediction.

The drivers' own velocities are not used. From a coarse encoder they are mostly noise, and a
filtered one lags by an amount that no data sheet states.
"""

import numpy as np

from slip_flat_control.legs.real.kinematics import Joints, Pair
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.sensing.estimation.kalman import OUTLIER, correct, propagate

ANGLE, RATE = range(2)

# A wrong acceleration in the model lasts about this long, in time scales: a tenth of a stance.
_ERROR_TIME = 0.07
# An impact is taken to have begun this long before an encoder shows it, in time scales.
_IMPACT_TIME = 0.02


@compiled
def _filter_joint(
    covariance: Array, innovation: float, variance: float, walk: float, span: float, impact: float
) -> tuple[float, float]:
    """Update one joint's `covariance` in place, and return the corrections of its angle and rate.

    `walk` is the variance that the rate takes on in a second, and `impact` is `_IMPACT_TIME` [s].
    """
    propagate(covariance, ANGLE, RATE, span)
    jump = walk * span
    _add_jump(covariance, jump, span)
    if innovation**2 > OUTLIER * (covariance[ANGLE, ANGLE] + variance):
        _add_jump(covariance, (innovation / max(impact, span)) ** 2, max(impact, span))
    correction = np.zeros(2)
    correct(correction, covariance, ANGLE, innovation, variance)
    return correction[ANGLE], correction[RATE]


@compiled
def _add_jump(covariance: Array, variance: float, ago: float) -> None:
    """Allow for a jump of the rate, of this `variance`, at any time in the last `ago` seconds."""
    covariance[ANGLE, ANGLE] += variance * ago * ago / 3
    covariance[ANGLE, RATE] += variance * ago / 2
    covariance[RATE, ANGLE] += variance * ago / 2
    covariance[RATE, RATE] += variance


class JointFilter:
    """A Kalman filter on each joint, with the model's acceleration as its input.

    Args:
        count: One count of the encoders [rad].
        time_scale: The robot's [s].
    """

    def __init__(self, count: float, time_scale: float) -> None:
        # Rounding to a count has a variance of a twelfth of its square, but a joint that hardly
        # moves repeats one error many times, so it is allowed twice that.
        self._variance = count**2 / 6
        self._error_time, self._impact_time = _ERROR_TIME * time_scale, _IMPACT_TIME * time_scale
        self._unknown = np.diag([self._variance, time_scale**-2])
        self.forget_rates()

    def forget_rates(self) -> None:
        """Start from a sample of which only the angles are known."""
        self._hip, self._knee = self._unknown.copy(), self._unknown.copy()

    def update(self, predicted: Joints, measured: Pair, doubt: Pair, span: float) -> Joints:
        """Return the estimate at a sample that comes `span` seconds after the last.

        `doubt` is the standard deviation of the model's acceleration over that time [rad/s²].
        """
        hip, hip_rate = _filter_joint(
            self._hip, measured.hip - predicted.hip, self._variance,
            doubt.hip**2 * self._error_time, span, self._impact_time,
        )  # fmt: skip
        knee, knee_rate = _filter_joint(
            self._knee, measured.knee - predicted.knee, self._variance,
            doubt.knee**2 * self._error_time, span, self._impact_time,
        )  # fmt: skip
        return Joints(
            predicted.hip + hip,
            predicted.knee + knee,
            predicted.hip_rate + hip_rate,
            predicted.knee_rate + knee_rate,
        )
