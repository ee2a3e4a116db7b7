"""The physics of a free body: efforts in and motion out, a step at a time. MuJoCo is one engine."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from slip_flat_control.environment import extras
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.free_body import TrueRobot
from slip_flat_control.plants.description.mjcf import foot_name, free_body_mjcf

_LONGEST_STEP = 0.001  # s; drivers run their PD loops at least this often
_TRUNK = 1  # MuJoCo's number for that body; 0 is the world.
_XYZW = np.array([4, 5, 6, 3])  # MuJoCo writes a quaternion's w first.


class Trunk(NamedTuple):
    """The floating frame's origin [m], quaternion (x, y, z, w), velocity [m/s] and spin [rad/s].

    The spin has the frame's own axes, and the rest the world's.
    """

    origin: Array
    orientation: Array
    velocity: Array
    spin: Array


class Support(NamedTuple):
    """The centre of mass, the feet and what touches the ground, as `BodyTruth` defines them."""

    position: Array
    velocity: Array
    feet: Array
    forces: Array
    down: Array
    airborne: bool
    trunk_down: bool


class BodyEngine(Protocol):
    """The bodies of a `TrueRobot` on the terrain, with its rotors, friction and end stops.

    Attributes:
        steps: How many physics steps make one control tick.
        angles: The joints' now [rad or m].
        rates: Likewise [rad/s or m/s].
    """

    steps: int
    angles: Array
    rates: Array

    def place(self, origin: Array, orientation: Array, angles: Array) -> None:
        """Put the robot there, at rest."""

    def step(self, efforts: Array, wrench: Array, last: bool) -> None:
        """Apply `efforts`, and a force and a torque in the world's axes to the trunk's centre.

        `support` is called only after a step that is the `last` of its tick.
        """

    def trunk(self) -> Trunk:
        """Return the trunk's motion now."""

    def support(self) -> Support:
        """Return the rest of the truth now."""


BodyEngineMaker = Callable[[TrueRobot, Parameters], BodyEngine]


def steps_a_tick(parameters: Parameters) -> int:
    """Return how many physics steps of a free body make one control tick."""
    return math.ceil(parameters.tick / _LONGEST_STEP - 1e-9)


class MujocoBodyEngine:
    """A `BodyEngine`. Rotors and Coulomb friction are MuJoCo's armature and friction loss."""

    def __init__(self, robot: TrueRobot, parameters: Parameters) -> None:
        extras.require("mujoco", "quadruped", "a simulated free body")
        import mujoco

        self._mujoco, self.steps = mujoco, steps_a_tick(parameters)
        text = free_body_mjcf(robot, parameters, parameters.tick / self.steps)
        self._model = model = mujoco.MjModel.from_xml_string(text)
        self._data = data = mujoco.MjData(model)
        # These are views of MuJoCo's own arrays. Looking them up on every step would be slow.
        self._position, self._velocity = data.qpos, data.qvel
        self.angles, self.rates = data.qpos[7:], data.qvel[6:]
        self._efforts, self._wrench = data.qfrc_applied[6:], data.xfrc_applied[_TRUNK]
        self._centre, self._centre_velocity = data.subtree_com[_TRUNK], data.subtree_linvel[_TRUNK]
        self._places, self._outer_forces = data.xpos, data.cfrc_ext[:, 3:]
        self._feet = np.array([model.body(foot_name(leg)).id for leg in range(len(robot.feet))])
        self._to_soles = np.array([(0.0, 0.0, -leg.foot.radius) for leg in robot.model.legs])
        self._body_of, self._foot_list = model.geom_bodyid.tolist(), self._feet.tolist()
        self._grounded: set[int] = set()
        self._forces = np.zeros((len(self._feet), 3))
        self._part_overlapping_legs(robot)

    def place(self, origin: Array, orientation: Array, angles: Array) -> None:
        """Put the robot there, at rest."""
        self._position[:3], self._position[_XYZW], self.angles[:] = origin, orientation, angles
        self._velocity[:] = 0.0
        self._mujoco.mj_forward(self._model, self._data)
        self._note_contacts()

    def step(self, efforts: Array, wrench: Array, last: bool) -> None:
        """Apply `efforts` and `wrench` for one physics step."""
        self._efforts[:], self._wrench[:] = efforts, wrench
        # The halves of a step are swapped, so that it ends with the poses of the new state.
        self._mujoco.mj_step2(self._model, self._data)
        if last:
            self._note_contacts()
        self._mujoco.mj_step1(self._model, self._data)

    def trunk(self) -> Trunk:
        """Return the trunk's motion now."""
        position, velocity = self._position, self._velocity.copy()
        return Trunk(position[:3].copy(), position[_XYZW], velocity[:3], velocity[3:6])

    def support(self) -> Support:
        """Return the rest of the truth now."""
        self._mujoco.mj_subtreeVel(self._model, self._data)
        grounded = self._grounded
        down = np.array([foot in grounded for foot in self._foot_list], float)
        return Support(
            self._centre.copy(), self._centre_velocity.copy(),
            self._places[self._feet] + self._to_soles, self._forces * down[:, None], down,
            not grounded, _TRUNK in grounded,
        )  # fmt: skip

    def _contact_pairs(self) -> list[list[int]]:
        return self._data.contact.geom.tolist() if self._data.ncon else []

    def _note_contacts(self) -> None:
        body_of = self._body_of
        # The ground's body is number 0, so the sum of a pair with it is the other body's number.
        self._grounded = {
            body_of[one] + body_of[other]
            for one, other in self._contact_pairs()
            if not (body_of[one] and body_of[other])
        }
        if self._grounded:
            self._mujoco.mj_rnePostConstraint(self._model, self._data)
            self._forces = self._outer_forces[self._feet]

    def _part_overlapping_legs(self, robot: TrueRobot) -> None:
        """Let solids that overlap in the standing pose touch only the ground: they are too big."""
        self.place(np.array([0.0, 0.0, 1e3]), np.array([0, 0, 0, 1.0]), robot.model.standing_angles)
        for pair in self._contact_pairs():
            if all(self._body_of[geom] for geom in pair):
                self._model.geom_contype[pair], self._model.geom_conaffinity[pair] = 1, 0
