"""Plans: functions of time with an absolute start, so that a late plan is still right."""

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, apex_height
from slip_flat_control.model.flat import sample_path
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.rollout import landing
from slip_flat_control.model.signals import SlipState


class PlanStatus(IntEnum):
    """How good a plan is. Every plan is safe to track, because tracking keeps to the limits."""

    SOLVED = 0
    RELAXED = 1
    """No plan meets every constraint; this one breaks them least."""
    FALLBACK = 2
    """A solve failed; this is the guess that the failed solve started from."""


@dataclass(frozen=True)
class StancePlan:
    """The body's path relative to the foot, from `start_time` to takeoff.

    Attributes:
        time: The `time` of the state that it was planned from [s].
        start_time: When the path begins [s].
        duration: From then to takeoff [s].
        coefficients: Shape (segments, 2, degree + 1). The segments share `duration` equally;
            each gives x and z [m] in rising powers of its own time, which runs from 0 to 1.
        cost: The QP's value, in the planner's own scaled units.
        status: How good the plan is.
    """

    time: float
    start_time: float
    duration: float
    coefficients: Array
    cost: float
    status: PlanStatus

    def sample(self, time: float) -> tuple[float, float, float, float, float, float]:
        """Return (x, z, vx, vz, ax, az) relative to the foot at `time`, held at either end."""
        return sample_path(self.coefficients, self.duration, time - self.start_time)

    def starting_at(self, start_time: float) -> "StancePlan":
        """Return the same path, moved in time: touchdown never comes exactly when predicted."""
        return replace(self, start_time=start_time)

    def path(self, points: int = 20) -> Array:
        """Return `points` rows of (x, z) relative to the foot [m], evenly spaced in time."""
        times = self.start_time + np.linspace(0.0, self.duration, points)
        return np.array([self.sample(time)[:2] for time in times])


class Guidance(NamedTuple):
    """What a footstep plan asks of one flight and of the stance after it, in the world's frame.

    Attributes:
        time: The `time` of the state that the footsteps were planned from [s].
        foot_x: Where the foot is to land [m].
        ground: The height of the ground there [m].
        aim_height: Of the apex after that stance, above that ground [m].
        aim_speed: The speed at that apex [m/s].
        reach_x: Where the body is to be when it lands on the foothold after this one [m].
        reach_z: The body's height then [m].
        swing_begin: When the folded leg starts to turn to its landing angle [s].
        swing_end: When it arrives [s]. NaN if the ground is unknown, and the swing is as usual.
        extend_time: When the leg unfolds for the landing [s].
    """

    time: float
    foot_x: float
    ground: float
    aim_height: float
    aim_speed: float
    reach_x: float
    reach_z: float
    swing_begin: float
    swing_end: float
    extend_time: float


@dataclass(frozen=True)
class FlightPlan:
    """How to land, and the stance that the landing was chosen with.

    Attributes:
        time: The `time` of the state that it was planned from [s].
        touchdown_angle: The leg angle to land with [rad].
        touchdown_offset: The leg offset to land with [m].
        foot_x: Where the foot is expected to land [m].
        ground: The height at which it is expected to land [m].
        aim: The apex that the coming stance aims at: the target, plus any learnt trim.
        stance: The stance from the predicted touchdown, which is its `start_time`.
        guidance: What the footstep plan asked for, if there is one.
    """

    time: float
    touchdown_angle: float
    touchdown_offset: float
    foot_x: float
    ground: float
    aim: Apex
    stance: StancePlan
    guidance: Guidance | None = None


def planned_apex(plan: StancePlan, gravity: float) -> tuple[float, float]:
    """Return the height above the foot [m] and the speed [m/s] of the apex after `plan`."""
    _, z, vx, vz, _, _ = plan.sample(math.inf)
    return apex_height(z, vz, gravity), vx


class Touchdown(NamedTuple):
    """A predicted landing.

    Attributes:
        time: When [s].
        foot_x: Where [m].
        ground: At what height [m].
        state: (x, z, vx, vz) of the body relative to the foot.
    """

    time: float
    foot_x: float
    ground: float
    state: State


@compiled
def earliest_landing(
    flight: State, angle: float, length: float, gravity: float
) -> tuple[float, float, State]:
    """Return the time until a leg of this angle and length lands, the ground's height, and the
    state relative to the foot then. Heights are above the last known ground.

    If the body is already too low to land on that ground, the ground must be lower than it was,
    and the prediction is the earliest landing that is still possible.
    """
    wait, start = landing(flight.z, flight.vx, flight.vz, angle, length, gravity)
    if wait >= 0.0:
        return wait, 0.0, start
    wait = max(2 * flight.vz / gravity, 0.0)
    return wait, flight.z - start.z, State(start.x, start.z, flight.vx, -abs(flight.vz))


def touchdown_of(state: SlipState, angle: float, length: float, gravity: float) -> Touchdown:
    """Predict, in the world's frame, the landing of a leg of this angle [rad] and length [m]."""
    flight = State(state.x, state.z - state.ground, state.vx, state.vz)
    wait, ground, start = earliest_landing(flight, angle, length, gravity)
    foot_x = state.x + state.vx * wait - start.x
    return Touchdown(state.time + wait, foot_x, state.ground + ground, start)
