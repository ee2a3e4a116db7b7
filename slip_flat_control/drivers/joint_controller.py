"""The bridge and the controller in one object, for a program that talks to its motors itself."""

import logging
from collections import deque
from numbers import Real
from typing import Any

from slip_flat_control.control.controller import Controller
from slip_flat_control.drivers.bridge import DriverBridge
from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.drivers.warm_up import warm_up
from slip_flat_control.legs.interface import JointCommand, JointFrame
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import ContactPhase, SensorFrame, SlipState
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
# There are no topics here, so messages name a signal by the `JointFrame` field that carries it.
_SIGNAL_NAMES = {
    "driver.joint_topic": "the joints' data (JointFrame.positions)",
    "driver.imu_topic": "the IMU (JointFrame.acceleration)",
    "driver.force_topic": "the foot force (JointFrame.foot_force)",
    "driver.contact_topic": "the contact switch (JointFrame.contact)",
    "driver.odometry_topic": "the odometry (JointFrame.body_position and body_velocity)",
}


def _floats(frame: JointFrame, field: str, *lengths: int) -> list[float]:
    """Return a field as floats; empty if it was left out. A malformed one raises `ValueError`."""
    values = getattr(frame, field)
    try:
        floats = [] if values is None else [float(value) for value in values]
    except (TypeError, ValueError):
        raise ValueError(f"JointFrame.{field} must be a sequence of numbers") from None
    if floats and len(floats) not in lengths:
        raise ValueError(f"JointFrame.{field} has {len(floats)} values, but needs {lengths[0]}")
    return floats


def _sensor_readings(frame: JointFrame) -> dict[str, Any]:
    """Return the frame's samples as `DriverBridge.take_cycle` takes them."""
    readings: dict[str, Any] = {
        "imu": _floats(frame, "acceleration", 3),
        "force": _floats(frame, "foot_force", 3),
    }
    if frame.contact is not None:
        readings["switch"] = (frame.contact == 1,)
    position, velocity = _floats(frame, "body_position", 3), _floats(frame, "body_velocity", 3)
    if bool(position) != bool(velocity):
        raise ValueError("odometry needs both JointFrame.body_position and body_velocity")
    if position:
        variances = (frame.position_variance, frame.velocity_variance)
        readings["odometry"] = (position, _NOT_TURNED, velocity, variances)
    return {sensor: values for sensor, values in readings.items() if values}


class _Outputs:
    """Keeps the bridge's frame and command for `step`, and passes its reports on."""

    def __init__(self, supervisor: Supervisor) -> None:
        self.frame: SensorFrame | None = None
        self.command = JointCommand()
        self.warnings: deque[str] = deque(maxlen=_WARNINGS_KEPT)
        self._supervisor = supervisor

    def send_frame(self, frame: SensorFrame) -> None:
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
    """Raw joint readings in and motor commands out, with the same checks as the nodes.

    It starts disarmed. Bad readings never raise, because that would leave the last effort on the
    motors: they give the safe command, and `supervisor.cause` or `supervisor.arm()` says why.
    """

    def __init__(self, parameters: Parameters) -> None:
        # The program that owns the motors does the arming, whatever a simulator's file says.
        parameters = parameters.for_controller().replace({"graph.autostart": False})
        self._controller = Controller(parameters, check_sensors=False)
        warm_up(parameters, with_controller=True)
        self._outputs = _Outputs(self.supervisor)
        self._bridge = DriverBridge(parameters.replace(_SIGNAL_NAMES), self._outputs)
        for line in unprotected(parameters):
            self._outputs.warn(line)
        # Each call counts as one tick of the wall clock, which shows a stamp that stands still.
        self._now, self._tick = 0.0, parameters.tick
        self._reset()
        self.supervisor.on_reset(self._reset)

    @property
    def supervisor(self) -> Supervisor:
        """The safety state machine, as on `Controller`."""
        return self._controller.supervisor

    @property
    def target(self) -> Apex:
        """The apex being held."""
        return self._controller.target

    @property
    def notice(self) -> str:
        """Why the parameters' target was clamped; empty if it was not."""
        return self._controller.notice

    @property
    def phase(self) -> ContactPhase | None:
        """The newest phase, or None before the first frame."""
        return self._controller.phase

    @property
    def state(self) -> SlipState | None:
        """The newest estimate, or None before the first frame."""
        return self._controller.state

    @property
    def flight_plan(self) -> FlightPlan | None:
        """The newest flight plan."""
        return self._controller.flight_plan

    @property
    def stance_plan(self) -> StancePlan | None:
        """The newest stance plan."""
        return self._controller.stance_plan

    @property
    def warnings(self) -> list[str]:
        """The latest problems that did not stop the robot. Each was also sent to `logging`."""
        return list(self._outputs.warnings)

    def set_target(self, wanted: Apex) -> TargetDecision:
        """Take a new target, clamp its speed or refuse it."""
        return self._controller.set_target(wanted)

    @property
    def footstep_plan(self) -> FootstepPlan | None:
        """The newest footstep plan, if there is a ground or a position to plan for."""
        return self._controller.footstep_plan

    @property
    def stop_reason(self) -> str:
        """Why the footstep planner has stopped the robot; empty if it has not."""
        return self._controller.stop_reason

    def set_ground(self, ground: Ground | None) -> None:
        """Take what is known of the ground, as `Controller.set_ground` does."""
        self._controller.set_ground(ground)

    def set_position(self, position: float | None) -> None:
        """Go to this x [m] and stand there, as with `Controller.set_position`."""
        self._controller.set_position(position)

    def step(self, frame: JointFrame) -> JointCommand:
        """Return the motors' command for one cycle, in the driver's signs and zeros."""
        bridge, outputs = self._bridge, self._outputs
        self._now += self._tick
        bridge.take_mode(self.supervisor.mode)
        try:
            cycle = self._unpack(frame)
        except ValueError as error:
            bridge.withhold(str(error))
        else:
            bridge.take_cycle(self._now, *cycle)
        if outputs.frame is not None:
            sensed, outputs.frame = outputs.frame, None
            bridge.take_command(self._now, self._controller.step(sensed))
        bridge.take_mode(self.supervisor.mode)
        bridge.watch(self._now)
        return outputs.command

    def _unpack(self, frame: JointFrame) -> tuple[int, list[list[float]], dict[str, Any]]:
        if not (isinstance(frame.time, Real) and abs(frame.time) < _LATEST_TIME):
            raise ValueError(f"the clock is broken: JointFrame.time is {frame.time!r}, not seconds")
        count, motors = len(self._bridge.inputs.joints.names), len(self._outputs.command.efforts)
        joints = [
            _floats(frame, "positions", count),
            _floats(frame, "velocities", count),
            _floats(frame, "efforts", count, motors),
        ]
        return round(float(frame.time) * SECOND), joints, _sensor_readings(frame)

    def _reset(self) -> None:
        self._bridge.reset(self._now)
