"""The paper's baseline: a linearised deadbeat controller, updated once a step, with no limits."""

import math

from slip_flat_control.control.deadbeat.law import deadbeat_law
from slip_flat_control.control.perception import Perception
from slip_flat_control.errors import InputError
from slip_flat_control.model.dynamics import State, apex_height, clip, stance_step, to_polar
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import ContactPhase, LegCommand, SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import FlightPlan, PlanStatus, StancePlan
from slip_flat_control.planning.targets import TargetDecision
from slip_flat_control.safety.supervisor import Supervisor


class DeadbeatController:
    """Stands in for `Controller` in the loop, with the same sensors, estimator and attributes.

    It has no variable spring. An offset of s times the compression gives the force of a spring
    1 + s times as stiff, so the plant is the one that the other controllers run on.
    """

    notice = ""
    flight_plan: FlightPlan | None = None
    stance_plan: StancePlan | None = None

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters = parameters.for_controller()
        self._robot, self._tick = parameters.robot, parameters.tick
        self._law = deadbeat_law(self._robot, parameters.target)
        self.supervisor = Supervisor(parameters)
        self.supervisor.on_reset(self._reset)
        self.phase: ContactPhase | None = None
        self.state: SlipState | None = None
        self.plan_counts = dict.fromkeys(PlanStatus, 0)
        self._reset()

    @property
    def target(self) -> Apex:
        """The apex being held."""
        return self._law.target

    def set_target(self, wanted: Apex) -> TargetDecision:
        """Linearise round a new target, or refuse it. It counts from the next apex on."""
        try:
            self._law = deadbeat_law(self._robot, wanted)
        except InputError as error:
            return TargetDecision(self.target, False, str(error))
        return TargetDecision(wanted, True, "")

    def step(self, frame: SensorFrame) -> LegCommand:
        """Detect, estimate, and return the command for this tick."""
        if self.supervisor.check_clock(frame.time):
            self._reset()
        self.phase, state = self._perception.update(frame)
        self.state = state
        if not self.supervisor.permits(state):
            return LegCommand(state.time)
        return self._spring(state) if state.stance else self._swing(state)

    def _reset(self) -> None:
        parameters = self._parameters
        self._perception = Perception(parameters, self.supervisor, check_sensors=True)
        self._inputs = self._law.nominal
        # Whether this flight's inputs are fixed, which they are from its apex on.
        self._decided = parameters["deadbeat.disturbance"] == "after"
        self._unloading = False
        self.phase = self.state = None

    def _swing(self, state: SlipState) -> LegCommand:
        self._unloading = False
        if not self._decided:
            # On the way up the leg follows the apex foreseen, so that it is in place in time.
            height = apex_height(state.z - state.ground, state.vz, self._robot.gravity)
            self._inputs = self._law.inputs(height, state.vx)
            self._decided = state.vz <= 0.0
        goal = clip(self._inputs.touchdown_angle, 0.0, math.pi)
        rate = (goal - state.leg_angle) / self._tick
        return LegCommand(state.time, True, False, 0.0, 0.0, rate, goal)

    def _spring(self, state: SlipState) -> LegCommand:
        robot, stiffening = self._robot, self._inputs.stiffening
        body = State(state.x - state.foot_x, state.z - state.ground, state.vx, state.vz)
        _, _, length, rate = to_polar(body)
        loading_share = 0.0
        if not self._unloading:
            # The tick in which the leg is shortest gets its share of each stiffness.
            loading = robot.corrected(1.0, 1.0 + stiffening)
            next_rate = to_polar(stance_step(body, 0.0, 0.0, loading, self._tick, True))[3]
            self._unloading = next_rate >= 0.0
            if rate < 0.0:
                loading_share = rate / (rate - next_rate) if self._unloading else 1.0
        self._decided = False
        compression = max(robot.leg_length - length - rate * self._tick / 2, 0.0)
        # Far from the gait the linear law asks for a negative stiffness. The leg then lets go.
        offset = stiffening * (2 * loading_share - 1) * compression
        return LegCommand(state.time, True, True, offset, 0.0, 0.0, state.leg_angle)
