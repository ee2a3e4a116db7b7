"""How a driver counts the twelve joints and mounts the IMU, and the way back to its terms."""

import math
from collections.abc import Sequence

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.urdf.document import read_document
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.robot.model import JOINTS, Quadruped
from slip_flat_control.quadruped.rotations import quaternion_matrix, rpy_quaternion
from slip_flat_control.text_files import shown


def _names_in_file(robot: Quadruped) -> list[str]:
    """Return the joints' names as the file lists them. The tree has them by their depth."""
    return [joint.get("name", "") for joint in read_document(robot.tree.path).findall("joint")]


class Wiring:
    """A joint's angle is `sign * scale * (reading - offset)`. Wrong parameters raise `InputError`.

    Attributes:
        names: The joints in the driver's order: `driver.joint_names`, or else the URDF's order.
        places: For each of `Quadruped.joints`, its place in `names`.
        signs: In the order of `Quadruped.joints`, as are `gains` and `offsets`.
        gains: The change of angle for one of the driver's units [rad].
        offsets: What the driver reads at each joint's zero.
        imu_quaternion: The IMU's orientation on the body.
        imu_rotation: The same as a matrix, from the IMU's axes to the body's.
        imu_scale: The size of one of the accelerometer's units [m/s²].
    """

    def __init__(self, robot: Quadruped, parameters: Parameters) -> None:
        ours = [joint.name for joint in robot.joints]
        in_file = [name for name in _names_in_file(robot) if name in ours]
        self.names = parameters.texts("driver.joint_names") or tuple(in_file)
        if sorted(self.names) != sorted(ours):
            raise InputError(
                "driver.joint_names must be the URDF's twelve leg joints, in any order: "
                + ", ".join(map(shown, in_file))
            )
        self.places = np.array([self.names.index(name) for name in ours])
        self._back = np.argsort(self.places)
        self.signs = self._listed(parameters, "signs", 1.0)
        self.gains = self.signs * self._listed(parameters, "scales", 1.0)
        self.offsets = self._listed(parameters, "offsets", 0.0)
        if (abs(self.signs) != 1.0).any():
            raise InputError("each of driver.joint_signs must be 1 or -1")
        for name in ("driver.imu_rpy", "driver.imu_position"):
            if len(parameters.numbers(name)) != 3:
                raise InputError(f"{name} needs 3 items")
        self.imu_quaternion = rpy_quaternion(*parameters.numbers("driver.imu_rpy"))
        self.imu_rotation = quaternion_matrix(self.imu_quaternion)
        self.imu_scale = parameters.number("driver.imu_scale")
        if not (self.imu_scale and self.gains.all()):
            raise InputError("driver.imu_scale and driver.joint_scales cannot be 0")

    def to_driver_order(self, values: Array) -> tuple[float, ...]:
        """Return one value a joint in the order of `names`."""
        return tuple(values[self._back].tolist())

    def readings_of(self, angles: Array) -> Array:
        """Return what the driver reads at these angles, in the order of `Quadruped.joints`."""
        return angles / self.gains + self.offsets

    def command_for(self, parts: Sequence[Array]) -> JointCommand:
        """Return efforts, angles, rates, kp and kd in the driver's order, signs and units."""
        efforts, angles, rates, kp, kd = parts
        size = abs(self.gains)
        converted = (
            self.signs * efforts, self.readings_of(angles), rates / self.gains, kp * size,
            kd * size,
        )  # fmt: skip
        return JointCommand(*map(self.to_driver_order, converted))

    def parts_of(self, command: JointCommand) -> Array:
        """Return the rows that `command_for` would take to give `command`."""
        parts = np.array(command)[:, self.places]
        parts[0] *= self.signs
        parts[1] -= self.offsets
        parts[1:3] *= self.gains
        parts[3:] /= abs(self.gains)
        return parts

    def _listed(self, parameters: Parameters, part: str, default: float) -> Array:
        values = parameters.numbers(f"driver.joint_{part}") or (default,) * JOINTS
        if len(values) != JOINTS:
            raise InputError(
                f"driver.joint_{part} has {len(values)} items, but a quadruped needs {JOINTS}"
            )
        return np.array(values)[self.places]


def whole_turns(angles: Array, middles: Array) -> Array:
    """Return the whole turns [rad] to take off `angles`, to be within half a turn of `middles`."""
    return np.rint((angles - middles) / math.tau) * math.tau
