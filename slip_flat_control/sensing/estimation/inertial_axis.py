"""One axis of the inertial filter. The body does not pitch, so the two axes are independent."""

from typing import NamedTuple

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.sensing.estimation.kalman import OUTLIER, add_scaled, correct, propagate

# The rows of an axis's state: the body's position relative to the foot [m], its velocity [m/s],
# the accelerometer's bias [m/s²], and the body's position in the world [m]. The foothold is at
# POSITION - REACH, and stays there in flight.
REACH, VELOCITY, BIAS, POSITION = range(4)


class Axis(NamedTuple):
    """The mean and the covariance of one axis's four states. Both are updated in place."""

    mean: Array
    covariance: Array


class Reach(NamedTuple):
    """The body's position relative to the foot by the encoders [m], and its variance [m²]."""

    value: float
    variance: float


@compiled
def _coast(axis: Axis, span: float) -> None:
    add_scaled(axis.mean, axis.covariance, REACH, VELOCITY, span)
    add_scaled(axis.mean, axis.covariance, POSITION, VELOCITY, span)


@compiled
def predict(axis: Axis, acceleration: float, span: float) -> None:
    """Integrate a measured `acceleration` [m/s²], bias included, over `span` seconds."""
    _coast(axis, span / 2)
    axis.mean[VELOCITY] += (acceleration - axis.mean[BIAS]) * span
    propagate(axis.covariance, VELOCITY, BIAS, -span)
    _coast(axis, span / 2)


@compiled
def plant_foot(axis: Axis, reach: Reach) -> None:
    """Start a foothold. The ground may be at any height, so this says nothing about the body."""
    axis.covariance[REACH, :] = axis.covariance[:, REACH] = 0.0
    axis.mean[REACH], axis.covariance[REACH, REACH] = reach.value, reach.variance


@compiled
def follow_leg(axis: Axis, reach: Reach, outlier_rate: float) -> None:
    """Correct by the leg's measured reach.

    An outlier is put down to a slipping foot, and mostly moves the foothold. It also widens the
    velocity's variance, by (`outlier_rate` [1/s] × the innovation)². Outliers that persist, as
    after a jolt that the accelerometer missed, therefore end up correcting the velocity.
    """
    mean, covariance = axis
    innovation = reach.value - mean[REACH]
    if innovation**2 > OUTLIER * (covariance[REACH, REACH] + reach.variance):
        covariance[REACH, REACH] += innovation**2
        covariance[VELOCITY, VELOCITY] += (outlier_rate * innovation) ** 2
    correct(mean, covariance, REACH, innovation, reach.variance)
