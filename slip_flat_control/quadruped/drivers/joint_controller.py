"""A quadruped's whole controller under the safety core: a `JointFrame` in, a `JointCommand` out."""

import math
from numbers import Real

import numpy as np

from slip_flat_control.drivers.joint_controller import JointFrame
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.model.body import BodyState, Readings, Velocity
from slip_flat_control.model.robot import UPRIGHT, Apex
from slip_flat_control.model.signals import ContactPhase, Mode, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import FlightPlan, StancePlan
from slip_flat_control.planning.targets import TargetDecision
from slip_flat_control.quadruped.control.gait import Phase
from slip_flat_control.quadruped.control.targets import Targets
from slip_flat_control.quadruped.control.whole_body import WholeBody
from slip_flat_control.quadruped.drivers.checks import Checks
from slip_flat_control.quadruped.drivers.commands import NO_EFFORT, Commands
from slip_flat_control.quadruped.drivers.frames import BadFrameError, FrameReader
from slip_flat_control.quadruped.drivers.wiring import Wiring
from slip_flat_control.quadruped.robot.model import JOINTS, LEGS, Quadruped
from slip_flat_control.quadruped.robot.template import design_template, with_default_rate
from slip_flat_control.quadruped.rotations import tilt_of
from slip_flat_control.safety.findings import VALID, Finding, Probation
from slip_flat_control.safety.supervisor import MOTORS_OFF, Supervisor

_FALLEN_TILT = 0.9  # rad; no running robot has come back from so far
_SLOWEST_FRAMES = 1.6  # ticks between frames, on average; the gains are set for one
_FRAMES_FOR_A_MEAN = 100


class QuadrupedController:
    """What `api.JointController` is for a quadruped's URDF. It starts disarmed.

    Bad readings never raise: they give the safe command, and `supervisor.cause` or
    `supervisor.arm()` says why. Once the motors have been on, the safe command damps the joints.

    Args:
        parameters: The robot's. Raises `InputError` if it cannot run with them.
        autostart: For a simulator: arm and start as soon as no check objects.

    Attributes:
        supervisor: The safety state machine, as on `Controller`.
        robot: The robot, as its URDF describes it.
        template: The SLIP that stands for it.
        wiring: The driver's way of counting its joints.
        readings: The newest sound readings, in the URDF's terms; None before the first.
        body: The newest estimate of the whole body; None before the first.
        warnings: Always empty, since every problem that is checked for stops the robot.
    """

    readings: Readings | None
    body: BodyState | None
    _trusted: bool

    def __init__(self, parameters: Parameters, autostart: bool = False) -> None:
        self._parameters = parameters = with_default_rate(parameters.for_controller())
        self.robot = Quadruped(parameters)
        self.template = design_template(self.robot, parameters)
        self.wiring = Wiring(self.robot, parameters)
        self._targets = Targets(self.template, parameters)
        self.supervisor = Supervisor(self.template.parameters, autostart)
        self.warnings: list[str] = []
        WholeBody(self.robot, self.template, parameters).rehearse()
        self._damp, self._command = False, NO_EFFORT
        self._reset()
        self._commands = Commands(
            self.robot, self.template, self.wiring, self._control.standing_mass_matrix, parameters
        )
        self.supervisor.on_reset(self._reset)

    @property
    def joint_names(self) -> tuple[str, ...]:
        """The order of the joints in frames and commands."""
        return self.wiring.names

    @property
    def target(self) -> Apex:
        """The height of the centre of mass at the top of a flight, and the mean forward speed."""
        return self._targets.apex

    @property
    def velocity(self) -> Velocity:
        """The forward and sideways speeds and the yaw rate that are being held."""
        return self._targets.velocity

    @property
    def notice(self) -> str:
        """Why the parameters' target was clamped; empty if it was not."""
        return self._targets.notice

    @property
    def state(self) -> SlipState | None:
        """The newest estimate as the virtual leg sees it, or None while the motors are off."""
        return self._control.leg.state if self._control.gait else None

    @property
    def phase(self) -> ContactPhase | None:
        """Whether the virtual leg is on the ground, or None while the motors are off."""
        return self.state and ContactPhase(*self.state[:3])

    @property
    def ground(self) -> float:
        """The height, in the frame of `body`, of the ground that the feet last stood on [m]."""
        gait = self._control.gait
        return sum(gait.feet.grounds) / LEGS if gait else 0.0

    @property
    def flight_plan(self) -> FlightPlan | None:
        """The newest flight plan, in the vertical plane of its step."""
        return self._control.leg.flight_plan

    @property
    def stance_plan(self) -> StancePlan | None:
        """The newest stance plan, likewise."""
        return self._control.leg.stance_plan

    def set_target(self, wanted: Apex) -> TargetDecision:
        """Take a new apex height and forward speed, clamp the speed, or refuse them."""
        return self._targets.set_apex(wanted)

    def set_velocity(
        self, forward: float, sideways: float = 0.0, yaw_rate: float = 0.0
    ) -> TargetDecision:
        """Take a new velocity as `cmd_vel` gives it [m/s, m/s, rad/s], clamp it or refuse it."""
        return self._targets.set_velocity(Velocity(forward, sideways, yaw_rate))

    def step(self, frame: JointFrame) -> JointCommand:
        """Return the motors' command for one cycle, in the driver's order, signs and zeros."""
        supervisor = self.supervisor
        if isinstance(frame.time, Real) and supervisor.check_clock(float(frame.time)):
            self._reset()
        try:
            readings = self._reader.read(frame)
        except BadFrameError as error:
            return self.withhold(str(error))
        if self.readings is not None and readings.time <= self.readings.time:
            # A repeated or late sample says nothing new. The supervisor stops a clock that stands.
            return self._command if supervisor.driving else self.safe_command()
        gait = self._control.gait
        running = gait is not None and gait.phase in (Phase.FLIGHT, Phase.STANCE)
        problem = self._checks.of_joints(readings, running) or self._check_rate(readings)
        # Joints that have failed under power are not damped by their readings until `reset`.
        self._trusted &= not (problem and self._damp)
        problem = problem or self._checks.of_imu(readings, running)
        self.readings, self.body = readings, self._control.estimate(readings)
        if not (problem or supervisor.driving):
            problem = self._checks.at_rest(readings, self.body)
        self._report(problem)
        self._command = self._drive(readings, self.body) or self.safe_command(fresh=True)
        return self._command

    def withhold(self, cause: str, certain: bool = False) -> JointCommand:
        """Report a cycle that has no usable frame, and return the safe command for it.

        Before the motors come on, a few such cycles are forgiven unless the fault is `certain`.
        """
        if certain:
            self.supervisor.report("driver", Finding(cause))
        else:
            self._report(cause)
        return self.safe_command()

    def safe_command(self, fresh: bool = False) -> JointCommand:
        """Return the safe command. It has efforts only if the newest readings are `fresh`."""
        self._control.switch_off()
        self._reader.note_command(np.zeros(JOINTS))
        sound = fresh and self._trusted
        return self._commands.safe(self.readings, self._reader.turns, sound, self._damp)

    def _report(self, problem: str) -> None:
        supervisor = self.supervisor
        if supervisor.driving:
            supervisor.report("driver", Finding(problem) if problem else VALID)
        else:
            armed = supervisor.mode not in MOTORS_OFF
            supervisor.report("driver", self._probation.grade(problem, armed))

    def _check_rate(self, readings: Readings) -> str:
        tick = self._parameters.tick
        if self.readings is not None:
            interval = (readings.time - self.readings.time) / tick
            self._interval += (interval - self._interval) / _FRAMES_FOR_A_MEAN
        if self._interval <= _SLOWEST_FRAMES:
            return ""
        return f"the joints' readings come much less often than controller.rate, {1 / tick:g} Hz"

    def _drive(self, readings: Readings, body: BodyState) -> JointCommand | None:
        """Return the command that moves the robot, or None if the supervisor forbids it."""
        supervisor, control = self.supervisor, self._control
        if supervisor.driving and (tilt := tilt_of(control.dynamics.rotation)) > _FALLEN_TILT:
            supervisor.trip(f"the robot fell: its body is tilted by {tilt:.2f} rad")
        if not supervisor.permits(self._as_hopper(body)):
            return None
        run = supervisor.mode is Mode.HOPPING
        efforts = control.efforts(readings, body, run, self._targets)
        if not math.isfinite(efforts.sum()):
            supervisor.trip("the efforts that were computed are not finite")
            return None
        if control.gait is not None and control.gait.phase is Phase.STANDING:
            supervisor.settle()
        self._damp = True
        self._reader.note_command(efforts)
        accelerations = control.sharing.joint_accelerations
        return self._commands.driving(efforts, accelerations, readings, self._reader.turns)

    def _as_hopper(self, body: BodyState) -> SlipState:
        """Return the state by which the supervisor judges a fall: the height above the soles."""
        gait, (x, _, z), (vx, _, vz) = (
            self._control.gait,
            body.position.tolist(),
            body.velocity.tolist(),
        )
        ground = min(body.soles[:, 2].tolist())
        if gait is None or not gait.standing.has_risen:
            # A quadruped is switched on lying down, which is no fall.
            ground -= self.template.standing_height
        stance = gait is None or gait.phase is not Phase.FLIGHT
        return SlipState(body.time, stance, body.time, x, z, vx, vz, UPRIGHT, x, ground)

    def _reset(self) -> None:
        parameters, template = self._parameters, self.template
        self._control = WholeBody(self.robot, template, parameters)
        self._reader = FrameReader(self.wiring, template.standing_angles, parameters)
        self._checks, self._probation = Checks(self.robot, template), Probation(parameters.tick)
        self.readings = self.body = None
        self._trusted, self._interval = True, 1.0
