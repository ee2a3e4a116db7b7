"""Whether a light leg's motion agrees with what its force suggests, for `sensors.contact: leg`.

Effort alone misleads. A motor that brakes the leg in the air reads as a load, and a gearbox's
friction can carry a standing robot with no effort at all. But a leg that pushes on air speeds
outward, where one that meets the ground is driven in, and only a leg that extends can take off.

This serves a robot that does not describe its links and motors. One that does has a momentum
observer instead (`legs/real/observer/contact.py`).

Loads are in weights, speeds in speed scales and times in time scales.
"""

import math

from slip_flat_control.model.robot import Robot
from slip_flat_control.model.signals import SensorFrame

# A sudden shortening speed of this much is an impact. It is that of a drop of 0.0005 leg lengths.
_STRUCK = 0.03
# A gentle landing has no impact. It counts once the leg has pushed with this impulse, per unit of
# the robot's mass, without speeding outward: only the body is heavy enough to take that.
_BORNE = 0.1
# A takeoff needs the leg to have extended this fast lately, or to be at this share of its length.
_EXTENDING, _EXTENDED = 0.1, 0.99
# The time constants of the free leg's rate, which is short so that an impact stands out from it,
# and of the memory of an extension, which is about a quarter of a stance.
_STRIKE_TIME, _EXTENSION_TIME = 0.01, 0.2
# This much load may be the leg's own friction. Twice as much pull shows a motor retracting it.
_FRICTION = 0.1
# A leg that has pulled, and then borne nothing for this long, is in the air whatever else it did.
# In half a stance an unsupported body would have fallen a twentieth of the leg's length.
_UNLOADED_TIME = 0.35


class LegMotion:
    """Follows the leg's rate beside its load. `unloaded` is the load that counts as none."""

    def __init__(self, robot: Robot, unloaded: float) -> None:
        self._rest_length, self._unloaded = robot.leg_length, unloaded
        self._time_scale, self._speed_scale = robot.time_scale, robot.speed_scale
        self._time = math.nan
        # The rate that the leg would have if nothing had struck it, and its recent fastest.
        self._free_rate = self._fastest = 0.0
        self._impulse = self._since_pull = 0.0

    def allows(self, time: float, frame: SensorFrame, load: float) -> tuple[bool, bool]:
        """Return whether a touchdown, and whether a takeoff, is plausible at `load` [weights]."""
        span = (time - self._time) / self._time_scale
        rate, self._time = frame.leg_length_rate / self._speed_scale, time
        if not span >= 0.0:
            span, self._free_rate = 0.0, rate
        if load > self._unloaded:
            self._push(span, rate, load)
        else:
            self._coast(span, rate, load)
        self._fastest = max(self._fastest * math.exp(-span / _EXTENSION_TIME), rate)
        gained = rate - self._free_rate
        borne = self._impulse > max(_BORNE, gained)
        # A leg that only slows its extension has not been struck.
        struck = gained < -_STRUCK and rate < 0.0
        extended = frame.leg_length > _EXTENDED * (self._rest_length + frame.held_offset)
        airborne = self._since_pull > _UNLOADED_TIME
        return struck or borne, self._fastest > _EXTENDING or extended or airborne

    def _push(self, span: float, rate: float, load: float) -> None:
        if min(rate, 0.0) - self._free_rate > self._impulse + 2 * _STRUCK:
            # Only a free leg stops retracting so easily, and it may yet land under this push.
            self._free_rate, self._impulse = min(rate, 0.0) - _STRUCK, 0.0
        impulse = max(self._impulse + (load - _FRICTION) * span, 0.0)
        # No landing lengthens the leg.
        self._impulse, self._since_pull = impulse if rate < _STRUCK else 0.0, 0.0

    def _coast(self, span: float, rate: float, load: float) -> None:
        pulling = load < -2 * _FRICTION
        if pulling or self._since_pull:
            # A gap in the samples is no evidence, so it counts as one short step.
            self._since_pull += min(span, _UNLOADED_TIME / 4)
        # A motor that pulls the leg in is no impact, so then the rate is followed at once.
        followed = 1.0 if pulling else span / (span + _STRIKE_TIME)
        self._free_rate += (rate - self._free_rate) * followed
        self._impulse = 0.0
