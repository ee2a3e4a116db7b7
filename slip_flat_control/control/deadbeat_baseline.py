"""The paper's baseline: a deadbeat controller that acts once a step, with no limits.

Its law comes from the Jacobians of the variable-stiffness SLIP's return map.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slip_flat_control.control.perception import Perception
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.dynamics import State, apex_height, clip, stance_step, to_polar
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.model.rollout import PRECISE_STEPS, landing, passive_stance
from slip_flat_control.model.signals import ContactPhase, LegCommand, SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import FlightPlan, PlanStatus, StancePlan
from slip_flat_control.planning.targets import TargetDecision
from slip_flat_control.safety.supervisor import Supervisor

# The step of the central differences, in leg lengths, speed scales, radians and fractions of the
# stiffness. It is far above the 1e-10 to which the return map is integrated.
_DIFFERENCE = 1e-5
# A Jacobian with a larger condition number is treated as singular.
_WORST_CONDITION = 1e8


class StepInputs(NamedTuple):
    """What the baseline chooses at an apex.

    Attributes:
        touchdown_angle: The leg angle at touchdown [rad].
        stiffening: The stiffness is 1 + this times the model's until the leg is shortest, and
            1 - this after. Positive takes energy out.
    """

    touchdown_angle: float
    stiffening: float


def next_apex(robot: Robot, height: float, speed: float, inputs: StepInputs) -> Array:
    """Return the next apex's height [m] and speed [m/s]; NaN if there is none."""
    angle, stiffening = inputs
    loading, unloading = (robot.corrected(1.0, 1.0 + way * stiffening) for way in (1, -1))
    state = landing(height, speed, 0.0, angle, robot.leg_length, robot.gravity).state
    span = robot.bounce_time / PRECISE_STEPS
    while state.z > 0.0:
        after = stance_step(state, 0.0, 0.0, loading, span, True)
        rate, next_rate = to_polar(state).length_rate, to_polar(after).length_rate
        if rate < 0.0 <= next_rate:
            shortest = stance_step(state, 0.0, 0.0, loading, span * rate / (rate - next_rate), True)
            rebound = passive_stance(shortest, unloading, PRECISE_STEPS)
            if rebound.took_off:
                end = rebound.end
                return np.array([apex_height(end.z, end.vz, robot.gravity), end.vx])
            break
        state = after
    return np.full(2, np.nan)


def _jacobian(function: Callable[[Array], Array], size: int) -> Array:
    steps = _DIFFERENCE * np.eye(size)
    return np.array([function(step) - function(-step) for step in steps]).T / (2 * _DIFFERENCE)


class DeadbeatLaw(NamedTuple):
    """The inputs as an affine function of the apex, which cancels its error to first order.

    Attributes:
        target: The apex of the periodic gait.
        nominal: That gait's inputs.
        gain: Their change for an error in (height [m], speed [m/s]).
    """

    target: Apex
    nominal: StepInputs
    gain: Array

    def inputs(self, height: float, speed: float) -> StepInputs:
        """Return the inputs for the hop that follows this apex. Nothing limits them."""
        turn, stiffening = self.gain @ (height - self.target.height, speed - self.target.speed)
        return StepInputs(self.nominal.touchdown_angle + float(turn), float(stiffening))


@lru_cache(maxsize=64)
def deadbeat_law(robot: Robot, target: Apex) -> DeadbeatLaw:
    """Return the law linearised about the gait through `target`, or raise `InputError`."""
    nominal = StepInputs(find_gait(robot, target).touchdown_angle, 0.0)
    scales = np.array([robot.leg_length, robot.speed_scale])

    def perturbed(change: Array) -> Array:
        of_apex, of_inputs = np.split(change, 2)
        height, speed = (target.height, target.speed) + of_apex * scales
        return next_apex(robot, height, speed, StepInputs(*(nominal + of_inputs))) / scales

    by_apex, by_input = np.hsplit(_jacobian(perturbed, 4), 2)
    if not np.isfinite(by_apex + by_input).all() or np.linalg.cond(by_input) > _WORST_CONDITION:
        raise InputError(
            f"the deadbeat baseline cannot steer the gait through {target.height:g} m and "
            f"{target.speed:g} m/s: its return map has no inverse there"
        )
    return DeadbeatLaw(target, nominal, -np.linalg.solve(by_input, by_apex) / scales)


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
