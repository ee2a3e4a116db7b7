"""The velocity and the heading to aim at: the operator's, but without jumps."""

import math

from slip_flat_control.model.body import BodyState, Velocity
from slip_flat_control.model.dynamics import clip
from slip_flat_control.quadruped.robot.template import Template
from slip_flat_control.quadruped.rotations import yaw_matrix

_ACCELERATION = 0.12  # gravities: a tenth of a speed scale or so in one step
_YAW_ACCELERATION = 0.12  # rad per time scale squared
_LARGEST_LAG = 0.35  # rad by which the heading may lead a body that is held back
# Each step adds this share of its speed error to the trim, but of no more than `_LARGEST_ERROR`,
# which is a push and not a bias. That and the trim's bound are in speed scales.
_TRIM_GAIN, _LARGEST_ERROR, _LARGEST_TRIM = 0.15, 0.06, 0.25


class Steering:
    """Ramps toward the wanted velocity, and trims the aim until the mean over a step matches.

    Attributes:
        velocity: Where the ramp has got to.
        yaw: The heading to hold now [rad].
    """

    def __init__(self, template: Template, yaw: float) -> None:
        self._robot = robot = template.parameters.robot
        tick = self._tick = template.parameters.tick
        linear = _ACCELERATION * robot.gravity * tick
        self._largest_changes = (linear, linear, _YAW_ACCELERATION * tick / robot.time_scale**2)
        self.velocity, self.yaw = Velocity(), yaw
        self._trims = [0.0, 0.0]
        self._last_takeoff: BodyState | None = None
        self._steady = False

    @property
    def aim(self) -> Velocity:
        """The velocity for the next flight. A SLIP is slower in stance, so it is not the mean."""
        forward, sideways, yaw_rate = self.velocity
        return Velocity(forward + self._trims[0], sideways + self._trims[1], yaw_rate)

    def update(self, wanted: Velocity, state: BodyState) -> None:
        """Move on by one tick."""
        if wanted != self.velocity:
            self.velocity = Velocity(
                *(
                    min(max(goal, now - change), now + change)
                    for goal, now, change in zip(
                        wanted, self.velocity, self._largest_changes, strict=True
                    )
                )
            )
        yaw = self.yaw + self.velocity.yaw_rate * self._tick
        self.yaw = min(max(yaw, state.yaw - _LARGEST_LAG), state.yaw + _LARGEST_LAG)

    def note_takeoff(self, state: BodyState) -> None:
        """Learn from the mean velocity of the step that ends here."""
        last, self._last_takeoff = self._last_takeoff, state
        if last is None or state.time <= last.time:
            return
        duration, scale = state.time - last.time, self._robot.speed_scale
        turn = self.velocity.yaw_rate * duration
        mean = (state.position - last.position) @ yaw_matrix(self.yaw - turn / 2) / duration
        # The path is an arc, which is longer than its chord.
        mean *= turn / 2 / math.sin(turn / 2) if 0.0 < abs(turn) < math.pi else 1.0
        for axis, trim in enumerate(self._trims):
            error = clip(
                (self.velocity[axis] - mean[axis]) / scale, -_LARGEST_ERROR, _LARGEST_ERROR
            )
            trim = trim / scale + _TRIM_GAIN * error
            self._trims[axis] = scale * clip(trim, -_LARGEST_TRIM, _LARGEST_TRIM)
