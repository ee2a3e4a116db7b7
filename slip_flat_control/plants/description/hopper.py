"""The planar hopper as a chain of links, from which both the SDF and the URDF are written."""

import math
from typing import NamedTuple

from slip_flat_control.legs import dimensions
from slip_flat_control.legs.dimensions import Segment
from slip_flat_control.legs.foot import RoundFoot
from slip_flat_control.legs.motors import Motor, stated_motors
from slip_flat_control.legs.telescoping import TelescopingLeg
from slip_flat_control.legs.two_link import TwoLinkLeg
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.start import true_robot

Vector = tuple[float, float, float]

RAIL_LENGTH = 2e6
"""Either way from the start, and beyond any terrain edge [m]."""

# Lengths are in leg lengths and masses are shares of the total.
_BODY_RADIUS, _LINK_RADIUS = 0.08, 0.02
_CARRIAGE_MASS, _FOOT_MASS = 0.005, 0.0005
_HIP_RANGE, _KNEE_RANGE = 2.6, 2.9  # rad
_STOP_CLEARANCE = 0.01  # between the actuator's commanded travel and its end stops
_SPRING_DAMPING_RATIO = 0.02  # of the whole mass on the spring
_ACTUATOR_DAMPING = 0.05  # weights per speed scale
_BEARING_DAMPING = 0.002  # weights × leg lengths, per rad per time scale
# Physics steps in one stance. A two-link leg's light shin sinks far in a step without contact,
# and a part of a rotor's inertia is applied several steps late.
_STEPS_A_BOUNCE, _ROTOR_STEPS_A_BOUNCE = {"telescoping": 100, "two_link": 250}, 500
_UNCLIPPED = 1000.0  # times a motor's limit
_FORWARD, _LEFT, _UP, _DOWN = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, -1.0)


class Joint(NamedTuple):
    """What joins a link to the one before it. The units are SI, linear or angular by `kind`.

    Attributes:
        name: Its name.
        kind: `fixed`, `prismatic` or `revolute`.
        axis: In the link's frame.
        lower: End stop.
        upper: End stop.
        effort: The motor's limit; 0 without a motor.
        damping: Viscous.
        stiffness: Of a real spring, at rest at zero.
        inertia: Of the motor's rotor, reflected to the joint. SDF and URDF cannot state it.
        friction: Coulomb friction at the rotor, which is simulated with it.
    """

    name: str
    kind: str = "fixed"
    axis: Vector = _UP
    lower: float = 0.0
    upper: float = 0.0
    effort: float = 0.0
    damping: float = 0.0
    stiffness: float = 0.0
    inertia: float = 0.0
    friction: float = 0.0


class Link(NamedTuple):
    """A sphere, or an upright cylinder. With every joint at zero, all frames are the world's way.

    Attributes:
        name: Its name.
        joint: Its joint to the link before it, which lies at its origin.
        depth: Of its origin below the hip [m].
        mass: Its mass [kg].
        radius: Its radius [m].
        length: A cylinder's length [m]; 0 for a sphere.
        centre: Height of its shape's centre above its origin [m].
        solid: Whether it collides with the ground.
        stated: Its centre of mass and its inertia, where they are not those of its shape.
        rotor_inertia: What it carries of the rotors' inertia, in an engine that has none [kg·m²].
    """

    name: str
    joint: Joint
    depth: float
    mass: float
    radius: float
    length: float = 0.0
    centre: float = 0.0
    solid: bool = False
    stated: Segment | None = None
    rotor_inertia: float = 0.0

    @property
    def centre_of_mass(self) -> float:
        """Its height above the link's origin [m]."""
        return self.centre if self.stated is None else -self.stated.centre

    @property
    def inertia(self) -> dict[str, float]:
        """About its centre of mass [kg·m²], under the names that SDF and URDF share."""
        axial = across = 0.4 * self.mass * self.radius**2
        if self.length:
            axial = self.mass * self.radius**2 / 2
            across = axial / 2 + self.mass * self.length**2 / 12
        if self.stated is not None:
            across = self.stated.inertia * self.mass / self.stated.mass
            axial = min(axial, across)
        across += self.rotor_inertia
        return {"ixx": across, "ixy": 0.0, "ixz": 0.0, "iyy": across, "iyz": 0.0, "izz": axial}


class Hopper(NamedTuple):
    """The robot with every joint at zero: upright at x = 0, its foot just on the ground.

    Attributes:
        links: From the world to the foot.
        hip_height: Of that pose [m].
        gravity: The world's, of which a counterweight may take a part [m/s²].
    """

    links: tuple[Link, ...]
    hip_height: float
    gravity: float

    @property
    def powered(self) -> list[Link]:
        """The two links whose joints have motors."""
        return [link for link in self.links if link.joint.effort]


def floor_friction(parameters: Parameters) -> float:
    """Return the Coulomb friction between the foot and the ground."""
    return parameters.number(
        "plant.friction" if "plant.friction" in parameters else "limits.friction"
    )


def build_hopper(parameters: Parameters) -> Hopper:
    """Return the hopper that the parameters describe, with the hidden scales applied."""
    robot, scale = parameters.robot, parameters.number("plant.mass_scale")
    mass, length = robot.mass, robot.leg_length
    two_link = parameters["leg.kind"] == "two_link"
    parts = _two_link(parameters) if two_link else _telescoping(parameters)
    leg = [
        Link(
            name, joint, segment.top, segment.mass, _LINK_RADIUS * length * (1 - index / 4),
            segment.length, -segment.length / 2,
            stated=segment if parameters.has_leg_model else None,
        )
        for index, (name, joint, segment) in enumerate(parts)
    ]  # fmt: skip
    reach, radius = parts[-1][2].bottom, RoundFoot(parameters).radius
    foot = Link(
        names.FOOT, Joint(names.ANKLE), reach, _FOOT_MASS * mass, radius, 0.0, radius, solid=True
    )
    along, up = (
        Joint(name, "prismatic", axis, -RAIL_LENGTH, RAIL_LENGTH)
        for name, axis in zip(names.RAILS, (_FORWARD, _UP), strict=True)
    )
    carriage = Link("carriage", along, 0.0, _CARRIAGE_MASS * mass, radius)
    rest = mass - sum(link.mass for link in (carriage, *leg, foot))
    body = Link(names.BODY, up, 0.0, rest, _BODY_RADIUS * length, solid=True)
    links = tuple(link._replace(mass=link.mass * scale) for link in (carriage, body, *leg, foot))
    gravity = robot.gravity + parameters.number("leg.counterweight") / mass
    return Hopper(links, parameters.terrain.height(0.0) + reach, gravity)


def with_rotors_in_links(hopper: Hopper) -> Hopper:
    """Return `hopper` for an engine that has no rotors; `plants/rigid_body/rotors.py` explains."""
    upper, lower = hopper.powered
    knee = lower.joint.inertia if lower.joint.kind == "revolute" else 0.0
    added = {upper.name: upper.joint.inertia + 2 * knee, lower.name: 2 * knee}
    links = []
    for link in hopper.links:
        # The simulated motors keep to their limits, and the engine must not clip the rotors' part.
        joint = link.joint._replace(effort=_UNCLIPPED * link.joint.effort) if knee else link.joint
        links.append(link._replace(joint=joint, rotor_inertia=added.get(link.name, 0.0)))
    return hopper._replace(links=tuple(links))


def steps_a_tick(parameters: Parameters) -> int:
    """Return how many physics steps of DART or Gazebo make one control tick."""
    steps = _STEPS_A_BOUNCE[parameters.text("leg.kind")]
    if parameters["motors.inertias"]:
        steps = _ROTOR_STEPS_A_BOUNCE
    return math.ceil(steps * parameters.tick / parameters.robot.bounce_time)


def _powered(parameters: Parameters, joint: Joint, motor: Motor) -> Joint:
    """Return `joint` with `motor` on it, as the hidden `plant.motor_scale` makes that."""
    scale = parameters.number("plant.motor_scale")
    return joint._replace(
        effort=motor.peak_effort,
        damping=scale * motor.damping if parameters["motors.dampings"] else joint.damping,
        inertia=scale * motor.inertia,
        friction=scale * motor.friction,
    )


def _bearing(parameters: Parameters, name: str, lower: float, upper: float) -> Joint:
    robot = parameters.robot
    damping = _BEARING_DAMPING * robot.weight * robot.leg_length * robot.time_scale
    return Joint(name, "revolute", _LEFT, lower, upper, damping=damping)


def _telescoping(parameters: Parameters) -> list[tuple[str, Joint, Segment]]:
    robot, (hip, actuator, spring) = true_robot(parameters), TelescopingLeg.joints
    travel = parameters.limits.leg_offset + _STOP_CLEARANCE * robot.leg_length
    sliding = _ACTUATOR_DAMPING * robot.weight / robot.speed_scale
    bouncing = 2 * _SPRING_DAMPING_RATIO * math.sqrt(robot.stiffness * robot.mass)
    stroke = dimensions.SPRING_TRAVEL * robot.leg_length
    hip_motor, actuator_motor = stated_motors(parameters)
    rod = Joint(actuator, "prismatic", _DOWN, -travel, travel, damping=sliding)
    joints = (
        _powered(parameters, _bearing(parameters, hip, -_HIP_RANGE, _HIP_RANGE), hip_motor),
        _powered(parameters, rod, actuator_motor),
        Joint(spring, "prismatic", _UP, 0.0, stroke, damping=bouncing, stiffness=robot.stiffness),
    )
    segments = dimensions.telescoping_segments(parameters)
    return list(zip(("thigh", "rod", "shin"), joints, segments, strict=True))


def _two_link(parameters: Parameters) -> list[tuple[str, Joint, Segment]]:
    (hip, knee), (hip_motor, knee_motor) = TwoLinkLeg.joints, stated_motors(parameters)
    lower, upper = sorted((0.0, dimensions.knee_sign(parameters) * _KNEE_RANGE))
    bearing = _bearing(parameters, knee, lower, upper)
    sprung = bearing._replace(stiffness=parameters.number("leg.knee_spring"))
    joints = (
        _powered(parameters, _bearing(parameters, hip, -_HIP_RANGE, _HIP_RANGE), hip_motor),
        _powered(parameters, sprung, knee_motor),
    )
    segments = dimensions.two_link_segments(parameters)
    return list(zip(("thigh", "shin"), joints, segments, strict=True))
