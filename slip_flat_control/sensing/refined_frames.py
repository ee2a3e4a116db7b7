"""Frames that a real leg's observer has already filtered, and predicted past the delay.

That observer needs the joints and the motors' commands, which no frame carries, so it runs beside
the drivers (`legs/real/observer`). The phase detector and the state estimator then take its
results as they are, since filtering them again would only add lag.
"""

import math

from slip_flat_control.model.signals import SensorFrame


def is_refined(frame: SensorFrame) -> bool:
    """Whether `frame` states the contact and the whole state, with no noise and no age.

    It is asked only for a robot that `has_leg_model`.
    """
    exact = frame.age == frame.position_variance == frame.velocity_variance == 0.0
    return exact and math.isfinite(frame.contact + frame.x + frame.z + frame.vx + frame.vz)
