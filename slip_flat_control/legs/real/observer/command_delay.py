"""How late the commands really are, from the efforts that the motors report.

A delay that `driver.delay` leaves out makes every prediction wrong. Each sample's efforts are
compared with those of the commands one, two and more ticks back, and the best match is the delay.
"""

import math

import numpy as np

from slip_flat_control.legs.real.kinematics import Joints, Pair
from slip_flat_control.legs.real.model import LegModel
from slip_flat_control.legs.real.observer.prediction import (
    HIP,
    KNEE,
    CommandHistory,
    demanded_effort,
)
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.parameters.values import Parameters

# In stances: the longest delay that is looked for, and the time over which matches are averaged.
_LONGEST_DELAY, _MEMORY = 0.25, 20.0
# A delay replaces the one in force only if its squared error is under this share of that one's.
_BETTER = 0.5
# Efforts that never change match every delay, so the one in force must miss by this share of the
# motors' limits, RMS, before any other is believed.
_LEAST_MISMATCH = 0.004


@compiled
def _compare(
    errors: Array, commands: Array, efforts: Pair, joints: Joints, share: float, model: LegModel
) -> None:
    """Average into `errors[n]` how far `efforts` are from those of the command n ticks back."""
    hip_motor, knee_motor = model.hip_motor, model.knee_motor
    for back in range(len(errors)):
        command = commands[-1 - back]
        hip = efforts.hip - demanded_effort(command, HIP, joints.hip, joints.hip_rate, hip_motor)
        knee = demanded_effort(command, KNEE, joints.knee, joints.knee_rate, knee_motor)
        square = (hip / hip_motor.peak_effort) ** 2
        square += ((efforts.knee - knee) / knee_motor.peak_effort) ** 2
        errors[back] += share * (square - errors[back])


class CommandDelay:
    """Finds the delay to within a tick. It never reports less than the stated one."""

    def __init__(self, parameters: Parameters, model: LegModel) -> None:
        bounce, self._tick = parameters.robot.bounce_time, parameters.tick
        self._model, self._lag = model, parameters.number("motors.lag")
        self._errors = np.zeros(math.ceil(min(_LONGEST_DELAY * bounce, 0.1) / self._tick) + 1)
        self._share, self._found = self._tick / (_MEMORY * bounce), 0
        self._unmeasured = 0  # samples in a row that had no efforts

    def update(self, history: CommandHistory, efforts: Pair, joints: Joints) -> None:
        """Take the `efforts` of a sample that no command in `history` answers yet."""
        if not math.isfinite(efforts.hip + efforts.knee):
            # Efforts that the driver's checks have given up as miswired will have misled this too.
            self._unmeasured += 1
            if self._unmeasured == len(self._errors):
                self._errors[:], self._found = 0.0, 0
            return
        self._unmeasured = 0
        _compare(self._errors, history.commands, efforts, joints, self._share, self._model)
        best, in_force = int(self._errors.argmin()), self._errors[self._found]
        if in_force > _LEAST_MISMATCH**2 and self._errors[best] < _BETTER * in_force:
            self._found = best

    def at_least(self, stated: float) -> float:
        """Return the delay [s]: `stated`, or what was found if that is a tick or more longer."""
        # The lag makes an effort resemble that of a somewhat older command.
        found = (self._found - math.floor(self._lag / self._tick)) * self._tick
        return found if found > stated + 0.75 * self._tick else stated
