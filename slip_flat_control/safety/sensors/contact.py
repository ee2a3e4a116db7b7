"""While running: the leg, the foot's sensor and the body must agree on whether there is a load."""

from slip_flat_control.safety.evidence import Persistence
from slip_flat_control.safety.sensors.advice import LEG_ADVICE, force_advice
from slip_flat_control.safety.sensors.loads import Gauges, Sample

# Loads are in weights.
_LOADED, _UNLOADED = 0.6, 0.2
_DEAD = 0.2  # a sensor that shows less than this share of what both others show is wrong
_MOST = 3.0  # a sensor that shows more than this may be the one with the wrong unit
_STUCK = 0.2  # a foot force this far above the others is more than the phase detector can follow
_SLACK = 0.03  # a switch may stay closed under any load at all, so it is judged only below this
_PERSISTENCE = 0.024  # s; longer than an impact or a sensor's lag, and half of the 50 ms promised
_VANISHED = 2.5  # so that two samples are enough; a simulator may lose a contact for one
_SWITCH_HOLD = 0.04  # s for which a switch that is silent in flight may still count as closed


class ContactCheck:
    """Lets two of the three witnesses outvote the third. A NaN witness never votes."""

    def __init__(self, gauges: Gauges) -> None:
        self._gauges, self._was_loaded = gauges, False
        self._foot_dead, self._leg_wrong = Persistence(_PERSISTENCE), Persistence(_PERSISTENCE)
        self._foot_stuck = Persistence(_PERSISTENCE + _SWITCH_HOLD * gauges.has_switch)

    def problem(self, sample: Sample) -> str:
        """Take the next sample, and return what is wrong, or nothing."""
        gauges, span, (leg, foot, body) = self._gauges, sample.span, sample.loads
        if gauges.has_switch:
            # Silence is flight, so a silent switch only matters once the robot has to hop.
            dead = sample.hopping and foot < 0.5 and leg > _LOADED and body > _LOADED
            stuck = foot > 0.5 and leg < _SLACK and body < _UNLOADED
        else:
            dead = leg > _LOADED and body > _LOADED and foot < _DEAD * leg and foot < _DEAD * body
            stuck = leg < _UNLOADED and body < _UNLOADED and foot > _STUCK + max(leg, body, 0.0)
        if self._foot_dead.holds(dead, span * self._urgency(sample)):
            return self._foot_complaint(sample, "the leg and the body both show the ground's push")
        if self._foot_stuck.holds(stuck, span):
            return self._foot_complaint(sample, "the leg and the body both show flight")
        if not gauges.has_spring:
            return ""
        phantom = leg > _LOADED and abs(body) < _UNLOADED and foot < _UNLOADED
        # A hanging body feels one weight, so without a force sensor only more than that shows the
        # ground. Odometry is too noisy a witness to go by alone.
        if gauges.has_force:
            unfelt = body > _LOADED and foot > _LOADED and leg < _DEAD * min(body, foot, _MOST)
        else:
            unfelt = gauges.has_imu and body > 1.0 + _LOADED and leg < _UNLOADED and not foot < 0.5
        if self._leg_wrong.holds(phantom or unfelt, span):
            weight = gauges.robot.weight
            return (
                f"the leg's joints show a load of {leg * weight:.3g} N, but the body's motion "
                f"shows {body * weight:.3g} N: the spring's encoder is dead, or {LEG_ADVICE}"
            )
        return ""

    def _urgency(self, sample: Sample) -> float:
        """Return how much a sample counts: more if a loaded force has turned to exactly zero.

        The controller takes that for a takeoff and unloads the leg, so there is little to see.
        """
        force = sample.frame.foot_force
        if force != 0.0 or sample.loads.leg < _UNLOADED:
            self._was_loaded = force > _LOADED * self._gauges.robot.weight
        return _VANISHED if self._was_loaded and force == 0.0 else 1.0

    def _foot_complaint(self, sample: Sample, others: str) -> str:
        leg, foot, _ = sample.loads
        if self._gauges.has_switch:
            state = "closed" if foot > 0.5 else "open or silent"
            return (
                f"the foot's contact switch is {state}, but {others}: it is dead or inverted "
                "(driver.contact_topic)"
            )
        advice = "it is stuck, or its zero has moved: zero it with the foot in the air"
        if leg > _LOADED:
            advice = force_advice(foot / leg)
        return (
            f"the foot force reads {foot * self._gauges.robot.weight:.3g} N, but {others}; {advice}"
        )
