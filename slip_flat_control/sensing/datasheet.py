"""What a robot's own sensors are rated at. The simulated sensors and the filter both read it."""

import math
from typing import NamedTuple

from slip_flat_control.parameters.values import Parameters

ENCODER_NOISE = 0.5
"""Standard deviation of an encoder's noise before it is rounded [counts]."""

# The bias wanders by this share of its size at power-on in one second, as a random walk [1/√s].
_BIAS_WALK = 0.01


class Datasheet(NamedTuple):
    """The figures of the accelerometer and the encoders.

    Attributes:
        velocity_walk: Variance that the accelerometer's noise adds to its integral [m²/s³].
        bias: Standard deviation of its bias at power-on [m/s²].
        bias_walk: Variance that the bias gains in a second [m²/s⁵].
        angle_step: One count of the hip's encoder [rad].
        length_step: One count of the leg's encoder [m].
    """

    velocity_walk: float
    bias: float
    bias_walk: float
    angle_step: float
    length_step: float

    @classmethod
    def from_parameters(cls, parameters: Parameters) -> "Datasheet":
        """Return the figures that the `sensors` parameters state."""
        bias = parameters.number("sensors.accel_bias")
        counts = 2.0 ** parameters.integer("sensors.encoder_bits")
        # Data sheets give the one-sided density, so half of its square is the random walk.
        return cls(
            parameters.number("sensors.accel_noise") ** 2 / 2,
            bias,
            (_BIAS_WALK * bias) ** 2,
            math.tau / counts,
            parameters.robot.leg_length / counts,
        )
