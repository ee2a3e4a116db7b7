"""The bridge and the controller in one object, for a program that talks to its motors itself."""

import logging
from collections import deque
from numbers import Real
from typing import Any

import numpy as np

from slip_flat_control.control.controller import Controller
from slip_flat_control.control.supervised import BodyController, Template
from slip_flat_control.drivers.bridge import DriverBridge
from slip_flat_control.drivers.commands import no_effort
from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.drivers.warm_up import warm_up
from slip_flat_control.drivers.wiring import Wiring, robot_of
from slip_flat_control.legs.interface import JointCommand, JointFrame
from slip_flat_control.model.body import BodyState, Readings, Velocity
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import ContactPhase, Odometry, SlipState
from slip_flat_control.model.terrain import Ground
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.footsteps.planner import FootstepPlan
from slip_flat_control.planning.plans import FlightPlan, StancePlan
from slip_flat_control.planning.targets import TargetDecision
from slip_flat_control.safety.findings import Finding
from slip_flat_control.safety.protection import unprotected
from slip_flat_control.safety.supervisor import Supervisor

_LOG = logging.getLogger("slip_flat_control")
_WARNINGS_KEPT = 100
_LATEST_TIME = 9e9  # s; a stamp in nanoseconds must fit in 64 bits
_NOT_TURNED = (0.0, 0.0, 0.0, 1.0)
_LEFT_OUT = np.zeros(0)
# There are no topics here, so messages name a signal by the `JointFrame` field that carries it.
_SIGNAL_NAMES = {
    "driver.joint_topic": "the joints' data (JointFrame.positions)",
    "driver.imu_topic": "the IMU (JointFrame.acceleration)",
    "driver.force_topic": "the foot force (JointFrame.foot_force)",
    "driver.contact_topic": "the contact switch (JointFrame.contact)",
    "driver.odometry_topic": "the odometry (JointFrame.body_position and body_velocity)",
}


def _floats(frame: JointFrame, field: str, *lengths: int) -> Array:
    """Return a field as floats; empty if it was left out. A malformed one raises `ValueError`."""
    if (values := getattr(frame, field)) is None:
        return _LEFT_OUT
    try:
        floats = np.asarray(values, float)
    except (TypeError, ValueError, OverflowError):
        try:
            floats = np.fromiter(values, dtype=float)
        except (TypeError, ValueError, OverflowError):
            floats = np.zeros(())
    if floats.ndim != 1:
        raise ValueError(f"JointFrame.{field} must be a sequence of numbers")
    if floats.size and floats.size not in lengths:
        raise ValueError(f"JointFrame.{field} has {len(floats)} values, but needs {lengths[0]}")
    return floats


def _variance(frame: JointFrame, field: str) -> float:
    value = getattr(frame, field)
    if not (value is None or isinstance(value, Real)):
        raise ValueError(f"JointFrame.{field} must be a number")
    return float(value or 0.0)


def _imu_readings(frame: JointFrame) -> dict[str, Any]:
    """Return a free body's samples as `DriverBridge.take_cycle` takes them."""
    if not (imu := _floats(frame, "acceleration", 3).tolist()):
        return {}
    if spin := _floats(frame, "angular_velocity", 3).tolist():
        imu += spin + _floats(frame, "orientation", 4).tolist()
    return {"imu": imu}


def _boom_readings(frame: JointFrame) -> dict[str, Any]:
    """Return the same for a leg on a boom."""
    readings: dict[str, Any] = {
        "imu": _floats(frame, "acceleration", 3).tolist(),
        "force": _floats(frame, "foot_force", 3).tolist(),
    }
    if frame.contact is not None:
        readings["switch"] = (bool(np.all(frame.contact == 1)),)
    position, velocity = _floats(frame, "body_position", 3), _floats(frame, "body_velocity", 3)
    if len(position) != len(velocity):
        raise ValueError("odometry needs both JointFrame.body_position and body_velocity")
    if len(position):
        variances = _variance(frame, "position_variance"), _variance(frame, "velocity_variance")
        readings["odometry"] = (position.tolist(), _NOT_TURNED, velocity.tolist(), variances)
    return {sensor: values for sensor, values in readings.items() if values}


class _Outputs:
    """Keeps the bridge's frame and command for `step`, and passes its reports on."""

    def __init__(self, supervisor: Supervisor) -> None:
        self.frame: Any = None
        self.command = JointCommand()
        self.warnings: deque[str] = deque(maxlen=_WARNINGS_KEPT)
        self._supervisor = supervisor

    def send_frame(self, frame: Any) -> None:
        self.frame = frame

    def send_command(self, command: JointCommand) -> None:
        self.command = command

    def send_finding(self, finding: Finding) -> None:
        self._supervisor.report("driver", finding)

    def send_fault(self, cause: str) -> None:
        self._supervisor.trip(cause)

    def warn(self, line: str) -> None:
        self.warnings.append(line)
        _LOG.warning(line)


class JointController:
    """Raw joint readings in and motor commands out, for any robot, with the nodes' checks.

    It starts disarmed. Bad readings never raise, because that would leave the last effort on the
    motors: they give the safe command, and `supervisor.cause` or `supervisor.arm()` says why.

    Args:
        parameters: The robot's. Raises `InputError` if it cannot run with them.
        simulated: For a built-in plant, whose wiring needs no proof and which may start in motion.

    Attributes:
        robot: The model of a free body; None for a leg on a boom.
        readings: A free body's newest valid readings, in its description's terms; else None.
    """

    def __init__(self, parameters: Parameters, simulated: bool = False) -> None:
        # The program that owns the motors does the arming, whatever a simulator's file says.
        parameters = parameters.for_controller().replace({"graph.autostart": False})
        self.robot = robot = robot_of(parameters)
        self.readings: Readings | None = None
        self._controller: Controller | BodyController
        if robot:
            self._controller, self._sensors = BodyController(robot, parameters), _imu_readings
        else:
            self._controller, self._sensors = Controller(parameters, False), _boom_readings
            warm_up(parameters, with_controller=True)
        self._outputs = outputs = _Outputs(self.supervisor)
        named = parameters.replace(_SIGNAL_NAMES)
        self._bridge = DriverBridge(named, outputs, robot=robot, simulated=simulated)
        self._counts = len(self.wiring.names), self.wiring.motors
        outputs.command = no_effort(self.wiring.motors)
        if not simulated:
            doubts = parameters.urdf.doubts if parameters.urdf else ()
            for line in (*unprotected(parameters), *doubts):
                outputs.warn(line)
            for line in robot.assumed if robot else ():
                _LOG.info(line)
        # Each call counts as one tick of the wall clock, which shows a stamp that stands still.
        self._now, self._tick = 0.0, parameters.tick
        self._reset()
        self.supervisor.on_reset(self._reset)

    @property
    def supervisor(self) -> Supervisor:
        """The safety state machine, as on `Controller`."""
        return self._controller.supervisor

    @property
    def control(self) -> Any:
        """The controller behind the driver layer: a `WholeBodyController` or a `Controller`."""
        return getattr(self._controller, "control", self._controller)

    @property
    def wiring(self) -> Wiring:
        """The driver's way of counting the joints."""
        return self._bridge.inputs.joints.wiring

    @property
    def joint_names(self) -> tuple[str, ...]:
        """The order of the joints in frames and commands."""
        return self.wiring.names

    @property
    def template(self) -> Template | None:
        """The sizes by which a free body is controlled; None for a leg on a boom."""
        return getattr(self._controller, "template", None)

    @property
    def target(self) -> Apex:
        """The apex being held: the height at the top of a hop or a step, and the speed."""
        return self._controller.target

    @property
    def velocity(self) -> Velocity:
        """The forward and sideways speeds and the yaw rate that are being held."""
        return self._controller.velocity

    @property
    def notice(self) -> str:
        """Why the parameters' target was clamped; empty if it was not."""
        return self._controller.notice

    @property
    def phase(self) -> ContactPhase | None:
        """The newest phase, or None if there is no `state`."""
        return self._controller.phase

    @property
    def state(self) -> SlipState | None:
        """The newest estimate as one leg's; None before the first, or while a free body is off."""
        return self._controller.state

    @property
    def body(self) -> BodyState | None:
        """The newest estimate of a free body; else None."""
        return getattr(self._controller, "body", None)

    @property
    def odometry(self) -> Odometry | None:
        """The base link's estimated pose and twist, or None before the first frame."""
        return self._controller.odometry

    @property
    def ground(self) -> float:
        """The height, in the estimate's frame, of the ground that was last stood on [m]."""
        return state.ground if (state := self.state) else 0.0

    @property
    def flight_plan(self) -> FlightPlan | None:
        """The newest flight plan of a leg on a boom."""
        return self._controller.flight_plan

    @property
    def stance_plan(self) -> StancePlan | None:
        """The newest stance plan of a leg on a boom."""
        return self._controller.stance_plan

    @property
    def footstep_plan(self) -> FootstepPlan | None:
        """Its newest footstep plan, if there is a ground or a position to plan for."""
        return self._controller.footstep_plan

    @property
    def stop_reason(self) -> str:
        """Why the ground ahead has stopped the robot; empty if it has not."""
        return self._controller.stop_reason

    @property
    def mark_time(self) -> bool:
        """Whether a free body steps on the spot at a zero velocity. A hopper always does."""
        return not self.robot or bool(self.control.targets.mark_time)

    @mark_time.setter
    def mark_time(self, wanted: bool) -> None:
        if self.robot:
            self.control.targets.mark_time = wanted

    @property
    def warnings(self) -> list[str]:
        """The latest problems that did not stop the robot. Each was also sent to `logging`."""
        return list(self._outputs.warnings)

    def set_target(self, wanted: Apex) -> TargetDecision:
        """Take a new target, clamp its speed or refuse it."""
        return self._controller.set_target(wanted)

    def set_velocity(
        self, forward: float, sideways: float = 0.0, yaw_rate: float = 0.0
    ) -> TargetDecision:
        """Take a velocity as `cmd_vel` gives it [m/s, m/s, rad/s]. A stop or a fault clears it."""
        return self._controller.set_velocity(forward, sideways, yaw_rate)

    def set_gait(self, kind: str) -> TargetDecision:
        """Take a new `gait.kind`, or refuse it with the reason."""
        return self._controller.set_gait(kind)

    def set_ground(self, ground: Ground | None) -> None:
        """Take what is known of the ground, as `Controller.set_ground` does."""
        self._controller.set_ground(ground)

    def set_position(self, position: float | None) -> None:
        """Go to this x [m] and stand there, as with `Controller.set_position`."""
        self._controller.set_position(position)

    def step(self, frame: JointFrame) -> JointCommand:
        """Return the motors' command for one cycle, in the driver's order, signs and zeros."""
        bridge, outputs, supervisor = self._bridge, self._outputs, self._controller.supervisor
        self._now += self._tick
        bridge.take_mode(supervisor.mode)
        try:
            cycle = self._unpack(frame)
        except ValueError as error:
            bridge.withhold(str(error))
        else:
            bridge.take_cycle(self._now, *cycle)
        if outputs.frame is not None:
            sensed, outputs.frame = outputs.frame, None
            self.readings = sensed if self.robot else None
            bridge.take_command(self._now, self._controller.step(sensed))
        bridge.take_mode(supervisor.mode)
        bridge.watch(self._now)
        return outputs.command

    def withhold(self, cause: str, certain: bool = False) -> JointCommand:
        """Report a cycle that has no usable frame, and return the safe command for it.

        That stops an armed robot, and refuses `arm` until the next frame, whether or not the
        fault is `certain`.
        """
        self._bridge.take_mode(self.supervisor.mode)
        self._bridge.withhold(cause)
        return self.safe_command()

    def safe_command(self, fresh: bool = False) -> JointCommand:
        """Return the safe command. It damps by efforts only if the newest frame is `fresh`."""
        self._bridge.switch_off()
        return self._bridge.writer.safe(fresh)

    def _unpack(self, frame: JointFrame) -> tuple[int, list[Array], dict[str, Any]]:
        time = frame.time
        if not ((type(time) is float or isinstance(time, Real)) and abs(time) < _LATEST_TIME):
            raise ValueError(f"the clock is broken: JointFrame.time is {time!r:.40}, not seconds")
        count, motors = self._counts
        joints = [
            _floats(frame, "positions", count),
            _floats(frame, "velocities", count),
            _floats(frame, "efforts", count, motors),
        ]
        return round(float(time) * SECOND), joints, self._sensors(frame)

    def _reset(self) -> None:
        self._bridge.reset(self._now)
        self.readings = None
