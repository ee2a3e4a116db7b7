"""The log's columns for the two motors: what each does, and its limits."""

from collections import OrderedDict
from math import nan

from slip_flat_control.legs.motors import UNLIMITED, MotorSample, stated_motors
from slip_flat_control.parameters.values import Parameters

MOTOR_NAMES = ("hip", "second")
"""How the columns of the hip, and of the knee or the actuator, begin."""

_LIMITS = ("peak_effort", "stall_effort", "free_speed")
_, *_MEASURED = MotorSample._fields
MOTOR_COLUMNS = (*_MEASURED, *(f"{motor}_{limit}" for motor in MOTOR_NAMES for limit in _LIMITS))

_MOST_WAITING = 5000  # samples whose rows have yet to be made
_STAMPS_A_SECOND = 100_000  # Stamps that round to the same one of these are of one tick.


def logs_motors(parameters: Parameters) -> bool:
    """Whether a run has motors to log: it describes them, or it is on MuJoCo."""
    return parameters.has_leg_model or parameters["plant.kind"] == "mujoco"


class MotorTrack:
    """Keeps the recent `MotorSample`s until the rows of their times are made.

    Without `parameters` the limits are unknown.
    """

    def __init__(self, parameters: Parameters | None) -> None:
        self._samples: OrderedDict[int, MotorSample] = OrderedDict()
        self._limits = (nan,) * (len(MOTOR_NAMES) * len(_LIMITS))
        if parameters is not None and logs_motors(parameters):
            limits = (
                getattr(motor, name) for motor in stated_motors(parameters) for name in _LIMITS
            )
            self._limits = tuple(limit if limit < UNLIMITED else nan for limit in limits)

    def add(self, sample: MotorSample) -> None:
        """Take a sample."""
        self._samples[round(sample.time * _STAMPS_A_SECOND)] = sample
        if len(self._samples) > _MOST_WAITING:
            self._samples.popitem(last=False)

    def at(self, time: float) -> tuple[float, ...]:
        """Return `MOTOR_COLUMNS` for the row of `time` [s], with NaN for what is unknown."""
        unknown = MotorSample(time, nan, nan, nan, nan)
        _, *measured = self._samples.pop(round(time * _STAMPS_A_SECOND), unknown)
        return (*measured, *self._limits)
