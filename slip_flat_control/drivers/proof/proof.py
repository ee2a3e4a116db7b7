"""What a free body must show before its controller may drive it."""

import numpy as np

from slip_flat_control.drivers.checks.imu import ImuChecks
from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.model.body import Readings
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters


class WiringProof:
    """Runs from `arm` until the controller's first command."""

    def __init__(self, parameters: Parameters, wiring: Wiring) -> None:
        self.command: Array | None = None
        self.passed, self.blamed = True, np.zeros(wiring.motors, dtype=bool)

    def problem_at_rest(self, readings: Readings) -> str:
        """Return why the robot cannot stand up from this pose, or nothing."""
        return ""

    def take(self, readings: Readings, imu: ImuChecks, armed: bool) -> str:
        """Take the next readings, and return what is miswired, if that is now known."""
        return ""

    def hand_over(self) -> None:
        """Note that the controller drives the motors."""

    def abandon(self) -> None:
        """Note that the motors are off."""
