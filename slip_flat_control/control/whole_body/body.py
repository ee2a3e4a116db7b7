"""The body as standing and stepping both see it: its feet, their ground, and its servo.

Horizontal vectors are complex numbers x + iy in the world, and forces are in body weights.
"""

import cmath
import math

import numpy as np

from slip_flat_control.control.whole_body.feet import Foot, Phase
from slip_flat_control.control.whole_body.footing import Footing
from slip_flat_control.control.whole_body.servo import WholeBodyServo
from slip_flat_control.model.body import BodyState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.dynamics import Dynamics
from slip_flat_control.robot.model import LeggedRobot

NOD, ROLL, LEAN, TEMPO = 1.0, 0.5, 0.15, 1.0


class Body:
    """Call `sense` first in every tick.

    Attributes:
        centre: Of mass [m].
        height: Its z [m].
        velocity: Its horizontal velocity [m/s].
        hips: Each hip's place and height [m].
        hip_height: Of the hips over the feet's frames, when standing [m].
        load: The ground's vertical force on all feet.
    """

    def __init__(self, robot: LeggedRobot, parameters: Parameters, dynamics: Dynamics) -> None:
        self.robot, self.dynamics = robot, dynamics
        self.servo = WholeBodyServo(robot, parameters, dynamics)
        self.footing = Footing(robot, parameters.number("limits.friction"))
        self.feet = [Foot(robot, leg, self.footing) for leg in robot.legs]
        self._hips = np.array([leg.hip for leg in robot.legs])
        self.hip_height = float((self._hips[:, 2] - Dynamics(robot).poses[:, 2, 3]).mean())
        self.centre = self.velocity = 0j
        self.height = self.load = 0.0
        self.hips: list[tuple[complex, float]] = []
        self.tempo = TEMPO

    def sense(self, state: BodyState) -> None:
        """Take the newest state."""
        self.dynamics.update(state)
        x, y, self.height = state.position.tolist()
        self.centre, self.velocity = complex(x, y), complex(*state.velocity.tolist()[:2])
        forces = (state.forces / self.robot.weight).tolist()
        self.load = sum(force[2] for force in forces)
        motions = state.soles.tolist(), state.foot_velocities.tolist(), forces
        for foot, sole, velocity, force in zip(self.feet, *motions, strict=True):
            foot.sense(sole, velocity, force)
        hips = (self._hips @ self.dynamics.rotation.T + state.origin).tolist()
        self.hips = [(complex(x, y), z) for x, y, z in hips]

    def stretch(self, leg: int) -> float:
        """Return a leg's length over the most that it may have."""
        foot, (hip, height), limb = self.feet[leg], self.hips[leg], self.robot.legs[leg]
        depth = height - foot.height - limb.foot.radius
        return math.hypot(abs(hip - foot.place), depth) / limb.longest

    def set_tasks(
        self, shares: list[tuple[complex, float]], heading: float, yaw_rate: float, pitch: float
    ) -> None:
        """Set the feet's forces and the trunk's attitude. `pitch` raises the nose [rad]."""
        servo, footing = self.servo, self.footing
        down = [foot.phase is Phase.STANCE for foot in self.feet]
        servo.cones.down[:], servo.cones.friction = down, footing.friction
        servo.force.forces[:] = [(force.real, force.imag, load) for force, load in shares]
        facing, tilt = cmath.rect(1.0, heading), complex(LEAN * (len(down) == 2), 0.0)
        if len(down) > 2:  # Feet that are spread out need the hips to follow the ground.
            slope = footing.slope / facing
            tilt = -complex(NOD * slope.real + pitch, ROLL * slope.imag)
        servo.trunk.up = _unit_normal(tilt * facing)
        servo.trunk.yaw, servo.trunk.yaw_rate = heading, yaw_rate
        servo.soles.normal = _unit_normal(-footing.slope)


def _unit_normal(tilt: complex) -> tuple[float, float, float]:
    scale = 1.0 / math.hypot(1.0, abs(tilt))
    return scale * tilt.real, scale * tilt.imag, scale
