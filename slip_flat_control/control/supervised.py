"""A free body's controller under the supervisor: when it may move, and what counts as a fall."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.spatial.transform import Rotation

from slip_flat_control.control.whole_body.controller import WholeBodyController
from slip_flat_control.model.body import Activity, BodyState, JointTargets, Readings, Velocity
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.robot import UPRIGHT, Apex
from slip_flat_control.model.rotations import cross, quaternion_matrix, quaternion_product
from slip_flat_control.model.signals import ContactPhase, Mode, Odometry, SlipState
from slip_flat_control.model.terrain import Ground
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.targets import TargetDecision
from slip_flat_control.robot.model import LeggedRobot
from slip_flat_control.safety.supervisor import NOT_FINITE, Manoeuvre, Supervisor

_FALLEN_TILT = 1.2  # rad; Go2 comes back from 1.0 after a hard push, but not from here
_TILT_TO_ARM = 0.6  # rad; more than the steepest slope that it can stand on
_LOW = 0.5  # of the standing height; a body this near its lowest foot lies on the ground
_LONGEST_LOW = 4.0  # time scales; a stumble or a hard landing is over sooner
# Time scales that rising, halting, lying down and getting up may each take. A stop from the top
# speed takes about ten, and so does rolling over.
_LONGEST_MANOEUVRE = 40.0
_UPRIGHT = (Activity.STANDING, Activity.STEPPING)
_NOTHING = np.zeros(0)


class Legs(Protocol):
    """The part of a free body's controller that moves it. It holds no safety rule."""

    @property
    def activity(self) -> Activity:
        """What the robot is doing."""

    @property
    def targets(self) -> Any:
        """The velocity and the gait in force."""

    def command(self, state: BodyState, run: bool) -> JointTargets:
        """Rise if need be, and then move as the targets say if `run`, or else halt and stand."""

    def switch_off(self) -> None:
        """Note that the motors are off."""

    def lie_down(self) -> None:
        """Halt, and lower the body."""

    def get_up(self) -> None:
        """Right the body, and stand."""


class SupervisedBody:
    """Lets `legs` move the robot as far as the supervisor allows, and tells it of a fall or stall.

    A stop or a fault clears a velocity that was commanded, but not that of the parameters.
    """

    def __init__(
        self, robot: LeggedRobot, parameters: Parameters, supervisor: Supervisor, legs: Legs
    ) -> None:
        self._supervisor, self._legs, self._time_scale = supervisor, legs, robot.time_scale
        self._low = _LOW * robot.standing_height
        if "safety.fall_height" in parameters.given:
            self._low = parameters.number("safety.fall_height") * robot.leg_length
        self._first_velocity = legs.targets.velocity
        self._begun, self._high_at = Manoeuvre.NONE, math.inf
        self._task, self._task_began = "", 0.0
        supervisor.rights_itself, supervisor.stands = len(robot.legs) >= 4, robot.can_stand
        supervisor.on_halt(self._clear_velocity)

    def command(self, state: BodyState) -> JointTargets:
        """Return the joints' command for `state`, which is not `enabled` if they must be off."""
        supervisor, legs = self._supervisor, self._legs
        if supervisor.allows(state.time, self._danger(state)):
            if supervisor.manoeuvre is not self._begun:
                self._begun = supervisor.manoeuvre
                if self._begun is not Manoeuvre.NONE:
                    legs.get_up() if self._begun is Manoeuvre.GET_UP else legs.lie_down()
            targets = legs.command(state, supervisor.mode is Mode.HOPPING)
            self._follow(legs.activity, state.time)
            if supervisor.driving:
                return targets
        legs.switch_off()
        self._begun, self._high_at, self._task = Manoeuvre.NONE, math.inf, ""
        return JointTargets(state.time, *(_NOTHING,) * 5, enabled=False)

    def _danger(self, state: BodyState) -> str:
        (x, y, _, _), (_, _, z) = state.orientation.tolist(), state.position.tolist()
        if not math.isfinite(x + y + z + sum(state.velocity.tolist())):
            return NOT_FINITE
        supervisor, activity = self._supervisor, self._legs.activity
        if supervisor.manoeuvre is Manoeuvre.GET_UP:
            return ""
        tilt = 2 * math.asin(min(math.hypot(x, y), 1.0))
        if tilt > _TILT_TO_ARM and not supervisor.driving:
            return (
                f"the IMU says that the body is tilted by {tilt:.2f} rad; put the robot the right "
                "way up or call get_up, and check driver.imu_rpy"
            )
        if tilt > _FALLEN_TILT and activity is not Activity.HELD:
            return f"the robot fell: its body is tilted by {tilt:.2f} rad"
        height = z - min(state.soles[:, 2].tolist())
        if height > self._low or activity not in _UPRIGHT:
            self._high_at = state.time
        elif state.time - self._high_at > _LONGEST_LOW * self._time_scale:
            return (
                f"the robot fell, or it is held down and has stalled: its body stays {height:.2f} "
                "m above its feet"
            )
        return ""

    def _follow(self, activity: Activity, time: float) -> None:
        """End a manoeuvre that is done, and stop one that has stalled."""
        supervisor = self._supervisor
        if activity in _UPRIGHT and supervisor.manoeuvre is Manoeuvre.GET_UP:
            supervisor.manoeuvre = Manoeuvre.NONE
        elif activity is Activity.LYING and supervisor.manoeuvre is Manoeuvre.LIE_DOWN:
            supervisor.disarm()
        elif activity in (Activity.STANDING, Activity.HELD) or not supervisor.stands:
            supervisor.settle()
        task = "halting" if supervisor.mode is Mode.STOPPING else ""
        if activity in (Activity.RISING, Activity.LOWERING, Activity.RIGHTING):
            task = activity.name.lower()
        if task != self._task:
            self._task, self._task_began = task, time
        elif task and time - self._task_began > _LONGEST_MANOEUVRE * self._time_scale:
            supervisor.trip(f"the robot has stalled: {task} took {time - self._task_began:.1f} s")

    def _clear_velocity(self) -> None:
        if self._legs.targets.velocity != self._first_velocity:
            self._legs.targets.set_velocity(Velocity())


class Template(NamedTuple):
    """The sizes by which a free body is controlled.

    Attributes:
        parameters: The controller's.
        top_speed: To which a forward speed is clamped [m/s].
        standing_height: As in `LeggedRobot`, and so are the two arrays.
        description: One line on the robot.
    """

    parameters: Parameters
    top_speed: float
    standing_height: float
    standing_angles: Array
    footprint: Array
    description: str


class BodyController:
    """What `Controller` is to a leg on a boom: `Readings` in and `JointTargets` out, every tick.

    Attributes:
        supervisor: The safety state machine.
        control: The stages, from the contact detector to the leg controller.
        body: The newest estimate, or None before the first readings.
    """

    flight_plan = stance_plan = footstep_plan = None

    def __init__(self, robot: LeggedRobot, parameters: Parameters) -> None:
        self._robot, self._parameters = robot, parameters
        self.supervisor = Supervisor(parameters)
        self.control = WholeBodyController(robot, parameters)
        self.control.warm_up()
        self._supervised = SupervisedBody(robot, parameters, self.supervisor, self.control)
        self.body: BodyState | None = None
        self._stance, self._event_time, self._ground = True, 0.0, 0.0
        self.supervisor.on_reset(self._reset)
        self._base_turn = np.array(Rotation.from_matrix(robot.base_pose[:3, :3]).as_quat())

    @property
    def target(self) -> Apex:
        """The height of the centre of mass at the top of a step, and the mean forward speed."""
        return self.control.targets.apex

    @property
    def velocity(self) -> Velocity:
        """The velocity being held."""
        return self.control.targets.velocity

    @property
    def notice(self) -> str:
        """Why the parameters' target was clamped; empty if it was not."""
        return self.control.targets.notice

    @property
    def stop_reason(self) -> str:
        """Why the ground ahead has stopped the robot; empty if it has not."""
        return self.control.legs.stop_reason

    @property
    def template(self) -> Template:
        """The sizes by which the robot is controlled."""
        robot, top_speed = self._robot, self.control.targets.top_speed
        line = f"{len(robot.legs)} legs, {robot.mass:.3g} kg, up to {top_speed:.3g} m/s"
        sizes = robot.standing_height, robot.standing_angles, robot.footprint
        return Template(self._parameters, top_speed, *sizes, line)

    @property
    def state(self) -> SlipState | None:
        """The estimate along the heading, as one leg from the feet; None while motors are off."""
        if (body := self.body) is None or not self.supervisor.driving:
            return None
        ahead = np.array((math.cos(body.yaw), math.sin(body.yaw), 0.0))
        stance, x, z = bool(body.down.any()), float(ahead @ body.position), float(body.position[2])
        foot = body.soles[body.down > 0.0 if stance else slice(None)].mean(axis=0)
        foot_x, ground = float(ahead @ foot), float(foot[2]) if stance else self._ground
        angle = math.atan2(z - ground, x - foot_x) if stance else UPRIGHT
        speeds = float(ahead @ body.velocity), float(body.velocity[2])
        return SlipState(body.time, stance, self._event_time, x, z, *speeds, angle, foot_x, ground)

    @property
    def phase(self) -> ContactPhase | None:
        """Whether any foot is on the ground; None while the motors are off."""
        return self.state and ContactPhase(*self.state[:3])

    @property
    def odometry(self) -> Odometry | None:
        """The base link's newest pose and twist, or None before the first readings."""
        if (body := self.body) is None:
            return None
        rotation, pose = quaternion_matrix(body.orientation), self._robot.base_pose
        parts = (
            body.origin + rotation @ pose[:3, 3],
            quaternion_product(body.orientation, self._base_turn),
            body.origin_velocity + rotation @ cross(body.spin, pose[:3, 3]),
            body.spin @ pose[:3, :3],
        )
        return Odometry(body.time, *(tuple(part.tolist()) for part in parts))

    def set_target(self, wanted: Apex) -> TargetDecision:
        """Take a new apex height and forward speed, clamp the speed, or refuse them."""
        return self.control.targets.set_apex(wanted)

    def set_velocity(self, forward: float, sideways: float, yaw_rate: float) -> TargetDecision:
        """Take a new velocity, clamp it or refuse it."""
        return self.control.targets.set_velocity(Velocity(forward, sideways, yaw_rate))

    def set_gait(self, kind: str) -> TargetDecision:
        """Take a new `gait.kind`, or refuse it."""
        return self.control.targets.set_gait(kind)

    def set_ground(self, ground: Ground | None) -> None:
        """Take what is known of the ground; None makes the robot blind."""
        self.control.set_ground(ground)

    def set_position(self, position: float | None) -> None:
        """Go to this x [m] and stand there; None runs on."""
        self.control.set_position(position)

    def step(self, readings: Readings) -> JointTargets:
        """Estimate, and return the command for this tick."""
        if self.supervisor.check_clock(readings.time):
            self._reset()
        self.body = body = self.control.estimate(readings)
        if (stance := any(body.down.tolist())) != self._stance:
            self._stance, self._event_time = stance, body.time
            self._ground = min(body.soles[:, 2].tolist())
        return self._supervised.command(body)

    def _reset(self) -> None:
        self.control.reset()
        self.body = None
