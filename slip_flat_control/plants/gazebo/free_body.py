"""Gazebo as the physics engine of a free body.

gz-sim's Python bindings can move and read only joints, unless gz-math's are installed too. So the
trunk hangs from the world by six free joints: along x, y and z, then yaw, pitch and roll. Their one
singular pose, a pitch of 90°, comes only after a fall. The legs do not touch each other.
"""

import math
from collections.abc import Callable
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from slip_flat_control.model.compiled import Array
from slip_flat_control.model.rotations import cross, quaternion_matrix, rpy_quaternion
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.free_body import Solid, TrueRobot
from slip_flat_control.plants.description.ground import ground_blocks
from slip_flat_control.plants.description.hopper import floor_friction
from slip_flat_control.plants.description.markup import add, document, fill
from slip_flat_control.plants.free_body.engine import Support, Trunk, steps_a_tick
from slip_flat_control.plants.gazebo.server import JointStates, LockStepServer
from slip_flat_control.robot.model import pinocchio

_FREE = {"x": 0, "y": 1, "z": 2, "yaw": 2, "pitch": 1, "roll": 0}  # each joint's axis
_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
}
_LEAST_INERTIA = 1e-7  # kg, and kg·m²; the links between the free joints have this
_GROUND_REACH = 1000.0  # m each way; contacts with a larger box lose their precision
_TOUCH = 1e-3  # leg lengths; a solid that is this near the ground bears on it
_GREY, _BLUE = (0.6, 0.6, 0.6, 1.0), (0.0, 0.45, 0.7, 1.0)

ServerFor = Callable[[str, list[str]], LockStepServer]
"""Returns the server of a world's SDF, whose joints have these names."""


def free_body_sdf(robot: TrueRobot, parameters: Parameters) -> tuple[str, list[str]]:
    """Return the text of the world, and its joints' names: the free ones, then the robot's."""
    root = Element("sdf", version="1.9")
    world = fill(add(root, "world", name=names.WORLD), gravity=(0, 0, -robot.model.gravity))
    step = parameters.tick / steps_a_tick(parameters)
    fill(add(world, "physics", name="tick", type="dart"), max_step_size=step, real_time_factor=0)
    for file, name in _SYSTEMS.items():
        add(world, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{name}")
    fill(add(world, "light", name="sun", type="directional"), direction=(-0.3, 0.5, -0.8))
    friction = floor_friction(parameters)
    ground = add(fill(add(world, "model", name=names.GROUND), static="true"), "link", name="steps")
    for block in ground_blocks(parameters.terrain, _GROUND_REACH, robot.model.leg_length):
        half = np.array((block.length / 2, _GROUND_REACH, block.height / 2))
        pose = np.eye(4)
        pose[:3, :3] = quaternion_matrix(rpy_quaternion(0.0, block.pitch, 0.0))
        pose[:3, 3] = block.x, 0.0, block.z
        _add_solid(ground, Solid("box", np.array((-half, half)), 0.0), pose, friction, _GREY)
    joints = _add_robot(add(world, "model", name=names.MODEL), robot, friction)
    return document(root), joints


def _add_robot(model: Element, robot: TrueRobot, friction: float) -> list[str]:
    chain = ["world", *(f"along_{name}" for name in list(_FREE)[:-1]), "body0"]
    for name in chain[1:-1]:
        _add_link(model, name, np.eye(4), 0.0, np.zeros(3), np.zeros((3, 3)))
    for place, (name, way) in enumerate(_FREE.items()):
        _add_joint(model, name, place < 3, *chain[place : place + 2], axis=np.eye(3)[way])
    poses, motors = robot.poses(np.eye(4), np.zeros(len(robot.bodies) - 1)), robot.motors
    for place, (body, pose) in enumerate(zip(robot.bodies, poses, strict=True)):
        link = _add_link(model, f"body{place}", pose, body.mass, body.centre, body.inertia)
        soles = [(foot.solid, foot.pose) for foot in robot.feet if foot.body == place]
        for solid, at in [*((solid, np.eye(4)) for solid in body.solids), *soles]:
            _add_solid(link, solid, at, friction, _BLUE)
        if place:
            links, joint = (f"body{body.parent}", f"body{place}"), place - 1
            axis = _add_joint(model, f"joint{joint}", body.slides, *links, axis=body.axis)
            dynamics = add(axis, "dynamics")
            fill(dynamics, damping=motors.dampings[joint], friction=motors.frictions[joint])
            if math.isfinite(robot.model.upper[joint] - robot.model.lower[joint]):
                limit = add(axis, "limit")
                fill(limit, lower=robot.model.lower[joint], upper=robot.model.upper[joint])
    return [*_FREE, *(f"joint{joint}" for joint in range(len(robot.bodies) - 1))]


def _placed(parent: Element, pose: Array) -> Element:
    """Give `parent` a 4×4 `pose`. A quaternion has no trouble at a pitch of 90°, as angles do."""
    numbers = (*pose[:3, 3], *Rotation.from_matrix(pose[:3, :3]).as_quat())
    add(parent, "pose", rotation_format="quat_xyzw").text = " ".join(f"{n:.12g}" for n in numbers)
    return parent


def _add_link(
    model: Element, name: str, pose: Array, mass: float, centre: Array, inertia: Array
) -> Element:
    link = _placed(add(model, "link", name=name), pose)
    inertial = fill(add(link, "inertial"), pose=(*centre, 0, 0, 0), mass=mass + _LEAST_INERTIA)
    # Gazebo refuses moments that no real body has, which descriptions often hold.
    least, middle, most = np.linalg.eigvalsh(inertia)
    padding = _LEAST_INERTIA + max(most - middle - least, 0.0)
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = inertia + padding * np.eye(3)
    fill(add(inertial, "inertia"), ixx=xx, ixy=xy, ixz=xz, iyy=yy, iyz=yz, izz=zz)
    return link


def _add_joint(model: Element, name: str, slides: bool, *links: str, axis: Array) -> Element:
    joint = add(model, "joint", name=name, type="prismatic" if slides else "revolute")
    return fill(add(fill(joint, parent=links[0], child=links[1]), "axis"), xyz=tuple(axis))


def _add_solid(
    link: Element, solid: Solid, pose: Array, friction: float, colour: tuple[float, ...]
) -> None:
    kind, points, radius, _ = solid
    own, span = np.eye(4), points[-1] - points[0]
    own[:3, 3] = points.mean(axis=0)
    if kind == "rod":  # A capsule lies along its own z.
        own[:3, :3] = Rotation.align_vectors([span], [(0, 0, 1)])[0].as_matrix()
    for role in ("collision", "visual"):
        part = _placed(add(link, role, name=f"{role}{len(link)}"), pose @ own)
        if kind == "box":
            fill(add(part, "geometry/box"), size=tuple(np.abs(span)))
        elif kind == "rod":
            fill(add(part, "geometry/capsule"), radius=radius, length=float(np.linalg.norm(span)))
        else:
            fill(add(part, "geometry/sphere"), radius=radius)
        if role == "collision":
            fill(add(part, "surface/friction/ode"), mu=friction, mu2=friction)
        else:
            fill(add(part, "material"), ambient=colour, diffuse=colour)


class GazeboBodyEngine:
    """A `BodyEngine`.

    Gazebo's joints have no rotors. With the mass matrix M, the rotors' inertias A and efforts τ,
    a joint is therefore given τ − A a, where a is the acceleration that M + A would have if all
    other forces stayed as in the step before. The bindings give no contact force either, so the
    feet's forces are those that explain the last step's acceleration.
    """

    def __init__(self, robot: TrueRobot, parameters: Parameters, server_for: ServerFor) -> None:
        self.steps, self._terrain = steps_a_tick(parameters), parameters.terrain
        self._robot, self._step = robot, parameters.tick / self.steps
        self._server = server_for(*free_body_sdf(robot, parameters))
        self._pin = pin = pinocchio()
        self._model = model = robot.model.model.copy()
        for joint, body in enumerate(robot.bodies, 1):
            model.inertias[joint] = pin.Inertia(body.mass, body.centre, body.inertia)
        self._data = model.createData()
        self._rotors = np.concatenate([np.zeros(6), robot.motors.inertias])
        self._acceleration, self._applied = np.zeros(model.nv), np.zeros(model.nv)
        self._start: JointStates | None = None

    def place(self, origin: Array, orientation: Array, angles: Array) -> None:
        """Put the robot there, at rest."""
        places = [*origin, *Rotation.from_quat(orientation).as_euler("ZYX"), *angles]
        self._start = JointStates(places, [0.0] * len(places))
        self._take(self._start)

    def step(self, efforts: Array, wrench: Array, last: bool) -> None:
        """Apply `efforts` and `wrench` for one physics step."""
        rotation, before = self._rotation, self._velocity
        force = wrench[:3] @ rotation
        torque = wrench[3:] @ rotation + cross(self._robot.bodies[0].centre, force)
        wanted = np.concatenate([force, torque, efforts])
        masses = self._pin.crba(self._model, self._data, self._pose)
        masses = np.triu(masses) + np.triu(masses, 1).T
        others = masses @ self._acceleration - self._applied
        expected = np.linalg.solve(masses + np.diag(self._rotors), wanted + others)
        self._applied = wanted - self._rotors * expected
        forces = [*wrench[:3], *(torque @ self._to_spin), *self._applied[6:]]
        start, self._start = self._start, None
        self._take(self._server.step(forces, start))
        self._acceleration = (self._velocity - before) / self._step

    def trunk(self) -> Trunk:
        """Return the trunk's motion now."""
        pose, velocity = self._pose, self._velocity
        return Trunk(pose[:3], pose[3:7], self._rotation @ velocity[:3], velocity[3:6])

    def support(self) -> Support:
        """Return the rest of the truth now."""
        pin, model, data, robot = self._pin, self._model, self._data, self._robot
        felt = self._acceleration.copy()
        felt[:3] += robot.model.gravity * self._rotation[2]  # The model has no gravity of its own.
        of_ground = pin.rnea(model, data, self._pose, self._velocity, felt) - self._applied
        of_ground[6:] += robot.motors.dampings * self.rates
        pin.centerOfMass(model, data, self._pose, self._velocity)
        pin.computeJointJacobians(model, data, self._pose)
        pin.updateFramePlacements(model, data)
        feet = [leg.foot for leg in robot.model.legs]
        poses = [data.oMf[foot.frame].homogeneous for foot in feet]
        down = np.array([self._touches(s.solid, p) for s, p in zip(robot.feet, poses, strict=True)])
        trunk_down = self._touches(robot.bodies[0].solids[0], data.oMi[1].homogeneous)
        forces = np.zeros((len(feet), 3))
        if down.any():
            rows = 3 if len(feet[0].corners) == 1 else 6  # A sole bears torques too.
            jacobians = [
                pin.getFrameJacobian(model, data, foot.frame, pin.LOCAL_WORLD_ALIGNED)[:rows]
                for foot, is_down in zip(feet, down, strict=True)
                if is_down
            ]
            found = np.linalg.lstsq(np.vstack(jacobians).T, of_ground, rcond=None)[0]
            forces[down] = found.reshape(-1, rows)[:, :3]
        soles = [p[:3, 3] - (0.0, 0.0, foot.radius) for p, foot in zip(poses, feet, strict=True)]
        return Support(
            data.com[0].copy(), data.vcom[0].copy(), np.array(soles), forces, down.astype(float),
            not (down.any() or trunk_down), trunk_down,
        )  # fmt: skip

    def _touches(self, solid: Solid, pose: Array) -> bool:
        points = solid.points
        if solid.kind == "box":
            points = np.array(np.meshgrid(*points.T)).reshape(3, -1).T
        reach = solid.radius + _TOUCH * self._robot.model.leg_length
        placed = (points @ pose[:3, :3].T + pose[:3, 3]).tolist()
        return any(z - reach < self._terrain.height(x) for x, _, z in placed)

    def _take(self, state: JointStates) -> None:
        """Turn the joints' state into Pinocchio's, whose base velocity has the trunk's axes."""
        places, rates = np.array(state.positions), np.array(state.velocities)
        yaw, pitch, roll = places[3:6].tolist()
        orientation = rpy_quaternion(roll, pitch, yaw)
        self._rotation = quaternion_matrix(orientation)
        # Its columns are the axes of yaw, pitch and roll, in the trunk's frame.
        pitch_axis = (0.0, math.cos(roll), -math.sin(roll))
        self._to_spin = np.column_stack([self._rotation[2], pitch_axis, (1.0, 0.0, 0.0)])
        self.angles, self.rates = places[6:], rates[6:]
        self._pose = np.concatenate([places[:3], orientation, self.angles])
        linear, spin = rates[:3] @ self._rotation, self._to_spin @ rates[3:6]
        self._velocity = np.concatenate([linear, spin, self.rates])
