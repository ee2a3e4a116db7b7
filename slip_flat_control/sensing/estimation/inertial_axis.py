"""One axis of the inertial filter. The body does not pitch, so the two axes are independent."""

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.sensing.estimation.kalman import SURPRISE, correct, propagate

# The body's position from the foot, its velocity, the accelerometer's bias, and the body's
# position in the world. The foot is at POSITION - REACH, and stays there in flight.
REACH, VELOCITY, BIAS, POSITION = range(4)


@compiled
def predict(mean: Array, covariance: Array, acceleration: float, span: float) -> None:
    """Integrate a measured `acceleration` [m/s²], bias included, over `span` seconds."""
    for half in range(2):
        for row in (REACH, POSITION):
            mean[row] += mean[VELOCITY] * span / 2
            propagate(covariance, row, VELOCITY, span / 2)
        if half == 0:
            mean[VELOCITY] += (acceleration - mean[BIAS]) * span
            propagate(covariance, VELOCITY, BIAS, -span)


@compiled
def plant_foot(mean: Array, covariance: Array, reach: float, variance: float) -> None:
    """Start a foothold. Nothing is assumed of the ground, so this tells nothing of the body."""
    covariance[REACH, :] = covariance[:, REACH] = 0.0
    mean[REACH], covariance[REACH, REACH] = reach, variance


@compiled
def follow_leg(
    mean: Array, covariance: Array, reach: float, variance: float, doubt_rate: float
) -> None:
    """Correct by the leg's measured `reach` [m].

    A surprise is put down to a slipping foot. It also adds doubt to the velocity, at `doubt_rate`
    [1/s], so that one which persists, as after a jolt that the accelerometer missed, corrects it.
    """
    innovation = reach - mean[REACH]
    if innovation**2 > SURPRISE * (covariance[REACH, REACH] + variance):
        covariance[REACH, REACH] += innovation**2
        covariance[VELOCITY, VELOCITY] += (doubt_rate * innovation) ** 2
    correct(mean, covariance, REACH, innovation, variance)
