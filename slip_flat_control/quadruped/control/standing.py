"""On all four feet: rising, holding still, and the push that starts the first hop."""

import math

import numpy as np

from slip_flat_control.model.body import BodyState
from slip_flat_control.model.compiled import Array
from slip_flat_control.quadruped.robot.template import Template

# The bandwidths of the critically damped feedback on the centre of mass [rad per time scale]. The
# horizontal one is lower, because its force must not tip the robot over the edge of its feet.
_BANDWIDTHS = np.array([1.6, 1.6, 2.8])
_SUPPORT_SHARE = 0.95  # of the way to the nearest edge of the feet, for the centre of pressure
_RISING_SPEED = 0.12  # speed scales: from lying to standing takes about a second
_READY_ERROR, _READY_SPEED = 0.06, 0.06  # leg lengths and speed scales, within which it may set off
_HARDEST_PUSH = 3.0  # weights
_SHORTEST_STROKE = 0.02  # leg lengths, which bounds the force at the very end of the push


class Standing:
    """Forces for the model's mass. `foot` is the middle of the four soles [m].

    Attributes:
        has_risen: Whether the height that is held has reached the standing height.
    """

    def __init__(self, template: Template, state: BodyState, has_risen: bool = False) -> None:
        self._robot, self._tick = template.parameters.robot, template.parameters.tick
        self._goal, self.has_risen = template.standing_height, has_risen
        self._bandwidths = _BANDWIDTHS / self._robot.time_scale
        self._support = _SUPPORT_SHARE * abs(template.footprint[:, :2]).min()
        height = float(state.position[2] - state.soles[:, 2].mean())
        self._height = self._goal if has_risen else height

    def is_ready(self, state: BodyState, foot: Array) -> bool:
        """Whether the robot stands still enough to push off."""
        error = math.dist(state.position - foot, (0.0, 0.0, self._goal))
        return (
            self.has_risen
            and error < 2 * _READY_ERROR * self._robot.leg_length
            and math.hypot(*state.velocity) < _READY_SPEED * self._robot.speed_scale
        )

    def hold(self, state: BodyState, foot: Array) -> Array:
        """Return the ground force [N] that brings the centre of mass to rest above `foot`."""
        robot, gains = self._robot, self._bandwidths
        step = _RISING_SPEED * robot.speed_scale * self._tick
        self._height = min(max(self._goal, self._height - step), self._height + step)
        self.has_risen = self._height == self._goal
        error = foot - state.position
        error[2] += self._height
        acceleration = gains * (gains * error - 2.0 * state.velocity)
        acceleration[2] += robot.gravity
        # A horizontal force needs a centre of pressure that is height × a / g away from below the
        # centre of mass. Beyond the feet, it would tip the body.
        slope = max(acceleration[2], 0.0) / self._goal
        pressure = -error[:2] - acceleration[:2] / max(slope, 1e-9)
        beyond = max(math.hypot(*pressure) / self._support, 1.0)
        acceleration[:2] = -slope * (error[:2] + pressure / beyond)
        return robot.mass * acceleration

    def push_off(self, state: BodyState, foot: Array, apex: float) -> tuple[Array, bool]:
        """Return the ground force [N] toward an apex of this height [m], and whether to lift off.

        It is the constant force that adds the missing energy over what is left of the stroke.
        """
        robot, force = self._robot, self.hold(state, foot)
        height, speed = float(state.position[2] - foot[2]), float(state.velocity[2])
        missing = robot.gravity * (apex - height) - speed * abs(speed) / 2
        stroke = robot.leg_length - height
        push = missing / max(stroke, _SHORTEST_STROKE * robot.leg_length)
        force[2] = robot.mass * min(push, _HARDEST_PUSH * robot.gravity)
        return force, speed > 0.0 and (stroke <= speed * self._tick or missing <= 0.0)
