"""One tick of a quadruped's control: readings in, efforts out. It holds no safety rule."""

import math

import numpy as np

from slip_flat_control.model.body import BodyState, Readings
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.control.force_sharing import ForceSharing
from slip_flat_control.quadruped.control.gait import Gait, Phase
from slip_flat_control.quadruped.control.targets import Targets
from slip_flat_control.quadruped.control.virtual_leg import VirtualLeg, rehearse
from slip_flat_control.quadruped.robot.dynamics import Dynamics
from slip_flat_control.quadruped.robot.model import JOINTS, Quadruped
from slip_flat_control.quadruped.robot.template import Template
from slip_flat_control.quadruped.rotations import yaw_matrix
from slip_flat_control.quadruped.sensing.estimator import Estimator

# The attitude's error sets an angular velocity, and that one's error a moment [1 / time scale].
# The inner loop settles within a stance. The outer one takes a step, because the body goes on
# turning throughout the flight, and a higher gain would overshoot.
_ATTITUDE_GAIN, _SPIN_GAIN = 1.0, 7.0
_WEIGHING_TIME = 6.0  # time scales over which the mass is estimated: about three hops
# No gait needs more effort than this [m g L], and some URDFs state limits that are no limits.
_MOST_EFFORT = 1.5
_LEVEL = np.array([0.0, 0.0, 0.0, 1.0])
_MASS_RATIOS = (0.7, 1.6)  # The estimate stays within these.


class WholeBody:
    """The estimator, the gait and the force sharing, called in turn.

    Attributes:
        dynamics: Of the newest readings.
        leg: The virtual leg, with its plans.
        gait: None while the motors are off.
        sharing: The QP, with its last solution.
    """

    def __init__(self, robot: Quadruped, template: Template, parameters: Parameters) -> None:
        self._robot, self._template, self._slip = robot, template, template.parameters.robot
        self._delay, tick = parameters.number("driver.delay"), template.parameters.tick
        most = _MOST_EFFORT * self._slip.weight * self._slip.leg_length
        self._motors = robot.motors._replace(
            peak_efforts=np.minimum(robot.motors.peak_efforts, most)
        )
        self.dynamics = dynamics = Dynamics(robot)
        dynamics.update(_LEVEL, np.zeros(3), template.standing_angles, np.zeros(JOINTS))
        self._inertia = dynamics.rigid_inertia()
        self.standing_mass_matrix = dynamics.mass_matrix[6:, 6:]
        imu_position = np.array(parameters.numbers("driver.imu_position"))
        self._estimator = Estimator(self._slip, dynamics, imu_position, tick)
        self.sharing = ForceSharing(template.parameters, parameters.number("limits.friction"))
        self.leg = VirtualLeg(template)
        self.gait: Gait | None = None
        self._weighing = tick / (_WEIGHING_TIME * self._slip.time_scale)
        self._last_force, self._last_vz = np.zeros(3), 0.0
        self._pushed = self._felt = 1.0  # means of the force [weights] and of what it gave [g]

    def rehearse(self) -> None:
        """Stand for two made-up ticks, so that nothing compiles or loads while a robot waits."""
        template, still = self._template, np.zeros(JOINTS)
        rehearse(template)
        at_rest = (np.array([0.0, 0.0, self._slip.gravity]), np.zeros(3), _LEVEL)
        for time in (0.0, template.parameters.tick):
            readings = Readings(time, template.standing_angles, still, still, *at_rest)
            self.efforts(readings, self.estimate(readings), False, Targets(template, Parameters()))

    def estimate(self, readings: Readings) -> BodyState:
        """Return the state. Call it once a tick, with the motors on or off."""
        return self._estimator.update(readings, self.gait.feet.planted if self.gait else None)

    def switch_off(self) -> None:
        """Note that the motors are off, so that the next efforts begin by standing up."""
        self.gait = None

    def efforts(self, readings: Readings, state: BodyState, run: bool, targets: Targets) -> Array:
        """Return the efforts [N·m] that run as `targets` say, or else stop and stand."""
        if self.gait is None:
            self.gait = Gait(self._robot, self._template, self.leg, self._delay, state)
            self._last_force = np.array([0.0, 0.0, self._slip.weight])
        gait, dynamics = self.gait, self.dynamics
        force = gait.update(state, run, targets, self._last_force)
        heading = yaw_matrix(gait.steering.yaw)
        wrench = np.concatenate([force, self._moment(gait, heading, float(force[2]))])
        efforts = self.sharing.efforts(
            dynamics, gait.feet.accelerations(state, dynamics.hips), gait.feet.planted, wrench,
            heading, self._motors.effort_range(readings.rates),
        )  # fmt: skip
        self._weigh(gait, state)
        self._last_force = self.sharing.forces.sum(axis=0)
        return efforts

    def _moment(self, gait: Gait, heading: Array, load: float) -> Array:
        """Return the moment about the centre of mass [N·m] that levels the body and steers it.

        It damps the whole robot's angular momentum and not the body's rate, so that it does not
        fight the reaction to the swinging legs, which comes and goes within a step.
        """
        if gait.phase is Phase.FLIGHT:
            return np.zeros(3)
        turn = self.dynamics.rotation.T @ heading
        error = np.array(
            (turn[2, 1] - turn[1, 2], turn[0, 2] - turn[2, 0], turn[1, 0] - turn[0, 1])
        )
        spin = error * (_ATTITUDE_GAIN / (2 * self._slip.time_scale))
        spin[2] += gait.steering.velocity.yaw_rate
        excess = heading @ (self._inertia @ spin) - self.dynamics.angular_momentum
        # A lightly loaded foot has no grip to give a moment with.
        grip = min(max(load / self._slip.weight, 0.0), 1.0)
        return (_SPIN_GAIN / self._slip.time_scale * grip) * excess

    def _weigh(self, gait: Gait, state: BodyState) -> None:
        """Estimate the mass, as the mean vertical force over the mean acceleration that it gave."""
        slip, vz = self._slip, float(state.velocity[2])
        felt = 1.0 + (vz - self._last_vz) / (slip.gravity * self._template.parameters.tick)
        self._last_vz = vz
        # Until the robot has risen, the ground may carry its belly.
        if gait.standing.has_risen and math.isfinite(felt):
            self._pushed += self._weighing * (self._last_force[2] / slip.weight - self._pushed)
            self._felt += self._weighing * (felt - self._felt)
            if gait.phase is not Phase.STANCE:
                ratio = float(self._pushed / max(self._felt, 0.1))
                self.leg.mass_ratio = min(max(ratio, _MASS_RATIOS[0]), _MASS_RATIOS[1])
