"""The position and the velocity of the SLIP's mass: a Kalman filter on each of the two axes."""

from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.sensing.estimation.kalman import (
    OUTLIER,
    add_scaled,
    correct,
    follow_reading,
    propagate,
)

# One axis's state: the position from the foot, the velocity, the accelerometer's bias, the
# position in the world, and the speed at which the foot creeps under a force of one weight. The
# foot is at POSITION - REACH, and stays there in flight.
REACH, VELOCITY, BIAS, POSITION, CREEP = range(5)


class Drive(NamedTuple):
    """What moves one axis from the last sample to this one.

    Attributes:
        span: The time between the samples [s].
        acceleration: Its mean, gravity included [m/s²].
        measured: Whether that is the accelerometer's, and so has its bias, or the model's.
        velocity_variance: What the velocity's variance grows by [m²/s²].
        bias_variance: What the bias's variance grows by [m²/s⁴].
    """

    span: float
    acceleration: float
    measured: bool
    velocity_variance: float
    bias_variance: float


class FootSlip(NamedTuple):
    """How far the foot is trusted to have stayed still since the last sample.

    Attributes:
        variance: Of its movement [m²].
        doubt_rate: What a larger movement says of the velocity's error, as a speed a metre [1/s].
        shear: The ground's force along this axis, times the time since the last sample [weights·s].
    """

    variance: float
    doubt_rate: float
    shear: float = 0.0


class Reading(NamedTuple):
    """A measured value, or NaN for none, with its variance."""

    value: float
    variance: float


@compiled
def _predict(mean: Array, covariance: Array, drive: Drive) -> None:
    """Integrate by the midpoint rule, with the velocity's new doubt in the middle of the span."""
    for half in range(2):
        for row in (REACH, POSITION):
            mean[row] += mean[VELOCITY] * drive.span / 2
            propagate(covariance, row, VELOCITY, drive.span / 2)
        if half == 0:
            mean[VELOCITY] += drive.acceleration * drive.span
            if drive.measured:
                mean[VELOCITY] -= mean[BIAS] * drive.span
                propagate(covariance, VELOCITY, BIAS, -drive.span)
            covariance[VELOCITY, VELOCITY] += drive.velocity_variance
    covariance[BIAS, BIAS] += drive.bias_variance


@compiled
def _update(
    mean: Array,
    covariance: Array,
    drive: Drive,
    reach: Reading,
    slip: FootSlip,
    position: Reading,
    velocity: Reading,
) -> None:
    _predict(mean, covariance, drive)
    if np.isfinite(reach.value):
        add_scaled(mean, covariance, REACH, CREEP, slip.shear)
        innovation = reach.value - mean[REACH]
        covariance[REACH, REACH] += slip.variance
        if innovation**2 > OUTLIER * (covariance[REACH, REACH] + reach.variance):
            covariance[REACH, REACH] += innovation**2
            covariance[VELOCITY, VELOCITY] += (slip.doubt_rate * innovation) ** 2
        correct(mean, covariance, REACH, innovation, reach.variance)
    follow_reading(mean, covariance, POSITION, position.value, position.variance)
    follow_reading(mean, covariance, VELOCITY, velocity.value, velocity.variance)


class AxisFilter:
    """One axis. The body does not pitch, so the two are independent.

    Args:
        position: Where it starts [m], and the variance of that.
        velocity: Likewise [m/s].
        bias: Standard deviation of the accelerometer's bias [m/s²].
        creep: Likewise of the foot's creep [m/s per weight].

    Attributes:
        position: The estimate [m].
        velocity: The estimate [m/s].
        foot: Where the foot stands, or last stood; at first 0 [m].
    """

    def __init__(self, position: Reading, velocity: Reading, bias: float, creep: float) -> None:
        self._mean = np.array([position.value, velocity.value, 0.0, position.value, 0.0])
        self._covariance = np.diag([0.0, velocity.variance, bias**2, 0.0, creep**2])
        self._covariance[np.ix_((REACH, POSITION), (REACH, POSITION))] = position.variance
        self.position, self.velocity, self.foot = position.value, velocity.value, 0.0

    def update(
        self, drive: Drive, reach: Reading, slip: FootSlip, position: Reading, velocity: Reading
    ) -> None:
        """Predict by `drive`, and correct by the leg's `reach` [m] and by odometry."""
        _update(self._mean, self._covariance, drive, reach, slip, position, velocity)
        from_foot, self.velocity, _, self.position, _ = self._mean.tolist()
        self.foot = self.position - from_foot

    def plant_foot(self, reach: Reading, jolt: float) -> None:
        """Start a foothold, after an impact that leaves the velocity in doubt by `jolt` [m/s].

        Nothing is assumed of the ground's height, so the foothold tells nothing of the body.
        """
        self._covariance[REACH, :] = self._covariance[:, REACH] = 0.0
        self._mean[REACH], self._covariance[REACH, REACH] = reach
        self._covariance[VELOCITY, VELOCITY] += jolt**2
        self.foot = self.position - reach.value

    @property
    def bias(self) -> float:
        """The estimate of the accelerometer's bias [m/s²]."""
        return float(self._mean[BIAS])

    def read_bias(self, bias: Reading, most: float) -> None:
        """Correct by a reading of the bias. One beyond `most` [m/s²] is a push, and is ignored."""
        if abs(bias.value) < most + bias.variance**0.5:
            correct(
                self._mean, self._covariance, BIAS, bias.value - self._mean[BIAS], bias.variance
            )

    def add_velocity(self, change: float) -> None:
        """Apply an impulse that no sensor has seen [m/s]."""
        self._mean[VELOCITY] += change
        self.velocity += change
