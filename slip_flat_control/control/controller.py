"""The whole controller in one object: what the five control nodes do, called in turn."""

import math

from slip_flat_control.control.leg_controller import LegController
from slip_flat_control.control.perception import Perception
from slip_flat_control.errors import InputError
from slip_flat_control.legs.real.hip_apex import HipApexFinder
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import (
    ContactPhase,
    LegCommand,
    Mode,
    Odometry,
    SensorFrame,
    SlipState,
)
from slip_flat_control.model.terrain import Ground
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.footsteps.navigator import Navigator
from slip_flat_control.planning.footsteps.planner import FootstepPlan
from slip_flat_control.planning.planners import FlightPlanner, ReplanSchedule, StancePlanner
from slip_flat_control.planning.plans import FlightPlan, PlanStatus, StancePlan
from slip_flat_control.planning.targets import TargetDecision
from slip_flat_control.safety.supervisor import Supervisor

HALTING_MODES = (Mode.STOPPING, Mode.STANDING)
"""The modes in which the flight planner aims at a hop in place."""


class Controller:
    """One `SensorFrame` in and one `LegCommand` out, every tick. It starts disarmed.

    Args:
        parameters: The robot's.
        check_sensors: False if the frames come from a driver bridge, which has checked them.

    Attributes:
        supervisor: The safety state machine: `arm`, `start`, `stop`, `disarm`, `emergency_stop`,
            `trip` and `reset`.
        phase: The newest phase, or None before the first frame.
        state: The newest estimate, or None before the first frame.
        plan_counts: How many plans have had each status.
    """

    def __init__(self, parameters: Parameters, check_sensors: bool = True) -> None:
        if parameters.is_free_body:
            raise InputError(
                "Controller is for one leg on a boom, and robot.urdf is a free body: use "
                "JointController, or pick a leg with robot.leg_joints"
            )
        self._parameters = parameters = parameters.for_controller()
        self._check_sensors = check_sensors
        self.supervisor = Supervisor(parameters)
        self.supervisor.on_reset(self._reset)
        self.supervisor.on_halt(self._clear_velocity)
        self._commanded = False  # whether the target's speed came from `set_velocity`
        self.phase: ContactPhase | None = None
        self.state: SlipState | None = None
        self.plan_counts = dict.fromkeys(PlanStatus, 0)
        self._navigator = Navigator(parameters)
        self._build(parameters)
        self._notice = self._flight.notice

    @property
    def target(self) -> Apex:
        """The apex being held."""
        return self._flight.target

    @property
    def velocity(self) -> Velocity:
        """The velocity being held."""
        return Velocity(self.target.speed)

    @property
    def odometry(self) -> Odometry | None:
        """The newest estimate as a pose and a twist, or None before the first frame."""
        if (state := self.state) is None or not math.isfinite(state.x + state.z):
            return None
        level, still = (0.0, 0.0, 0.0, 1.0), (0.0, 0.0, 0.0)
        return Odometry(
            state.time, (state.x, 0.0, state.z), level, (state.vx, 0.0, state.vz), still
        )

    @property
    def notice(self) -> str:
        """Why the parameters' target was clamped; empty if it was not."""
        return self._notice

    @property
    def flight_plan(self) -> FlightPlan | None:
        """The newest flight plan."""
        return self._leg.flight_plan

    @property
    def stance_plan(self) -> StancePlan | None:
        """The newest stance plan."""
        return self._leg.stance_plan

    @property
    def footstep_plan(self) -> FootstepPlan | None:
        """The newest footstep plan, if there is a ground or a position to plan for."""
        return self._navigator.plan

    @property
    def stop_reason(self) -> str:
        """Why the footstep planner has stopped the robot; empty if it has not."""
        return self._navigator.stop_reason

    def set_ground(self, ground: Ground | None) -> None:
        """Take what is known of the ground, in place of all that was; None makes the robot blind.

        The first call takes seconds, so make it before the robot is started.
        """
        self._navigator.set_ground(ground)

    def set_position(self, position: float | None) -> None:
        """Go to this x [m] and stand there; None runs on. A robot that stands needs a `start`."""
        self._navigator.set_position(position)

    def set_target(self, wanted: Apex) -> TargetDecision:
        """Take a new target, clamp its speed or refuse it."""
        self._commanded = False
        return self._flight.set_target(wanted)

    def set_velocity(
        self, forward: float, sideways: float = 0.0, yaw_rate: float = 0.0
    ) -> TargetDecision:
        """Take a forward speed [m/s], which a stop or a fault clears. A boom allows no other."""
        if sideways or yaw_rate:
            return TargetDecision(self.target, False, "a leg on a boom cannot step aside or turn")
        decision = self._flight.set_target(Apex(self.target.height, forward))
        self._commanded |= decision.accepted
        return decision

    def set_gait(self, kind: str) -> TargetDecision:
        """Refuse any gait, with the reason."""
        return TargetDecision(self.target, False, "a leg on a boom has one gait, which is to hop")

    def step(self, frame: SensorFrame) -> LegCommand:
        """Detect, estimate, replan if it is time to, and return the command for this tick."""
        if self.supervisor.check_clock(frame.time):
            self._reset()
        self.phase, state = self._perception.update(frame)
        self.state = state
        if shift := self._hip_apex.update(frame):
            self._flight.note_shift(shift)
        if self._schedule.due(state):
            self._replan(state)
        return self._leg.command(state)

    def _clear_velocity(self) -> None:
        if self._commanded:
            self.set_target(Apex(self.target.height, 0.0))

    def _build(self, parameters: Parameters) -> None:
        self._perception = Perception(parameters, self.supervisor, self._check_sensors)
        self._schedule, self._hip_apex = ReplanSchedule(parameters), HipApexFinder(parameters)
        self._flight, self._stance = FlightPlanner(parameters), StancePlanner(parameters)
        self._leg = LegController(parameters, self.supervisor)
        self.phase = self.state = None

    def _reset(self) -> None:
        """Forget everything but the target, the position and the ground."""
        target = self.target
        self._build(self._parameters)
        self._flight.target = target
        self._navigator.reset()

    def _replan(self, state: SlipState) -> None:
        self._flight.halting = self.supervisor.mode in HALTING_MODES
        guidance = self._navigator.update(state, self.target, self._flight.halting)
        if self._navigator.stop_reason and not (state.stance or self._flight.halting):
            self.supervisor.stop()
        if flight := self._flight.plan(state, guidance):
            self._stance.accept(flight)
            self._leg.accept_flight(flight)
            self.plan_counts[flight.stance.status] += 1
        if stance := self._stance.plan(state):
            self._leg.accept_stance(stance)
            self.plan_counts[stance.status] += 1
