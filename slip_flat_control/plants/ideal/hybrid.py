"""One tick of the paper's hybrid model, Eq. (2), with touchdown and takeoff located inside it.

Touchdown is when the foot crosses the ground while the body descends, and takeoff is when the
vertical ground force reaches zero while the body rises. The foot never slips. It passes through
the ground while the body rises, which is reported as a scuff.
"""

import math
from typing import NamedTuple

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, flight_step, leg_force, stance_step
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import Constants
from slip_flat_control.model.terrain import ground_height
from slip_flat_control.plants.interface import FALL_HEIGHT, LOADED

# Halving a step this often locates an event to 6e-14 of it, which is about rounding error.
_BISECTIONS = 44
# The longest integration step, as a phase of the spring's oscillation [rad]. It conserves energy to
# about 1e-10 a hop.
_STEP_ANGLE = 0.015


class Inputs(NamedTuple):
    """The leg offset [m], the hip torque [N·m] and the swing rate [rad/s]."""

    offset: float
    torque: float
    swing_rate: float


class Motion(NamedTuple):
    """The body [m, m/s], the leg angle [rad] and the foot [m], all in the world."""

    x: float
    z: float
    vx: float
    vz: float
    leg_angle: float
    foot_x: float
    foot_z: float


class FlightPart(NamedTuple):
    """A stretch of flight, which ends at touchdown or when its time is up.

    Attributes:
        end: The motion at its end.
        duration: How long it lasted [s].
        landed: Whether it ended at touchdown.
        scuff: The deepest that the foot was underground [m].
        tripped: Whether the body descended with the foot underground.
    """

    end: Motion
    duration: float
    landed: bool
    scuff: float
    tripped: bool


class StancePart(NamedTuple):
    """A stretch of stance, which ends at takeoff or when its time is up.

    Attributes:
        end: The motion at its end.
        duration: How long it lasted [s].
        took_off: Whether it ended at takeoff.
        friction: The larger of the friction coefficients needed at its start and at its end.
    """

    end: Motion
    duration: float
    took_off: bool
    friction: float


@compiled
def _flown(start: Motion, length: float, swing_rate: float, gravity: float, span: float) -> Motion:
    """Return the motion after `span` seconds of flight, with the leg `length` long."""
    x, z, vx, vz = flight_step(State(start.x, start.z, start.vx, start.vz), gravity, span)
    angle = start.leg_angle + swing_rate * span
    return Motion(x, z, vx, vz, angle, x - length * math.cos(angle), z - length * math.sin(angle))


@compiled
def _foot_depth(motion: Motion, steps: Array) -> float:
    """Return how far the foot is below the ground [m]; negative above it."""
    return ground_height(steps, motion.foot_x) - motion.foot_z


@compiled
def _sweep(
    start: Motion,
    first_length: float,
    last_length: float,
    swing_rate: float,
    gravity: float,
    steps: Array,
    span: float,
) -> FlightPart:
    """Fly for `span` seconds while the leg's length changes evenly, and stop at a touchdown."""
    end = _flown(start, last_length, swing_rate, gravity, span)
    depth = _foot_depth(end, steps)
    descends_underground = depth > 0.0 and end.vz < 0.0
    if descends_underground and _foot_depth(start, steps) <= 0.0:
        # These are the shares of the sweep at which the foot is known to be above and below ground.
        above, below = 0.0, 1.0
        for _ in range(_BISECTIONS):
            share = (above + below) / 2
            length = first_length + share * (last_length - first_length)
            if _foot_depth(_flown(start, length, swing_rate, gravity, share * span), steps) > 0.0:
                below = share
            else:
                above = share
        if start.vz - gravity * below * span < 0.0:
            length = first_length + above * (last_length - first_length)
            touchdown = _flown(start, length, swing_rate, gravity, above * span)
            return FlightPart(touchdown, above * span, True, 0.0, False)
    return FlightPart(end, span, False, max(0.0, depth), descends_underground)


@compiled
def _fly(start: Motion, inputs: Inputs, robot: Constants, steps: Array, span: float) -> FlightPart:
    """Fly until touchdown, or for `span` seconds.

    The massless leg first takes its new length in no time, and then the body moves. The foot can
    reach the ground in either part.
    """
    old_length = math.hypot(start.x - start.foot_x, start.z - start.foot_z)
    length = robot.leg_length + inputs.offset
    resized = _sweep(start, old_length, length, inputs.swing_rate, robot.gravity, steps, 0.0)
    if resized.landed:
        return resized
    moved = _sweep(resized.end, length, length, inputs.swing_rate, robot.gravity, steps, span)
    scuff, tripped = max(resized.scuff, moved.scuff), resized.tripped or moved.tripped
    return FlightPart(moved.end, moved.duration, moved.landed, scuff, tripped)


@compiled
def _takes_off(body: State, inputs: Inputs, robot: Constants) -> bool:
    force = leg_force(body.x, body.z, inputs.offset, inputs.torque, robot)
    return force.z <= 0.0 and body.vz > 0.0


@compiled
def _friction_needed(body: State, inputs: Inputs, robot: Constants) -> float:
    """Return |F_x| / F_z, or 0 while the foot is too lightly loaded for the ratio to matter."""
    force = leg_force(body.x, body.z, inputs.offset, inputs.torque, robot)
    return abs(force.x) / force.z if force.z > LOADED * robot.mass * robot.gravity else 0.0


@compiled
def _stand(motion: Motion, inputs: Inputs, robot: Constants, span: float) -> StancePart:
    """Stay in stance until takeoff, or for `span` seconds."""
    foot_x, foot_z = motion.foot_x, motion.foot_z
    start = State(motion.x - foot_x, motion.z - foot_z, motion.vx, motion.vz)
    end = stance_step(start, inputs.offset, inputs.torque, robot, span, False)
    if _takes_off(start, inputs, robot):
        end, span = start, 0.0
    elif _takes_off(end, inputs, robot):
        early = 0.0
        for _ in range(_BISECTIONS):
            middle = (early + span) / 2
            body = stance_step(start, inputs.offset, inputs.torque, robot, middle, False)
            if _takes_off(body, inputs, robot):
                end, span = body, middle
            else:
                early = middle
    friction = max(_friction_needed(start, inputs, robot), _friction_needed(end, inputs, robot))
    angle = math.atan2(end.z, end.x)
    after = Motion(foot_x + end.x, foot_z + end.z, end.vx, end.vz, angle, foot_x, foot_z)
    return StancePart(after, span, _takes_off(end, inputs, robot), friction)


@compiled
def advance(
    start: Packed,
    stance: bool,
    ground: float,
    held: Packed,
    constants: Packed,
    steps: Array,
    tick: float,
) -> tuple[Packed, bool, float, float, float, float, float, bool]:
    """Hold the `Inputs` `held` for `tick` seconds, from the `Motion` `start`.

    `ground` is the height of the last foothold [m], and `steps` is `Terrain.steps`. Returns the new
    motion, then `PlantState`'s stance, ground, force_x, force_z, friction, scuff and fallen.
    """
    motion, inputs, robot = Motion(*start), Inputs(*held), Constants(*constants)
    substeps = math.ceil(tick * math.sqrt(robot.stiffness / robot.mass) / _STEP_ANGLE)
    friction, scuff, fallen = 0.0, 0.0, False
    for _ in range(substeps):
        time_left = tick / substeps
        # Touchdown needs a descent and takeoff a rise, so the two cannot alternate for ever.
        while time_left > 0.0:
            if stance:
                stood = _stand(motion, inputs, robot, time_left)
                motion, stance = stood.end, not stood.took_off
                friction = max(friction, stood.friction)
                time_left -= stood.duration
            else:
                flown = _fly(motion, inputs, robot, steps, time_left)
                motion, stance = flown.end, flown.landed
                ground = motion.foot_z if flown.landed else ground
                scuff, fallen = max(scuff, flown.scuff), fallen or flown.tripped
                time_left -= flown.duration
    floor = ground if stance else ground_height(steps, motion.x)
    # Written with `not`, so that a height of NaN is a fall too.
    fallen = fallen or not motion.z - floor >= FALL_HEIGHT * robot.leg_length
    x, z = motion.x - motion.foot_x, motion.z - motion.foot_z
    force_x, force_z = leg_force(x, z, inputs.offset, inputs.torque, robot)
    if not (stance and force_z > 0.0):
        force_x = force_z = 0.0
    # The full slice turns the record into a plain tuple.
    return motion[:], stance, ground, force_x, force_z, friction, scuff, fallen
