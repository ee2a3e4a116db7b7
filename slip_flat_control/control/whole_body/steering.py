"""From the operator's velocity to one that the robot can follow from moment to moment.

A horizontal vector is a complex number: x + iy in the world, or forward + i left in the frame of
the heading, so that multiplying by `facing` turns the second into the first.
"""

import cmath
import math

from slip_flat_control.model.body import BodyState, Velocity
from slip_flat_control.robot.model import LeggedRobot

ACCEL, ACCEL_FADE, GRIP_SHARE = 0.45, 1.5, 0.65
TURN_TIME, TURN_GRIP, YAW_LEASH = 0.5, 0.5, 0.35
SMOOTH, LEASH = 0.15, 0.3
K_INT, WINDUP = 0.3, 0.3
CALM, RUSH, RUSH_TIME = 0.15, 0.24, 3.0


def capped(vector: complex, most: float) -> complex:
    """Return `vector`, shortened to the length `most` if it is longer."""
    length = abs(vector)
    return vector if length <= most else vector * (most / length)


def clip(value: float, low: float, high: float) -> float:
    """Return the nearest value from `low` to `high`."""
    return low if value < low else high if value > high else value


class Steering:
    """Ramps the velocity and the heading, and keeps both near what the body really does.

    Attributes:
        heading: The yaw to hold [rad].
        facing: Its unit vector in the world.
        yaw_rate: Its rate [rad/s].
        wanted: The velocity to hold now, in the frame of the heading [m/s].
        measured: The body's, smoothed, likewise [m/s].
        alarm: From 0 to 1, how hard the robot has lately been pushed off its course.
    """

    def __init__(self, robot: LeggedRobot, state: BodyState) -> None:
        self._robot = robot
        self.heading, self.facing, self.yaw_rate = state.yaw, cmath.rect(1.0, state.yaw), 0.0
        self.measured = complex(state.velocity[0], state.velocity[1]) / self.facing
        self.wanted = self._command = self._trim = self._lagging = 0j
        self.alarm, self._acceleration, self._gain = 0.0, 0.0, 1.0

    def update(
        self, command: Velocity, velocity: complex, yaw: float, friction: float, step: float
    ) -> None:
        """Move on by `step` [s], given the body's velocity [m/s] and yaw [rad] in the world."""
        robot = self._robot
        scale, elapsed = robot.speed_scale, step / robot.time_scale
        self._command = complex(command.forward, command.sideways)
        # The faster it goes, the less of the legs' stroke and effort is left to change speed with.
        most, fade = (ACCEL, ACCEL_FADE) if len(robot.legs) > 2 else (ACCEL2, FADE2)
        agility = most / (1.0 + fade * (abs(self.wanted) / scale) ** 2)
        self._acceleration = robot.gravity * min(agility, GRIP_SHARE * friction)
        self.wanted += capped(self._command - self.wanted, self._acceleration * step)
        self.measured += min(elapsed / SMOOTH, 1.0) * (velocity / self.facing - self.measured)
        # After a push it goes along, and comes back at its own acceleration.
        error = capped(self.wanted - self.measured, (LEASH if len(robot.legs) > 2 else LEASH2) * scale * min(1.0, 0.3 + friction / 0.72))
        self.wanted = self.measured + error
        settled = 1.0 / (1.0 + (abs(self.wanted - self._lagging) / (SETTLED * scale)) ** 2)
        # Most of what the template leaves out, such as a landing's impact, grows with the speed.
        change = K_INT * settled * elapsed * error / (abs(self.wanted) ** 2 + (TRIM_SPEED * scale) ** 2)
        self._gain = clip(self._gain + (change * self.wanted.conjugate()).real, 1.0 - WINDUP, 1.0 + WINDUP)
        self._trim = capped(self._trim + K_INT * settled * elapsed * error - self.wanted * (change * self.wanted.conjugate()).real, WINDUP * scale / 2)
        self._note_push(elapsed)
        most = TURN_GRIP * friction * robot.gravity / max(abs(self.wanted), 1e-9)
        self.yaw_rate += elapsed / TURN_TIME * (clip(command.yaw_rate, -most, most) - self.yaw_rate)
        lead = self.heading + self.yaw_rate * step - yaw
        self.heading = yaw + clip(lead, -YAW_LEASH, YAW_LEASH)
        self.facing = cmath.rect(1.0, self.heading)

    def at(self, time: float) -> tuple[float, complex]:
        """Return the heading [rad] and the world's velocity [m/s] to plan for in `time` [s]."""
        heading = self.heading + self.yaw_rate * time
        change = capped(self._command - self.wanted, PREVIEW * self._acceleration * max(time, 0.0))
        return heading, ((self.wanted + change) * self._gain + self._trim) * cmath.rect(1.0, heading)

    def _note_push(self, elapsed: float) -> None:
        """Merely lagging is no push. At top speed it would shorten the steps until it spins."""
        self._lagging += elapsed / LAG_TIME * (self.wanted - self._lagging)
        excess = 0.0
        for wanted, lagging, measured in (
            (self.wanted.real, self._lagging.real, self.measured.real),
            (self.wanted.imag, self._lagging.imag, self.measured.imag),
        ):
            usual = wanted, lagging, LAG_SHARE * wanted
            excess = math.hypot(excess, measured - clip(measured, min(usual), max(usual)))
        alarm = (excess / self._robot.speed_scale - CALM) / (RUSH - CALM)
        self.alarm = max(self.alarm - elapsed / RUSH_TIME, clip(alarm, 0.0, 1.0))


LAG_TIME, LAG_SHARE, ACCEL2, FADE2, LEASH2 = 2.0, 0.6, 0.17, 4.0, 0.3
PREVIEW, SETTLED, TRIM_SPEED = 1.0, 0.15, 0.2
