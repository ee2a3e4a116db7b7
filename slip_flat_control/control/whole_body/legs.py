"""A free body's `leg_controller`: what it is doing, from rising to lying down again."""

import cmath
import math

import numpy as np

from slip_flat_control.control.stepping import requests, standing, steps
from slip_flat_control.control.stepping.feet import plant
from slip_flat_control.control.stepping.route import Route
from slip_flat_control.control.stepping.walker import ASKED, make_walker, sense
from slip_flat_control.control.whole_body import poses
from slip_flat_control.control.whole_body.servo import WholeBodyServo
from slip_flat_control.control.whole_body.targets import Targets
from slip_flat_control.errors import InputError
from slip_flat_control.gaits.clock import set_pace
from slip_flat_control.gaits.table import Gait
from slip_flat_control.model.body import (
    Activity,
    BodyState,
    FootholdPlan,
    ForcePlan,
    Intent,
    JointTargets,
    StepRequest,
)
from slip_flat_control.model.terrain import Ground
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.dynamics import Dynamics
from slip_flat_control.robot.model import LeggedRobot

# These have the units of `walker`.
_REPLAN_TIME = 0.05  # about twenty plans a step
_RISING_SPEED, _AT_HEIGHT = 0.15, 0.02
_STEP_AT, _REST_AT = 0.8, 0.6  # imbalances above which it steps, and below which it can stop
_SHIFTED = 0.45  # It steps off once the capture point is this share of the way from the first feet.
_AT_REST = 0.02  # a wanted speed or yaw rate
# It has been picked up if the load, averaged over a time longer than any flight, is less than this.
_UNLOADED, _HELD_TIME = 0.35, 1.5
_LOADED, _SET_DOWN_TIME = 0.4, 0.1
_PLACED = 0.2  # A foot that is this near its place under the body can lift it.


class LegController:
    """Each tick, call `advance`, then `accept` if there are new plans, and then `command`.

    Attributes:
        targets: What the operator has asked for.
        servo: The whole-body QP.
        activity: What the robot is doing.
        intent: For the detector and the estimator; None while the motors are off.
        steps: How many steps it has begun.
        footholds: The newest foothold plan, while it steps.
    """

    def __init__(
        self, robot: LeggedRobot, parameters: Parameters, dynamics: Dynamics | None = None
    ) -> None:
        self._robot, self._tick, self._dynamics = (
            robot,
            parameters.tick,
            dynamics or Dynamics(robot),
        )
        self.targets, self._route = Targets(robot, parameters), Route(robot)
        self.servo = WholeBodyServo(robot, parameters, self._dynamics)
        self._poses = poses.PoseServo(robot, parameters, self.servo)
        friction = parameters.number("limits.friction")
        self._walker = make_walker(robot, self.targets.envelope, friction, self.servo.lead)
        self._body, self._footing = self._walker.body[0], self._walker.footing[0]
        self._can_stand = robot.can_stand
        self.steps = self._first_step = 0
        self._time = self._replanned = -math.inf
        self._borne = 1.0
        self._step = self._heading = self._height = self._climb = self._timer = 0.0
        self._over, self._asked = standing.ALL_FEET, self.targets.gait_at_rest
        set_pace(self._walker.paces[ASKED], self._asked)
        self.set_position(parameters.position)
        self.switch_off()

    @property
    def ground(self) -> float:
        """The height of the ground under the body, as the feet have found it [m]."""
        return self._footing.level * self._robot.leg_length

    @property
    def stop_reason(self) -> str:
        """Why the ground ahead has stopped the robot; empty if it has not."""
        return self._route.stop_reason

    def switch_off(self) -> None:
        """Note that the motors are off, so that the next command begins by rising."""
        self.activity, self._posing, self._lying, self._righting = Activity.OFF, False, False, False
        self.intent: Intent | None = None
        self.footholds: FootholdPlan | None = None

    def lie_down(self) -> None:
        """Halt, and sink gently until `activity` is LYING."""
        self._lying = True

    def get_up(self) -> None:
        """Have the next commands turn a fallen robot onto its belly before it rises."""
        if len(self._robot.legs) < 4:
            raise InputError("only a robot with four or six legs can get up by itself")
        self.switch_off()
        self._righting = True

    def set_ground(self, ground: Ground | None) -> None:
        """Take what is known of the ground, in place of all that was; None makes it blind."""
        self._route.set_ground(ground)
        self._survey()

    def set_position(self, position: float | None) -> None:
        """Go to this x [m] and stand there; None goes on."""
        if position is not None and not math.isfinite(position):
            raise InputError(f"the position must be a finite number of metres, not {position}")
        self._route.position = position

    def warm_up(self) -> None:
        """Load the code that only a stop or a known ground needs, on a spare controller."""
        standing.is_square(self._walker.body, self._walker.feet)
        size = self._robot.leg_length
        self.set_ground(Ground((-size, size, 3 * size), (0.0, 0.1 * size)))

    def advance(self, state: BodyState, run: bool) -> StepRequest | None:
        """Take the newest state, and return a request if the planners should run.

        Unless `run` is true, the robot halts and stands.
        """
        step = self._tick if self.activity is Activity.OFF else state.time - self._time
        self._step = min(max(step, 0.0), 10 * self._tick) / self._robot.time_scale
        self._time, walker = state.time, self._walker
        self._dynamics.update(state)
        load = sense(
            walker.body, walker.feet, state.origin, self._dynamics.rotation, state.position,
            state.velocity, state.yaw, state.soles, state.foot_velocities, state.forces,
        )  # fmt: skip
        if self.activity is Activity.OFF or self._posing:
            self._pose(state, load)
            return None
        upright = self.activity in (Activity.STANDING, Activity.STEPPING)
        self._borne += (
            self._step / _HELD_TIME * (load - self._borne) if upright else 1 - self._borne
        )
        if self._borne < _UNLOADED:
            self._begin_poses(state, poses.holding(self._robot, state), Activity.HELD)
            return None
        order = self._order(state, run and not self._lying)
        if self.activity is not Activity.STEPPING:
            self._stand(order is not None)
        return self._step_on(state, order) if self.activity is Activity.STEPPING else None

    def accept(self, forces: ForcePlan, footholds: FootholdPlan) -> None:
        """Take the planners' answer to a request. It may come a few ticks late."""
        if self.activity is Activity.STEPPING and self._first_step <= footholds.step <= self.steps:
            self.footholds = footholds
            arrays = forces.amplitudes, footholds.pressures, footholds.footholds
            requests.take_plans(self._walker, footholds.step, *map(np.ascontiguousarray, arrays))

    def command(self, state: BodyState) -> JointTargets:
        """Return the motors' command for the state that `advance` was given."""
        walker, servo, count = self._walker, self.servo, len(self._robot.legs)
        if self._posing:
            resting = np.full(count, float(self.activity is not Activity.HELD))
            self.intent = Intent(state.time, resting, np.zeros(count))
            return self._poses.command(state)
        if self.activity is Activity.STEPPING:
            planned = self.footholds.step if self.footholds else self.steps
            intent = steps.step_on(walker, servo.goals, planned, self._step)
        else:
            intent = standing.stand(
                walker,
                servo.goals,
                self._heading,
                self._height,
                self._climb,
                self._over,
                self._step,
            )
        self.intent = Intent(state.time, intent[0], intent[1])
        servo.cones.friction = self._footing.friction
        return servo.command(state)

    def _survey(self) -> None:
        route = self._route
        route.survey(
            max(self._walker.feet, key=lambda foot: foot.load).footprint.real, self._body.yaw
        )
        self._footing.least_step = route.least_step
        self._walker = self._walker._replace(ground=route.ground, surface=route.surface)

    def _order(self, state: BodyState, run: bool) -> tuple[complex, float] | None:
        """Return the velocity and the yaw rate to step at, or None if it should stand."""
        robot, targets, route = self._robot, self.targets, self._route
        if not run or targets.gait.name == "stand":
            return None if self._can_stand else (0j, 0.0)
        forward, sideways, yaw_rate = targets.velocity
        velocity, rests = complex(forward, sideways) / robot.speed_scale, targets.rests
        if route.position is not None or len(route.ground):
            x, limit = state.position[0] / robot.leg_length, targets.speed_limit / robot.speed_scale
            velocity = route.steer(velocity, x, state.yaw, limit)
            if route.stop_reason:
                rests, yaw_rate = True, 0.0
        if rests and self._can_stand and not (velocity or yaw_rate):
            return None
        # The command was clamped for its own speed, but the robot may still be going faster.
        most = targets.cornering(abs(self._walker.steering[0].wanted) * robot.speed_scale)
        return velocity, min(max(yaw_rate, -most), most) * robot.time_scale

    def _begin_poses(self, state: BodyState, motion: poses.Motion, activity: Activity) -> None:
        self._poses.begin(state, motion)
        self.activity, self._posing, self._timer, self.footholds = activity, True, 0.0, None

    def _pose(self, state: BodyState, load: float) -> None:
        """Take over a robot that stands, or first bring it onto its belly and its feet under it."""
        robot, upward = self._robot, self._dynamics.rotation[2]
        if self.activity is Activity.HELD:
            self._timer = self._timer + self._step if load > _LOADED else 0.0
            if self._timer > _SET_DOWN_TIME:
                self._come_to_stand(state, Activity.STANDING)
        elif self.activity is Activity.OFF or self._poses.is_over(state):
            if self._righting and upward[2] < poses.UPRIGHT:
                self._begin_poses(state, poses.righting(robot, state, upward), Activity.RIGHTING)
            elif len(robot.legs) < 4 or self.activity is Activity.RISING or self._is_up(state):
                self._come_to_stand(state, Activity.RISING)
            else:
                self._begin_poses(state, poses.folding(robot, state), Activity.RISING)

    def _is_up(self, state: BodyState) -> bool:
        """Whether the feet already carry the body, as they do after the proof of the wiring."""
        robot, soles = self._robot, state.soles - state.position
        height, near = -soles[:, 2].max(), _PLACED * robot.leg_length
        places = soles[:, :2] @ (1.0, 1j) * cmath.exp(-1j * state.yaw)
        placed = abs(places - robot.footprint[:, :2] @ (1.0, 1j)).max() < near
        return bool(height > (robot.resting_height if placed else 0.6 * robot.standing_height))

    def _come_to_stand(self, state: BodyState, activity: Activity) -> None:
        for foot in self._walker.feet:
            plant(foot, 0)
        ground = float(state.soles[:, 2].mean()) / self._robot.leg_length
        if self.activity is not Activity.STEPPING:
            self._footing.centre, self._footing.level = self._body.centre, ground
            self.servo.restart(state, standing.ALL_FEET)
            self._survey()
        self._heading, self._height, self._climb = state.yaw, self._body.height - ground, 0.0
        self.activity, self._over, self._timer = activity, standing.ALL_FEET, 0.0
        self._posing, self._righting, self.footholds, self._borne = False, False, None, 1.0

    def _stand(self, going: bool) -> None:
        """Rise or sink, and step off if it is `going` or has been pushed."""
        robot, walker = self._robot, self._walker
        lying = self._lying and self._can_stand
        goal = (robot.resting_height if lying else robot.standing_height) / robot.leg_length
        most = _RISING_SPEED / self._body.tempo
        self._climb = min(max(2.0 * (goal - self._height), -most), most)
        self._height += self._climb * self._step
        if lying:
            is_down = self._height < goal + _AT_HEIGHT / 4
            self.activity, self._over = (
                Activity.LYING if is_down else Activity.LOWERING,
                standing.ALL_FEET,
            )
            return
        if self.activity is not Activity.STANDING and self._can_stand:
            if abs(self._height - goal) > _AT_HEIGHT:
                return
            self.activity = Activity.STANDING
        imbalance = standing.imbalance(walker.body, walker.feet)
        pushed = imbalance > (_STEP_AT if self._over == standing.ALL_FEET else 1.0)
        if not (going or pushed):
            self._over = standing.ALL_FEET
            return
        gait = self.targets.gait_at_rest
        groups = [sum(1 << foot for foot in group) for group in gait.groups]
        capture, middle = (
            standing.capture_point(self._body),
            standing.middle_of(walker.feet, standing.ALL_FEET),
        )
        middles = [standing.middle_of(walker.feet, group) for group in groups]
        distances = [abs(capture - place) for place in middles]
        if self._over in groups:
            first = groups.index(self._over)
        else:  # If it is pushed, the foot that it falls toward is the one to step.
            first = distances.index(max(distances) if pushed else min(distances))
        span = abs(middles[first] - middle)
        if not pushed and span > 2 * _AT_HEIGHT and distances[first] > _SHIFTED * span:
            self._over = groups[
                first
            ]  # The weight goes onto the first feet before the others lift.
            return
        self.steps = self._first_step = self.steps + 1
        self.activity, self._replanned = Activity.STEPPING, -math.inf
        steps.begin(walker, gait, first, self.steps)
        walker.plan[:] = math.nan

    def _step_on(self, state: BodyState, order: tuple[complex, float] | None) -> StepRequest | None:
        walker, robot = self._walker, self._robot
        self._ask_for(self.targets.gait if order else self.targets.gait_at_rest)
        step, replan, changed = steps.advance(walker, *(order or (0j, 0.0)), self._step)
        if changed:
            self.servo.restart(state, changed)
        if step != self.steps and len(walker.ground):
            self._survey()
        self.steps = step
        if order is None and step > self._first_step + 1 and self._has_stopped():
            self._come_to_stand(state, Activity.STANDING)
            return None
        period = _REPLAN_TIME * robot.time_scale - self._tick / 2
        if not replan and state.time - self._replanned < period:
            return None
        self._replanned, clock = state.time, walker.clock[0]
        height = self.targets.landing_height(clock) / robot.leg_length
        velocity, table, velocities, members, homes, soles = requests.request_parts(
            self._walker, height, self._dynamics.angular_momentum
        )
        touchdowns, stances, ramps, periods, heights, grounds, headings = table
        return StepRequest(
            state.time, step, state.position, velocity, self.servo.cones.friction, touchdowns,
            stances, ramps, periods, heights, grounds, headings, velocities, members, homes, soles,
            self._route.stretches,
        )  # fmt: skip

    def _ask_for(self, gait: Gait) -> None:
        if gait is not self._asked:
            self._asked = gait
            set_pace(self._walker.paces[ASKED], gait)

    def _has_stopped(self) -> bool:
        walker, steering = self._walker, self._walker.steering[0]
        if abs(steering.wanted) + abs(steering.yaw_rate) > _AT_REST or steering.alarm:
            return False
        balanced = standing.imbalance(walker.body, walker.feet) < _REST_AT
        return balanced and standing.is_square(walker.body, walker.feet)
