"""How a driver counts each joint and mounts the IMU, and what each joint can physically do."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from slip_flat_control.errors import InputError
from slip_flat_control.legs.dimensions import (
    SPRING_TRAVEL,
    STRAIGHT_ZONE,
    effort_limits,
    encoder_counts,
    knee_sign,
)
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.rotations import quaternion_matrix, quaternion_product, rpy_quaternion
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot
from slip_flat_control.text_files import shown

_SLIDING_JOINTS = ("actuator", "spring")
# The checks allow for encoders this coarse whatever the parameters say, as few users state theirs.
_COARSEST_ANGLE, _COARSEST_LENGTH = math.tau / 700, 0.001  # rad, and leg lengths
_BEYOND_TRAVEL = 0.15  # leg lengths that an actuator's end stops may lie outside limits.leg_offset
_SPRING_SLACK = 0.015  # leg lengths by which an unloaded spring may read negative
_BEYOND_RANGE = 0.25  # rad; a description's ranges often stop short of the end stops


class Joint(NamedTuple):
    """One joint. Its position is `gain * (reading - offset)`, less any whole turns.

    Attributes:
        role: The model's name for it, such as `hip`.
        name: The driver's name for it.
        revolute: True if it turns, false if it slides.
        lever: The position that moves the foot by about one leg length [rad or m].
        encoder_step: One count of its encoder, as the checks allow for it [rad or m].
        lowest: The least position that it can have [rad or m].
        highest: The greatest.
        middle: A revolute joint's position is taken to be within half a turn of this [rad].
        effort_limit: Of its motor; 0 if it has none [N·m or N].
        load: The effort that the robot's weight causes at its lever [N·m or N].
        speed_unit: 1 if it turns, and else the robot's speed scale [rad/s or m/s].
        sign: 1, or -1 if the driver counts it the other way.
        scale: The size of one of the driver's units [rad or m].
        offset: What the driver reads at the joint's zero.
        place: Its index in the driver's order.
    """

    role: str
    name: str
    revolute: bool
    lever: float
    encoder_step: float
    lowest: float
    highest: float
    middle: float
    effort_limit: float
    load: float
    speed_unit: float
    sign: float = 1.0
    scale: float = 1.0
    offset: float = 0.0
    place: int = 0

    @property
    def unit(self) -> str:
        """The unit of its position."""
        return "rad" if self.revolute else "m"

    @property
    def label(self) -> str:
        """What messages call it."""
        return f"the joint {shown(self.name)}" + (
            "" if self.name == self.role else f" ({self.role})"
        )


Record = Any
"""One of `records`, or an array of them."""


def records(count: int, fields: str) -> Record:
    """Return `count` zeroed records of floats, whose `fields` compiled code reads by name."""
    return np.zeros(count, np.dtype((np.record, [(name, float) for name in fields.split()])))


def robot_of(parameters: Parameters) -> LeggedRobot | None:
    """Return the model of a free body, or None for a leg on a boom, which needs none."""
    return LeggedRobot(parameters) if parameters.is_free_body else None


class Wiring:
    """The `driver` parameters of a robot. Wrong ones raise `InputError`.

    Arrays are in the model's order, in which the joints with motors come first.

    Attributes:
        robot: The model of a free body; None for a leg on a boom.
        joints: In the model's order.
        motors: How many of them have motors.
        names: The joints' names in the driver's order.
        places: Each joint's index in `names`.
        signs: As in `Joint`, and so are `offsets`.
        gains: The change of position for one of the driver's units [rad or m].
        table: The numbers of `joints`, as records for compiled code.
        imu_quaternion: The IMU's orientation in the model's frame, which is x forward and z up.
        imu_rotation: The same as a matrix, from the IMU's axes to the model's.
        imu_scale: The size of one of the accelerometer's units [m/s²].
    """

    def __init__(self, parameters: Parameters, robot: LeggedRobot | None = None) -> None:
        self.robot = robot = robot or robot_of(parameters)
        joints = _body_joints(parameters, robot) if robot else _leg_joints(parameters)
        signs, scales, offsets = (
            _listed(parameters, part, joints, default)
            for part, default in (("signs", 1.0), ("scales", 1.0), ("offsets", 0.0))
        )
        if any(abs(sign) != 1.0 for sign in signs):
            raise InputError("each of driver.joint_signs must be 1 or -1")
        self.joints = tuple(
            j._replace(sign=signs[j.place], scale=scales[j.place], offset=offsets[j.place])
            for j in joints
        )
        self.motors = sum(joint.effort_limit > 0.0 for joint in joints)
        self.places = np.array([joint.place for joint in joints])
        self._back = np.argsort(self.places)
        self.names = tuple(joints[slot].name for slot in self._back)
        self.table = records(len(joints), " ".join(Joint._fields[2:]))
        self.table[:] = [joint[2:] for joint in self.joints]
        self.signs, self.offsets = np.array(signs)[self.places], np.array(offsets)[self.places]
        self.gains = self.signs * np.array(scales)[self.places]
        self.imu_quaternion, self.imu_scale = mounting(parameters, "imu")
        if robot:
            base = Rotation.from_matrix(robot.base_pose[:3, :3]).as_quat()
            self.imu_quaternion = quaternion_product(base, self.imu_quaternion)
        self.imu_rotation = quaternion_matrix(self.imu_quaternion)

    def to_driver_order(self, values: Array) -> tuple[float, ...]:
        """Return one value a joint in the order of `names`."""
        return tuple(values[self._back].tolist())

    def readings_of(self, angles: Array) -> Array:
        """Return what the driver reads at these positions, in the model's order."""
        return angles / self.gains + self.offsets

    def command_for(self, parts: Sequence[Array]) -> JointCommand:
        """Return a free body's efforts, angles, rates, kp and kd in the driver's terms."""
        (efforts, angles, rates, kp, kd), size = parts, abs(self.gains)
        converted = self.signs * efforts, self.readings_of(angles), rates / self.gains
        return JointCommand(*map(self.to_driver_order, (*converted, kp * size, kd * size)))

    def parts_of(self, command: JointCommand) -> Array:
        """Return the rows that `command_for` would take to give `command`."""
        parts = np.array(command)[:, self.places]
        parts[0] *= self.signs
        parts[1] -= self.offsets
        parts[1:3] *= self.gains
        parts[3:] /= abs(self.gains)
        return parts


def mounting(parameters: Parameters, sensor: str) -> tuple[Array, float]:
    """Return the quaternion of the `imu` or the `force` sensor on its link, and its unit."""
    angles = parameters.numbers(f"driver.{sensor}_rpy")
    if len(angles) != 3:
        raise InputError(f"driver.{sensor}_rpy needs 3 items: roll, pitch and yaw")
    scale = parameters.number(f"driver.{sensor}_scale")
    if scale == 0.0:
        raise InputError(f"driver.{sensor}_scale must not be 0")
    return rpy_quaternion(*angles), scale


def _listed(
    parameters: Parameters, part: str, joints: Sequence[Joint], default: float
) -> tuple[float, ...]:
    values = parameters.numbers(f"driver.joint_{part}") or (default,) * len(joints)
    if len(values) != len(joints):
        raise InputError(
            f"driver.joint_{part} has {len(values)} items, but the robot needs {len(joints)}: "
            + ", ".join(joint.role for joint in sorted(joints, key=lambda joint: joint.place))
        )
    return values


def _leg_joints(parameters: Parameters) -> list[Joint]:
    """Return the joints of a leg on a boom. The driver may give them any names."""
    roles, robot = make_leg(parameters).joints, parameters.robot
    names = parameters.texts("driver.joint_names") or roles
    if len(names) != len(roles):
        raise InputError(
            f"driver.joint_names has {len(names)} items, but leg.kind '{parameters['leg.kind']}' "
            f"needs {len(roles)}: {', '.join(roles)}"
        )
    if len(set(names)) < len(names) or not all(names):
        raise InputError("driver.joint_names must all differ, and none may be empty")
    length = robot.leg_length
    travel = parameters.limits.leg_offset + _BEYOND_TRAVEL * length
    ranges = {
        "hip": (-math.pi, math.pi),
        "actuator": (-travel, travel),
        "spring": (-_SPRING_SLACK * length, SPRING_TRAVEL * length),
        "knee": sorted(knee_sign(parameters) * angle for angle in (-STRAIGHT_ZONE, math.pi)),
    }
    joints, limits = [], (*effort_limits(parameters), 0.0)
    for place, (role, count) in enumerate(zip(roles, encoder_counts(parameters), strict=True)):
        turns, (lowest, highest) = role not in _SLIDING_JOINTS, ranges[role]
        lever, coarsest = (1.0, _COARSEST_ANGLE) if turns else (length, _COARSEST_LENGTH * length)
        joint = Joint(
            role, names[place], turns, lever, max(count, coarsest), lowest, highest, 0.0,
            limits[place], robot.weight * length / lever, 1.0 if turns else robot.speed_scale,
        )  # fmt: skip
        joints.append(joint._replace(place=place))
    return joints


def _body_joints(parameters: Parameters, robot: LeggedRobot) -> list[Joint]:
    """Return the joints of a free body. They have the description's names, in any order."""
    names = tuple(robot.driver_order)
    if sorted(names) != sorted(robot.joint_names):
        raise InputError(
            f"driver.joint_names must be the description's {len(robot.joints)} driven joints, in "
            "any order: " + ", ".join(map(shown, robot.file_order))
        )
    if len(parameters.numbers("driver.imu_position")) != 3:
        raise InputError("driver.imu_position needs 3 items")
    labels = parameters.texts("driver.joint_labels") or names
    if not len(set(labels)) == len(labels) == len(names) or not all(labels):
        raise InputError(f"driver.joint_labels needs {len(names)} names that differ, or none")
    joints, length = [], robot.leg_length
    for slot, joint in enumerate(robot.joints):
        place = names.index(joint.name)
        low, high = robot.lower[slot] - _BEYOND_RANGE, robot.upper[slot] + _BEYOND_RANGE
        middle = (low + high) / 2 if high - low < math.tau else float(robot.standing_angles[slot])
        joints.append(
            Joint(
                joint.name, labels[place], True, 1.0, _COARSEST_ANGLE, low, high, middle,
                float(robot.motors.peak_efforts[slot]), robot.weight * length, 1.0,
                place=place,
            )
        )  # fmt: skip
    return joints
