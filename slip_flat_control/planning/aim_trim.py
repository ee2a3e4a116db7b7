"""Integral action from hop to hop, on what the model leaves out: impacts, damping, leg mass."""

from slip_flat_control.model.dynamics import apex_height, clip
from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.model.signals import SlipState
from slip_flat_control.planning.plans import FlightPlan, planned_apex

_GAIN = 0.4  # share of a hop's error that is added; a bias fades in a few hops, and noise averages
# These are in leg lengths L for a height, and in sqrt(L g) for a speed.
_LARGEST_ERROR = 0.03  # More than this in one hop is a push or a step, not a bias.
_LARGEST_TRIM = 0.25  # It bounds the wind-up on a robot that cannot reach its target.
_REACHES_AIM = 0.02  # A plan that ends farther from its aim was held back by a limit.


class AimTrim:
    """Shifts the aim by the lasting difference between planned and flown apexes."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._height = self._speed = 0.0
        self._expected: Apex | None = None

    def aim(self, target: Apex) -> Apex:
        """Return the apex to plan for, so that `target` is flown."""
        return Apex(
            max(target.height + self._height, target.height / 2), target.speed + self._speed
        )

    def expect(self, plan: FlightPlan | None, target: Apex) -> None:
        """Note a flight's last plan. Only a hop that planned to reach its aim is learnt from."""
        self._expected = None
        if plan is not None:
            robot = self._robot
            height, speed = planned_apex(plan.stance, robot.gravity)
            height_miss = (height - plan.aim.height) / robot.leg_length
            speed_miss = (speed - plan.aim.speed) / robot.speed_scale
            if max(abs(height_miss), abs(speed_miss)) < _REACHES_AIM:
                self._expected = target

    def observe(self, state: SlipState) -> None:
        """Learn, once a flight, from a state at or after its apex."""
        if self._expected is None:
            return
        robot, expected, self._expected = self._robot, self._expected, None
        flown = apex_height(state.z - state.ground, state.vz, robot.gravity)
        self._height = _integrate(self._height, expected.height - flown, robot.leg_length)
        self._speed = _integrate(self._speed, expected.speed - state.vx, robot.speed_scale)


def _integrate(trim: float, error: float, scale: float) -> float:
    trim += _GAIN * clip(error, -_LARGEST_ERROR * scale, _LARGEST_ERROR * scale)
    return clip(trim, -_LARGEST_TRIM * scale, _LARGEST_TRIM * scale)
