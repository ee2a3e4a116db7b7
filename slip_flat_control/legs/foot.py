"""A round foot rolls, so the leg's tip does not stay still in stance as the model's foot does."""

import math

from slip_flat_control.legs.interface import UNREAD, LegReading
from slip_flat_control.parameters.values import Parameters


class RoundFoot:
    """A ball at the end of the leg's last link.

    Attributes:
        radius: Its radius [m].
    """

    def __init__(self, parameters: Parameters) -> None:
        self.radius = parameters.number("leg.foot_radius") * parameters.robot.leg_length

    def rolled(self, tip: LegReading, pitch: float, pitch_rate: float) -> LegReading:
        """Return the leg as measured to the point that stays still while the foot rolls.

        That is where the tip meets the ground when the last link, now at `pitch` [rad], is
        upright. The whole result is NaN if any input is not finite.
        """
        angle, angle_rate, length, length_rate, force = tip
        if not math.isfinite(angle + angle_rate + length + length_rate + pitch + pitch_rate):
            return UNREAD
        cosine, sine, radius = math.cos(angle), math.sin(angle), self.radius
        ahead, lift = math.sin(pitch), 1.0 - math.cos(pitch)
        x, z = length * cosine + radius * (pitch - ahead), length * sine + radius * lift
        vx = length_rate * cosine - length * angle_rate * sine + radius * pitch_rate * lift
        vz = length_rate * sine + length * angle_rate * cosine + radius * pitch_rate * ahead
        length = math.hypot(x, z)
        if not 0.0 < length < math.inf:
            return UNREAD
        # Turned from `angle`, so that a leg above the horizontal does not jump by a whole turn.
        angle += math.atan2(z * cosine - x * sine, x * cosine + z * sine)
        x, z = x / length, z / length
        return LegReading(angle, (x * vz - z * vx) / length, length, x * vx + z * vz, force)
