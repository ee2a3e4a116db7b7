"""All that standing and stepping remember, as records that compiled code updates every tick.

These records, and the code that works on them, have no units. Lengths are in the leg's length L,
times in √(L/g), speeds in √(g L), accelerations in g and forces in body weights, so that one set
of constants serves every robot. A horizontal vector is a complex number, in the world's axes
unless it says otherwise.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slip_flat_control.control.stepping.feet import (
    FIRST_NOISE,
    SEARCH,
    STANCE,
    Foot,
    is_free,
    is_planted,
)
from slip_flat_control.control.stepping.footing import (
    Footing,
    follow_prints,
    map_height,
    plane_height,
)
from slip_flat_control.control.stepping.steering import Steering
from slip_flat_control.gaits.clock import Clock, Pace, set_pace
from slip_flat_control.gaits.envelope import Envelope
from slip_flat_control.gaits.table import BUILDS, gaits_for
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.plane import toward
from slip_flat_control.model.records import records
from slip_flat_control.model.vectors import put, rotate
from slip_flat_control.robot.dynamics import Dynamics
from slip_flat_control.robot.model import LeggedRobot

_CONE_SHARE = 0.72  # of `limits.friction`: the drivers' PD loops and a late force use the rest
_KNEE_MARGIN = 0.025  # that a swing keeps from the leg's least and greatest length
_TUCKED = 0.27  # A swinging foot comes no nearer to its hip, or its knee would meet the trunk.
_ROLL_SHARE = 0.5  # of a sideways slope that the trunk follows
_MAP_TIME = 2.0  # in which the map's error of height is learnt


class Body:
    """The whole body. The first six fields are fixed, and the others are sensed.

    Attributes:
        leg_length: L [m], and likewise `time_scale` [s] and `weight` [N].
        hip_height: Of the hips over the feet, when standing.
        standing_height: Of the centre of mass over the ground, likewise.
        tempo: How many times longer than a gait's the steps take, for slow joints.
        lean: Of the trunk, forward [rad].
        lead: How long after its sample a command acts.
        centre: Of mass, and likewise `height`, `velocity` and `climb`.
        yaw: The trunk's [rad].
        load: The ground's vertical force on all feet.
    """

    leg_length: float
    time_scale: float
    weight: float
    hip_height: float
    standing_height: float
    tempo: float
    lean: float
    lead: float
    centre: complex
    height: float
    velocity: complex
    climb: float
    yaw: float
    load: float


class Walker(NamedTuple):
    """The records. Each but `feet` and `paces` is the only item of its sequence.

    Attributes:
        paces: Those with the places ASKED, IN_FORCE, BLENDED and LEAPING.
        plan: From the last step on, rows of the amplitudes (a, b) and the centre of pressure.
        ground: The map, as `footing` defines it.
        surface: Another, of only what may be stood on, with straight lines across the rest.
    """

    body: Sequence[Body]
    feet: Sequence[Foot]
    footing: Sequence[Footing]
    steering: Sequence[Steering]
    clock: Sequence[Clock]
    paces: Sequence[Pace]
    plan: Array
    ground: Array
    surface: Array


class Goals(NamedTuple):
    """The arrays of the whole-body QP's tasks and limits that are written every tick.

    Attributes:
        down: As in `FrictionCones`.
        swings: As in `FootMotion`.
        yaws: As in `SoleAttitude`.
        normal: Likewise.
        forces: As in `GroundForce`.
        attitude: As in `TrunkAttitude`.
    """

    down: Array
    swings: Array
    yaws: Array
    normal: Array
    forces: Array
    attitude: Array


ASKED, IN_FORCE, BLENDED, LEAPING = range(4)
"""The operator's gait, that of the steps to come, the times on the way to it, and a leap's."""

NO_MAP = np.zeros((0, 3))


def make_walker(robot: LeggedRobot, envelope: Envelope, friction: float, lead: float) -> Walker:
    """Return the records of a robot at rest. `lead` is in seconds."""
    length, build = robot.leg_length, BUILDS[len(robot.legs)]
    walker = Walker(
        records(Body), records(Foot, len(robot.legs)), records(Footing), records(Steering),
        records(Clock), records(Pace, 4), np.zeros((4, 4)), NO_MAP, NO_MAP,
    )  # fmt: skip
    body, footing, steering = walker.body[0], walker.footing[0], walker.steering[0]
    body.leg_length, body.time_scale, body.weight = length, robot.time_scale, robot.weight
    hips = np.array([leg.hip for leg in robot.legs])
    body.hip_height = float((hips[:, 2] - Dynamics(robot).poses[:, 2, 3]).mean()) / length
    body.standing_height, body.tempo = robot.standing_height / length, envelope.tempo
    body.lean, body.lead = build.lean, lead / robot.time_scale
    footing.friction = footing.usual_friction = _CONE_SHARE * friction
    steering.agility, steering.top_speed = build.acceleration / envelope.tempo**2, build.forward
    set_pace(walker.paces[LEAPING], gaits_for(len(robot.legs))["pronk"])
    for foot, leg, home in zip(walker.feet, robot.legs, robot.footprint / length, strict=True):
        foot.home, foot.radius = complex(*home[:2]), leg.foot.radius / length
        foot.hip_offset, foot.hip_rise = complex(*leg.hip[:2]) / length, leg.hip[2] / length
        low, high = np.sort(leg.foot.corners[:, :2] / length, axis=0)[[0, -1]] @ (1, 1j)
        foot.half_size, foot.middle = (high - low) / 2, (high + low) / 2
        foot.shortest = max(leg.shortest / length + _KNEE_MARGIN, _TUCKED)
        foot.noise, foot.can_stumble = FIRST_NOISE, len(robot.legs) > 2
        foot.longest, foot.lift = leg.longest / length - _KNEE_MARGIN, envelope.lift
    return walker


@compiled
def _split(vector: Array, scale: float) -> tuple[complex, float]:
    return complex(vector[0] / scale, vector[1] / scale), vector[2] / scale


@compiled
def sense(
    bodies: Sequence[Body], feet: Sequence[Foot], origin: Array, rotation: Array, position: Array,
    velocity: Array, yaw: float, soles: Array, foot_velocities: Array, forces: Array,
) -> float:  # fmt: skip
    """Take the parts of a `BodyState`, and return the load on all feet."""
    body = bodies[0]
    speed_scale, (base, base_height) = (
        body.leg_length / body.time_scale,
        _split(origin, body.leg_length),
    )
    body.centre, body.height = _split(position, body.leg_length)
    body.velocity, body.climb = _split(velocity, speed_scale)
    body.yaw, body.load = yaw, 0.0
    for number in range(len(feet)):
        foot = feet[number]
        foot.place, foot.height = _split(soles[number], body.leg_length)
        foot.velocity, foot.climb = _split(foot_velocities[number], speed_scale)
        foot.force, foot.load = _split(forces[number], body.weight)
        x, y, z = rotate(rotation, (foot.hip_offset.real, foot.hip_offset.imag, foot.hip_rise))
        foot.hip, foot.hip_height = base + complex(x, y), base_height + z - foot.radius
        body.load += foot.load
        # A foot that searches below its last print drags the plane down with it.
        if foot.phase == STANCE or (foot.phase == SEARCH and foot.height < foot.print_height):
            foot.footprint, foot.print_height = foot.place, foot.height
    return body.load


@compiled
def follow_ground(
    body: Body, feet: Sequence[Foot], footing: Footing, ground: Array, surface: Array, step: float
) -> None:
    """Move the plane on by `step`, toward the footprints or else toward the map under the body."""
    count, span = len(feet), max(abs(feet[0].home.real), 0.4)
    prints = np.empty((7 if len(ground) else count if count > 2 else 2 * count, 3))
    for row in range(len(prints)):
        foot = feet[row % count]
        place, height = foot.footprint, foot.print_height
        if len(ground):
            place = body.centre + span * (row / 3.0 - 1.0)
            height = map_height(surface, place.real) + footing.map_error
        elif (
            row >= count
        ):  # One or two feet do not span a plane, so their earlier prints count too.
            place, height = foot.earlier, foot.earlier_height
        put(prints[row], 0, (place.real, place.imag, height))
    follow_prints(footing, body.centre, prints, step)
    uneven = 0.0
    for row in range(len(prints) * (len(ground) > 0)):
        place = complex(prints[row, 0], prints[row, 1])
        uneven = max(uneven, abs(prints[row, 2] - plane_height(footing, place)))
    footing.uneven = max(footing.uneven * (1.0 - step / _MAP_TIME), uneven)
    for number in range(count * (len(ground) > 0)):
        error = (
            feet[number].height - map_height(ground, feet[number].place.real) - footing.map_error
        )
        footing.map_error += (
            step / _MAP_TIME * error * is_planted(feet[number]) / (1.0 + (error / 0.1) ** 2)
        )


@compiled
def _write_normal(normal: Array, tilt: complex) -> None:
    scale = 1.0 / math.sqrt(1.0 + tilt.real**2 + tilt.imag**2)
    put(normal, 0, (scale * tilt.real, scale * tilt.imag, scale))


@compiled
def write_goals(
    body: Body, feet: Sequence[Foot], footing: Footing, heading: float, yaw_rate: float,
    pitch: float, goals: Goals,
) -> Array:  # fmt: skip
    """Write which feet are down and the attitudes, and return the rows of an `Intent`.

    `pitch` raises the nose [rad].
    """
    facing, tilt, intent = toward(heading), complex(body.lean), np.empty((2, len(feet)))
    if len(feet) > 2:  # Feet that are spread out need the hips to follow the ground.
        slope = footing.slope * facing.conjugate()
        tilt = -complex(slope.real + pitch, _ROLL_SHARE * slope.imag)
    _write_normal(goals.attitude, tilt * facing)
    _write_normal(goals.normal, -footing.slope * (footing.uneven < 0.02))
    goals.attitude[3], goals.attitude[4] = heading, yaw_rate / body.time_scale
    for number in range(len(feet)):
        goals.down[number] = feet[number].phase == STANCE
        intent[0, number], intent[1, number] = is_planted(feet[number]), is_free(feet[number])
    return intent
