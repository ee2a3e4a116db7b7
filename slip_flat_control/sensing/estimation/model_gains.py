"""The two gains from which a filter learns the mass and the stiffness.

They are the true acceleration over the model's, for the spring's force and for the hip's:
stiffness ratio / mass ratio, and 1 / mass ratio. The acceleration is linear in both.
"""

import math

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import clip

_MODEL_DOUBT = 0.2  # standard deviation of the mass and of the stiffness, relative


def gain_prior() -> tuple[Array, Array]:
    """Return the mean and the covariance of the gains before the first stance."""
    return np.ones(2), _MODEL_DOUBT**2 * np.array([[2.0, 1.0], [1.0, 1.0]])


@compiled
def bound_gains(gains: Array) -> None:
    """Keep the gains, in place, to what a robot described in good faith can have."""
    gains[0], gains[1] = clip(gains[0], 0.4, 2.5), clip(gains[1], 0.5, 2.0)


@compiled
def leg_drive(
    inputs: Array, torque: float, mass: float, stiffness: float, span: float
) -> tuple[float, float, float, float]:
    """Return the model's acceleration [m/s²] along and across the leg, then the leg's direction.

    `inputs` starts with a frame's fields, which end a tick of `span` seconds. The result is for
    the middle of that tick: half a tick's turn of the spring's force would pass for a hip torque.
    """
    angle = inputs[2] - inputs[3] * span / 2
    force = inputs[6] + stiffness * inputs[5] * span / 2
    return force / mass, torque / (mass * inputs[4]), math.cos(angle), math.sin(angle)
