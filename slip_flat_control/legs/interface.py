"""What every kind of leg offers: joints to the model's leg, and a command to joint efforts."""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple, Protocol

from slip_flat_control.model.signals import LegCommand


class LegReading(NamedTuple):
    """A real leg seen as the model's; the fields mean what `SensorFrame`'s do.

    Attributes:
        angle: From +x to the foot-to-body vector [rad].
        angle_rate: Its rate [rad/s].
        length: Hip to foot [m].
        length_rate: Its rate [m/s].
        force: Compression along the leg, from spring deflection or motor effort [N].
    """

    angle: float
    angle_rate: float
    length: float
    length_rate: float
    force: float


UNREAD = LegReading(nan, nan, nan, nan, nan)
"""What a leg knows before its first sample."""


class Leg(Protocol):
    """A leg's kinematics and joint servos, in the joint coordinates of the generated URDF.

    Attributes:
        joints: The default names of the measured joints. The first two have motors.
    """

    joints: tuple[str, ...]

    def read(
        self, positions: Sequence[float], velocities: Sequence[float], efforts: Sequence[float]
    ) -> LegReading:
        """Take one sample of every joint, in the order of `joints`. An effort may be NaN."""

    def efforts(self, command: LegCommand) -> tuple[float, float]:
        """Return the two motors' efforts for the sample last read, within their limits.

        Both are zero if the command is not `enabled`, or if it or the sample is not finite.
        """

    def foot_pitch(self, positions: Sequence[float]) -> float:
        """Return the pitch [rad] of the link that carries the foot, and so its force sensor."""

    def pose(self, angle: float, length: float) -> tuple[float, ...]:
        """Return the joint positions of a leg at `angle` [rad] and `length` [m], with no offset."""
