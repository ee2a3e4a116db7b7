"""The SDF world, which Gazebo (Harmonic or later) and the DART plant both load."""

from xml.etree.ElementTree import Element

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.ground import ground_blocks
from slip_flat_control.plants.description.hopper import (
    RAIL_LENGTH,
    Hopper,
    Link,
    build_hopper,
    floor_friction,
    steps_a_tick,
    with_rotors_in_links,
)
from slip_flat_control.plants.description.markup import add, colour, document, fill, shape
from slip_flat_control.plants.description.resting import resting_hopper

_GROUND_WIDTH = 2.0  # leg lengths
_GROUND_DEPTH = 1.0  # leg lengths below the lowest step
_DRAWN_GROUND = 5000.0  # leg lengths either way; a longer box is beyond a renderer's precision
_GREY = (0.6, 0.6, 0.6, 1.0)
_UNPACED = 0.0  # the real-time factor at which Gazebo never sleeps between steps

# Gazebo's systems, as {the middle of the library's file name: the class}.
_WORLD_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
}
_SENSOR_SYSTEMS = {"imu": "Imu", "forcetorque": "ForceTorque", "contact": "Contact"}


def world_sdf(parameters: Parameters, resting: bool = False) -> str:
    """Return the text of the world: the terrain, and the hopper upright on it at x = 0.

    Gazebo's own systems serve its sensors and motors, on the topics of `names`. With `resting`, the
    joints' zeros are moved to where the robot stands with its motors off; see `resting.py`.
    """
    hopper, zeros = resting_hopper(parameters) if resting else (build_hopper(parameters), {})
    root, world = _empty_world(parameters, parameters.number("graph.pace"))
    for file, system in _SENSOR_SYSTEMS.items():
        _add_system(world, file, system)
    model = _add_hopper(world, hopper, floor_friction(parameters), zeros)
    _add_sensors(model, parameters.number("controller.rate"))
    for link in hopper.links:
        if link.joint.effort:
            motor = _add_system(model, "apply-joint-force", "ApplyJointForce")
            fill(motor, joint_name=link.joint.name)
    return document(root)


def lockstep_world_sdf(parameters: Parameters) -> str:
    """Return the same world for a program that reads and drives the joints, and sets the pace."""
    root, world = _empty_world(parameters, _UNPACED)
    hopper = with_rotors_in_links(build_hopper(parameters))
    _add_hopper(world, hopper, floor_friction(parameters), {})
    return document(root)


def _empty_world(parameters: Parameters, real_time_factor: float) -> tuple[Element, Element]:
    """Return the document's root, and in it the world with its physics and its ground."""
    root = Element("sdf", version="1.6")  # a version that both DART's own parser and Gazebo read
    world = add(root, "world", name=names.WORLD)
    physics = add(world, "physics", name="tick", type="dart")
    fill(physics, max_step_size=parameters.tick / steps_a_tick(parameters))
    fill(physics, real_time_factor=real_time_factor)
    fill(world, gravity=(0.0, 0.0, -build_hopper(parameters).gravity))
    for file, system in _WORLD_SYSTEMS.items():
        _add_system(world, file, system)
    sun = add(world, "light", name="sun", type="directional")
    fill(sun, diffuse=(0.9, 0.9, 0.9, 1.0), direction=(-0.3, 0.5, -0.8))
    _add_ground(world, parameters)
    return root, world


def _add_system(parent: Element, file: str, system: str) -> Element:
    return add(
        parent, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{system}"
    )


def _at(x: float, z: float) -> tuple[float, ...]:
    """Return an SDF pose (x, y, z, roll, pitch, yaw) in the plane of motion, with no rotation."""
    return (x, 0.0, z, 0.0, 0.0, 0.0)


def _add_surface(part: Element, friction: float, rgba: tuple[float, ...]) -> None:
    if part.tag == "collision":
        fill(add(part, "surface/friction/ode"), mu=friction, mu2=friction)
    else:
        fill(add(part, "material"), ambient=rgba, diffuse=rgba)


def _add_ground(world: Element, parameters: Parameters) -> None:
    terrain, length = parameters.terrain, parameters.robot.leg_length
    link = add(fill(add(world, "model", name=names.GROUND), static="true"), "link", name="steps")
    # The ground never moves, but DART's parser warns of a link without inertia.
    inertial = fill(add(link, "inertial"), mass=1.0)
    fill(add(inertial, "inertia"), ixx=1.0, ixy=0.0, ixz=0.0, iyy=1.0, iyz=0.0, izz=1.0)
    for role, reach in (("collision", RAIL_LENGTH), ("visual", _DRAWN_GROUND * length)):
        for index, block in enumerate(ground_blocks(terrain, reach, _GROUND_DEPTH * length)):
            part = add(link, role, name=f"step_{index}_{role}")
            fill(part, pose=(block.x, 0.0, block.z, 0.0, block.pitch, 0.0))
            size = (block.length, _GROUND_WIDTH * length, block.height)
            fill(add(part, "geometry/box"), size=size)
            _add_surface(part, floor_friction(parameters), _GREY)


def _add_hopper(
    world: Element, hopper: Hopper, friction: float, zeros: dict[str, float]
) -> Element:
    model = fill(add(world, "model", name=names.MODEL), pose=_at(0.0, hopper.hip_height))
    # Gazebo's odometry follows the first link, so the body is written first.
    for link in sorted(hopper.links, key=lambda link: link.name != names.BODY):
        _add_link(model, link, friction)
    parents = ("world", *(link.name for link in hopper.links))
    for link, parent in zip(hopper.links, parents, strict=False):
        _add_joint(model, link, parent, zeros.get(link.joint.name, 0.0))
    return model


def _add_sensors(model: Element, control_rate: float) -> None:
    parts = {(part.tag, part.get("name")): part for part in model}
    # No sensor states an `update_rate`, so each reports at every physics step. Gazebo rounds a
    # stated period down to whole milliseconds, and above 1000 Hz that hangs the server.
    imu = add(parts["link", names.BODY], "sensor", name="imu", type="imu")
    fill(imu, always_on="true", topic=names.IMU_TOPIC)
    wrench = add(parts["joint", names.ANKLE], "sensor", name="foot_wrench", type="force_torque")
    fill(wrench, always_on="true", topic=names.WRENCH_TOPIC)
    fill(add(wrench, "force_torque"), frame="child", measure_direction="child_to_parent")
    contact = add(parts["link", names.FOOT], "sensor", name="foot_contact", type="contact")
    fill(add(contact, "contact"), collision=names.FOOT_COLLISION, topic=names.CONTACT_TOPIC)
    _add_system(model, "joint-state-publisher", "JointStatePublisher")
    odometry = _add_system(model, "odometry-publisher", "OdometryPublisher")
    fill(odometry, dimensions=3, odom_publish_frequency=control_rate)
    fill(odometry, odom_frame="world", robot_base_frame=names.BODY)


def _add_link(model: Element, link: Link, friction: float) -> None:
    element = fill(add(model, "link", name=link.name), pose=_at(0.0, -link.depth))
    centre, (kind, size) = _at(0.0, link.centre), shape(link)
    inertial = fill(add(element, "inertial"), pose=_at(0.0, link.centre_of_mass), mass=link.mass)
    fill(add(inertial, "inertia"), **link.inertia)
    for role in ("collision", "visual") if link.solid else ("visual",):
        part = fill(add(element, role, name=f"{link.name}_{role}"), pose=centre)
        fill(add(part, f"geometry/{kind}"), **size)
        _add_surface(part, friction, colour(link))


def _add_joint(model: Element, link: Link, parent: str, zero: float) -> None:
    joint = link.joint
    element = add(model, "joint", name=joint.name, type=joint.kind)
    fill(element, parent=parent, child=link.name)
    if joint.kind != "fixed":
        axis = fill(add(element, "axis"), xyz=joint.axis)
        limit = fill(add(axis, "limit"), lower=joint.lower, upper=joint.upper)
        if joint.effort:
            fill(limit, effort=joint.effort)
        dynamics = fill(add(axis, "dynamics"), damping=joint.damping)
        if joint.stiffness:
            fill(dynamics, spring_reference=-zero, spring_stiffness=joint.stiffness)
