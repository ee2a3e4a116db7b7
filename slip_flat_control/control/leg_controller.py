"""The leg controller: the newest plans and the state in, one safe command out."""

import math

from slip_flat_control.control.paper_swing import PaperSwing
from slip_flat_control.control.safety.supervisor import Supervisor
from slip_flat_control.control.standing import launch, stand
from slip_flat_control.control.swing import clear_swing, landing_torque
from slip_flat_control.control.tracking import replay, track, within_cone
from slip_flat_control.model.dynamics import State, clip
from slip_flat_control.model.robot import UPRIGHT, Constants
from slip_flat_control.model.signals import LegCommand, Mode, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import FlightPlan, StancePlan

_CALM_SPEED, _CALM_DROP = 0.08, 0.5  # speed scales at touchdown, from which the robot can stand
_STUCK = 4.0  # bounces in one stance, after which the hop has to be pumped up again


class LegController:
    """Follows the plans within the limits. With no valid plan the leg is a passive spring.

    Attributes:
        supervisor: The safety state machine; nothing moves until it is armed.
        flight_plan: The newest flight plan.
        stance_plan: The plan being followed, in stance.
    """

    def __init__(self, parameters: Parameters, supervisor: Supervisor | None = None) -> None:
        self.supervisor = supervisor or Supervisor(parameters)
        self.flight_plan: FlightPlan | None = None
        self.stance_plan: StancePlan | None = None
        self._robot, self._tick, limits = parameters.robot, parameters.tick, parameters.limits
        self._bounds = (limits.leg_offset, limits.hip_torque, limits.swing_rate, limits.friction)
        paper = parameters["controller.kind"] == "paper"
        self._paper_swing = PaperSwing(parameters) if paper else None
        self._stuck = _STUCK * self._robot.bounce_time
        self._stance: bool | None = None
        self._phase_began = self._takeoff_seen = -math.inf
        self._launching, self._lifted = True, False

    def accept_flight(self, plan: FlightPlan) -> None:
        """Take a flight plan, unless it is not finite or a newer one is in hand."""
        numbers = plan.touchdown_angle + plan.touchdown_offset
        newest = self.flight_plan is None or plan.time >= self.flight_plan.time
        if newest and self._sound(plan.stance, numbers):
            self.flight_plan = plan

    def accept_stance(self, plan: StancePlan) -> None:
        """Take a stance plan, unless it is not finite or a newer one is in hand."""
        newest = self.stance_plan is None or plan.time >= self.stance_plan.time
        if newest and self._sound(plan, 0.0):
            self.stance_plan = plan

    def command(self, state: SlipState) -> LegCommand:
        """Return the command for the tick that begins at `state.time`."""
        if not self.supervisor.permits(state):
            self._stance, self._launching = None, True
            return LegCommand(state.time)
        if state.stance != self._stance:
            self._change_phase(state)
        constants = self._robot.corrected(state.mass_ratio, state.stiffness_ratio)
        if state.stance and not (self._lifted and state.vz > 0.0):
            offset, torque, self._lifted = self._stance_inputs(state, constants)
            if not self._lifted:
                return LegCommand(state.time, True, True, offset, torque, 0.0, state.leg_angle)
        return self._swing(state, constants)

    def _sound(self, plan: StancePlan, more: float) -> bool:
        total = plan.start_time + plan.duration + float(plan.coefficients.sum()) + more
        if math.isfinite(total) and plan.duration > 0.0 and plan.coefficients.size > 0:
            return True
        self.supervisor.trip("a planner sent a plan that is empty or not finite")
        return False

    def _change_phase(self, state: SlipState) -> None:
        self._stance, self._phase_began, self._lifted = state.stance, state.time, False
        if not state.stance:
            self._takeoff_seen, self._launching = state.time, False
            return
        scale = self._robot.speed_scale
        if abs(state.vx) < _CALM_SPEED * scale and abs(state.vz) < _CALM_DROP * scale:
            self.supervisor.settle()

    def _plan_for(self, state: SlipState) -> StancePlan | None:
        # Until this stance's own plan comes, the one that the landing was chosen with serves.
        plan, flight = self.stance_plan, self.flight_plan
        if plan is None or plan.time < self._takeoff_seen:
            fresh = flight is not None and flight.time >= self._takeoff_seen
            plan = flight.stance.starting_at(state.event_time) if flight and fresh else None
            self.stance_plan = plan
        return plan

    def _stance_inputs(self, state: SlipState, constants: Constants) -> tuple[float, float, bool]:
        body = State(state.x - state.foot_x, state.z - state.ground, state.vx, state.vz)
        bounds, tick, supervisor = self._bounds, self._tick, self.supervisor
        if self._launching or state.time - self._phase_began > self._stuck:
            supervisor.settle()
            if supervisor.mode is Mode.HOPPING:
                return launch(body, constants, bounds, tick)
        if supervisor.mode is Mode.STANDING:
            self._launching = True
            return (*stand(body, constants, bounds, tick), False)
        plan = self._plan_for(state)
        if plan is not None:
            elapsed = state.time - plan.start_time
            if self._paper_swing is not None:
                model = self._robot.constants
                inputs = replay(plan.coefficients, plan.duration, elapsed + tick / 2, model, bounds)
                return (*inputs, False)
            if elapsed < plan.duration or state.vz > 0.0:
                return track(
                    body, plan.coefficients, plan.duration, elapsed, constants, bounds, tick
                )
        return (*within_cone(body, 0.0, 0.0, constants, bounds, tick), False)

    def _swing(self, state: SlipState, constants: Constants) -> LegCommand:
        plan, bounds, tick = self.flight_plan, self._bounds, self._tick
        goal, offset = UPRIGHT, 0.0
        if plan is not None and self.supervisor.mode is not Mode.STANDING:
            goal, offset = plan.touchdown_angle, clip(plan.touchdown_offset, -bounds[0], bounds[0])
            if self._paper_swing is not None and not state.stance:
                offset, rate = self._paper_swing.inputs(state, plan)
                return LegCommand(state.time, True, False, offset, 0.0, rate, goal)
        flight = (state.leg_angle, state.z - state.ground, state.vx, state.vz)
        offset, rate = clear_swing(flight, goal, offset, constants, bounds, tick)
        torque = landing_torque(flight, offset, constants, bounds, tick)
        return LegCommand(state.time, True, False, offset, torque, rate, goal)
