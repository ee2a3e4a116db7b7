"""The efforts as the `JointCommand` that a driver takes, and damping as the safe command."""

import numpy as np

from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.model.body import Readings
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.drivers.wiring import Wiring
from slip_flat_control.quadruped.robot.model import JOINTS, Quadruped
from slip_flat_control.quadruped.robot.template import Template

_ZEROS = (0.0,) * JOINTS
NO_EFFORT = JointCommand(_ZEROS, _ZEROS, _ZEROS, _ZEROS, _ZEROS)
"""The command that leaves the joints free."""

# The drivers' own PD loops hold each joint to the motion that is expected of it, with this
# bandwidth [rad/s] and critical damping. They act at once where the controller acts after a delay.
_DRIVER_BANDWIDTH = 25.0
# The safe damping is enough for the body to sink from standing in a second or so [m g L times the
# time scale], but a joint's velocity must not decay faster than the loop that damps it can follow:
# in a driver at 1 kHz this rate [1/s], and through this computer this many rad per delay.
_SINKING_DAMPING, _DRIVER_DECAY, _DELAYED_DECAY = 0.3, 600.0, 0.6
_UNSTATED_DELAY = 0.004  # s that are allowed for beyond `driver.delay`
_DAMPING_EFFORT = 0.25  # share of a motor's limit that damping through this computer may use


class Commands:
    """Writes the commands of `driver.command`.

    Args:
        mass_matrix: Of the joints, while standing [kg·m²].
    """

    def __init__(
        self,
        robot: Quadruped,
        template: Template,
        wiring: Wiring,
        mass_matrix: Array,
        parameters: Parameters,
    ) -> None:
        self._wiring, slip, tick = wiring, template.parameters.robot, template.parameters.tick
        self._impedance = parameters["driver.command"] == "impedance"
        self._lead = parameters.number("driver.delay") + tick / 2
        # This is the inertia that a joint has while the others are free, which is its least.
        inertias = 1.0 / np.diag(np.linalg.inv(mass_matrix))
        self._kp, self._kd = inertias * _DRIVER_BANDWIDTH**2, inertias * 2 * _DRIVER_BANDWIDTH
        delayed = _DELAYED_DECAY / (self._lead + tick + _UNSTATED_DELAY)
        self._damping = np.minimum(
            _SINKING_DAMPING * slip.weight * slip.leg_length * slip.time_scale,
            inertias * (_DRIVER_DECAY if self._impedance else delayed),
        )
        self._most_damping = _DAMPING_EFFORT * robot.motors.peak_efforts
        self._none = np.zeros(JOINTS)

    def driving(
        self, efforts: Array, accelerations: Array, readings: Readings, turns: Array
    ) -> JointCommand:
        """Return the command for `efforts` [N·m], which should give `accelerations` [rad/s²].

        The set points are the joints' expected motion, so the PD loops add nothing while all goes
        as planned, and any mixture of two successive commands' parts is harmless.
        """
        if not self._impedance:
            return self._effort_command(efforts)
        rates = readings.rates + accelerations * self._lead
        angles = readings.angles + turns + (readings.rates + rates) * (self._lead / 2)
        return self._wiring.command_for((efforts, angles, rates, self._kp, self._kd))

    def safe(
        self, readings: Readings | None, turns: Array, sound: bool, damp: bool
    ) -> JointCommand:
        """Return the command that damps the joints if `damp`, and else leaves them free.

        `readings` are the newest, and `sound` says whether they are fresh and can be trusted.
        Without that only the drivers can damp, so an effort command is then zero.
        """
        if readings is None:
            return NO_EFFORT
        none = self._none
        if self._impedance:
            kd = self._damping if damp else none
            return self._wiring.command_for((none, readings.angles + turns, none, none, kd))
        if not (damp and sound):
            return NO_EFFORT
        limit = self._most_damping
        return self._effort_command(np.clip(-self._damping * readings.rates, -limit, limit))

    def _effort_command(self, efforts: Array) -> JointCommand:
        wiring = self._wiring
        return JointCommand(wiring.to_driver_order(wiring.signs * efforts), *NO_EFFORT[1:])
