"""A quadruped's rigid bodies as a Pinocchio model."""

from typing import Any

import numpy as np

from slip_flat_control.environment import extras
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.robot import posture
from slip_flat_control.quadruped.robot.legs import find_legs, poses_in
from slip_flat_control.quadruped.robot.motors import read_motors
from slip_flat_control.text_files import file_error, shown

LEGS, JOINTS = 4, 12
BODY = 1
"""Pinocchio's number for the floating body. The leg joints follow it, in the order of `joints`."""

_BALANCING_PASSES = 4  # Moving the feet moves the centre of mass by about a tenth as much.


def pinocchio() -> Any:
    """Return Pinocchio, or raise `InputError` with the command that installs it."""
    extras.require("pinocchio", "quadruped", "a quadruped")
    return extras.import_optional("pinocchio").module


class Quadruped:
    """The robot in `robot.urdf`. Raises `InputError` if it is not one that can be run.

    Joints that are no part of a leg, such as an arm's, are taken to be held at zero.

    Attributes:
        tree: The URDF.
        body: The name of the body's link.
        legs: In the order of `LEG_NAMES`.
        joints: The twelve joints, leg by leg. Every array of joint values has this order.
        motors: Their motors.
        knees_back: For each leg, whether its knee points backward.
        length_range: The least and the greatest hip-to-foot distance that all legs have [m].
        model: Pinocchio's. It has no gravity, so its accelerations are those that an IMU reads.
        foot_frames: Pinocchio's numbers for the feet's centres.
        mass: The total [kg].
    """

    def __init__(self, parameters: Parameters) -> None:
        if parameters.urdf is None or not parameters.is_quadruped:
            raise InputError("robot.urdf must name the URDF of a robot with four legs")
        self.tree = parameters.urdf
        try:
            self.body, self.legs = find_legs(self.tree)
            self.joints = tuple(joint for leg in self.legs for joint in leg.joints)
            self.motors = read_motors(parameters, self.joints)
            self.knees_back = tuple(
                posture.knee_points_back(leg, number < 2, parameters.text("gait.knees"))
                for number, leg in enumerate(self.legs)
            )
            self._build_model(parameters)
        except InputError as error:
            raise file_error(self.tree.path, None, error) from None
        ranges = list(map(posture.length_range, self.legs, self.knees_back))
        self.length_range = max(low for low, _ in ranges), min(high for _, high in ranges)
        self.mass: float = sum(inertia.mass for inertia in self.model.inertias)
        self.foot_radii = np.array([leg.foot_radius for leg in self.legs])

    def centre_of_mass(self, angles: Array) -> Array:
        """Return the whole robot's centre of mass in the body's frame [m]."""
        level = np.concatenate([[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0], angles])
        return np.array(pinocchio().centerOfMass(self.model, self.model.createData(), level))

    def stand(self, length: float) -> tuple[Array, Array]:
        """Return the joints' angles [rad] and the soles' places from the centre of mass [m].

        The body is level, the feet are `length` below the hips, and the middle of the feet is
        under the centre of mass as far as the hips and knees can put it there.
        """
        hips = np.array([leg.hip for leg in self.legs])
        feet = hips.copy()
        feet[:, 2] = hips[:, 2].mean() - length
        for _ in range(_BALANCING_PASSES):
            angles = np.concatenate(
                list(map(posture.leg_angles, self.legs, feet - hips, self.knees_back))
            )
            centre = self.centre_of_mass(angles)
            soles = feet - centre - np.outer(self.foot_radii, (0.0, 0.0, 1.0))
            feet[:, 0] -= soles[:, 0].mean()
        return angles, soles

    def _build_model(self, parameters: Parameters) -> None:
        pin, tree = pinocchio(), self.tree
        self.model = model = pin.Model()
        model.gravity.linear = np.zeros(3)
        model.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "body")
        poses = {name: pin.SE3(pose) for name, pose in poses_in(tree, self.body).items()}
        # Each link belongs to the lowest leg joint above it, or else to the body.
        owners = dict.fromkeys(tree.links_from(self.body), (BODY, self.body))
        for joint in self.joints:
            parent, parent_link = owners[joint.parent]
            placement = poses[parent_link].actInv(poses[joint.child])
            kind = pin.JointModelRevoluteUnaligned(*joint.axis.tolist())
            number = model.addJoint(parent, kind, placement, f"joint {model.njoints}")
            owners.update(dict.fromkeys(tree.links_from(joint.child), (number, joint.child)))
        for name, (number, frame_link) in owners.items():
            link = tree.links[name]
            if link.mass:
                inertia = pin.Inertia(link.mass, link.centre, (link.inertia + link.inertia.T) / 2)
                model.appendBodyToJoint(number, inertia, poses[frame_link].actInv(poses[name]))
        for number, name in enumerate((self.body, *(joint.child for joint in self.joints)), BODY):
            if not model.inertias[number].mass > 0.0:
                raise InputError(f"the link {shown(name)} needs an <inertial> with its mass")
        if "model.mass" in parameters.given:
            self._set_total_mass(parameters.number("model.mass"))
        self.foot_frames = []
        for number, leg in enumerate(self.legs):
            knee, place = BODY + 3 * (number + 1), pin.SE3(np.eye(3), leg.foot)
            frame = pin.Frame(f"foot {number}", knee, 0, place, pin.FrameType.OP_FRAME)
            self.foot_frames.append(model.addFrame(frame))

    def _set_total_mass(self, total: float) -> None:
        """Make the body lighter or heavier, at the same size, so that the robot weighs `total`."""
        body = self.model.inertias[BODY]
        legs = sum(inertia.mass for inertia in self.model.inertias) - body.mass
        if total <= legs:
            raise InputError(f"model.mass is {total:g} kg, but the legs alone have {legs:.3g} kg")
        scale = (total - legs) / body.mass
        self.model.inertias[BODY] = pinocchio().Inertia(
            scale * body.mass, body.lever, scale * body.inertia
        )
