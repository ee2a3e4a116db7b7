"""The apexes that a robot can hold, as its planner judges them, and the limits that bound them."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slip_flat_control.legs.factory import make_leg
from slip_flat_control.model.gait import Gait, find_gait
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.rollout import landing, passive_path
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.methods import make_method
from slip_flat_control.planning.targets import TargetJudge

LOWEST_HOP = 1.02
"""The lowest apex that counts as a hop, in leg lengths."""

_BEYOND_ANY_GAIT = 8.0  # leg lengths, or speed scales
_BISECTIONS = 10  # They find a bound to 0.1% of that.
_OUTLINE_HEIGHTS, _STANCE_SAMPLES = 12, 9


class Bound(NamedTuple):
    """A point on the envelope's edge.

    Attributes:
        apex: The last that can be held.
        limit: Why one just beyond it cannot.
    """

    apex: Apex
    limit: str


class Envelope:
    """What the robot that `parameters` describe can do."""

    def __init__(self, parameters: Parameters) -> None:
        self._robot, self._parameters = parameters.robot, parameters.for_controller()
        self._judge = TargetJudge(self._parameters, make_method(self._parameters))

    def obstacle(self, apex: Apex, brief: bool = False) -> str | None:
        """Say why `apex` cannot be held, or return None. A `brief` answer is faster but vaguer."""
        return self._judge.obstacle(apex, brief) or self._end_stop(find_gait(self._robot, apex))

    @cached_property
    def lowest(self) -> Apex:
        """The least hop in place."""
        return Apex(LOWEST_HOP * self._robot.leg_length, 0.0)

    @cached_property
    def highest(self) -> Bound | None:
        """The highest hop in place, or None if the robot cannot hop at all."""
        if self.obstacle(self.lowest):
            return None
        top = _BEYOND_ANY_GAIT * self._robot.leg_length
        return self._edge(lambda height: Apex(height, 0.0), self.lowest.height, top)

    def fastest_at(self, height: float) -> Bound:
        """Return the top speed at `height` [m], which must be one that can be held in place."""
        top = _BEYOND_ANY_GAIT * self._robot.speed_scale
        return self._edge(lambda speed: Apex(height, speed), 0.0, top)

    @cached_property
    def outline(self) -> list[Bound]:
        """The top speed at each of a few heights, from the lowest hop up to the highest."""
        if self.highest is None:
            return []
        # The top speed changes fastest among the low hops, so more of the heights lie there.
        low, high = self.lowest.height, self.highest.apex.height
        heights = low + (high - low) * np.linspace(0.0, 1.0, _OUTLINE_HEIGHTS) ** 2
        return [self.fastest_at(height) for height in heights.tolist()]

    def _edge(self, apex_at: Callable[[float], Apex], held: float, beyond: float) -> Bound:
        for _ in range(_BISECTIONS):
            middle = (held + beyond) / 2
            is_held = self.obstacle(apex_at(middle), brief=True) is None
            held, beyond = (middle, beyond) if is_held else (held, middle)
        return Bound(apex_at(held), self.obstacle(apex_at(beyond)) or "it was not searched")

    def _end_stop(self, gait: Gait) -> str | None:
        """Say whether the gait's stance turns the hip beyond the range that the URDF gives it."""
        urdf_leg, robot = self._parameters.urdf_leg, self._robot
        if urdf_leg is None or np.isinf(urdf_leg.thigh.travel).all():
            return None
        height, speed = gait.apex.height, gait.apex.speed
        _, start = landing(
            height, speed, 0.0, gait.touchdown_angle, robot.leg_length, robot.gravity
        )
        times = np.linspace(0.0, gait.stance_time, _STANCE_SAMPLES)
        leg, (low, high) = make_leg(self._parameters), urdf_leg.thigh.travel
        for x, z, *_ in passive_path(start, robot.constants, times):
            hip, _ = leg.pose(float(np.arctan2(z, x)), float(np.hypot(x, z)))
            if not low <= hip <= high:
                return "its stance turns the hip beyond its range in robot.urdf"
        return None
