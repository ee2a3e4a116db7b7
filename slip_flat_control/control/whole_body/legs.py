"""A free body's `leg_controller`: what it is doing, from rising to lying down again."""

import math

import numpy as np

from slip_flat_control.control.whole_body.body import Body
from slip_flat_control.control.whole_body.feet import Phase
from slip_flat_control.control.whole_body import standing as st
from slip_flat_control.control.whole_body.poses import PoseSequence, folding, holding, righting
from slip_flat_control.control.whole_body.standing import Standing
from slip_flat_control.control.whole_body.stepping import Stepping
from slip_flat_control.control.whole_body.targets import Targets
from slip_flat_control.errors import InputError
from slip_flat_control.gaits.table import gaits_for
from slip_flat_control.model.body import (
    Activity,
    BodyState,
    FootholdPlan,
    ForcePlan,
    Intent,
    JointTargets,
    StepRequest,
    Velocity,
)
from slip_flat_control.model.terrain import Ground
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.dynamics import Dynamics
from slip_flat_control.robot.model import LeggedRobot

REPLAN, SHIFT, UNLOADED, HELD_TIME, SET_DOWN = 0.05, 0.45, 0.25, 2.0, 0.4
_STILL = Velocity()


class LegController:
    """Each tick, call `advance`, then `accept` if there are new plans, and then `command`.

    Attributes:
        targets: What the operator has asked for.
        activity: What the robot is doing.
        intent: For the detector and the estimator; None while the motors are off.
        steps: How many steps it has begun.
    """

    def __init__(
        self, robot: LeggedRobot, parameters: Parameters, dynamics: Dynamics | None = None
    ) -> None:
        self._robot, self._parameters, self._tick = robot, parameters, parameters.tick
        self._body = Body(robot, parameters, dynamics or Dynamics(robot))
        self.targets, self.servo = Targets(robot, parameters), self._body.servo
        self._groups = gaits_for(len(robot.legs))["auto"].groups
        corners = [robot.footprint[i] + leg.foot.corners for i, leg in enumerate(robot.legs)]
        # One or two point feet span no area, so such a robot has to keep stepping.
        self._can_stand = np.ptp(np.vstack(corners)[:, :2], axis=0).min() > 0.05 * robot.leg_length
        self.activity, self.steps, self.stop_reason = Activity.OFF, 0, ""
        self.intent: Intent | None = None
        self._task: PoseSequence | Standing | Stepping | None = None
        self._time, self._step, self._replanned = -math.inf, self._tick, -math.inf
        self._lying = self._righting = False
        self._over: complex | None = None
        self._unloaded = 0.0

    @property
    def footholds(self) -> FootholdPlan | None:
        """The newest foothold plan, while it steps."""
        return self._task.footholds if isinstance(self._task, Stepping) else None

    @property
    def ground(self) -> float:
        """The height of the ground under the body, as the feet have found it [m]."""
        return self._body.footing.level

    def switch_off(self) -> None:
        """Note that the motors are off, so that the next command begins by rising."""
        self.activity, self._task, self.intent = Activity.OFF, None, None
        self._lying = self._righting = False

    def lie_down(self) -> None:
        """Halt, and sink gently until `activity` is LYING."""
        self._lying = True

    def get_up(self) -> None:
        """Have the next commands turn a fallen robot onto its feet before it rises."""
        if len(self._robot.legs) < 4:
            raise InputError("only a robot with four or six legs can get up by itself")
        self.switch_off()
        self._righting = True

    def set_ground(self, ground: Ground | None) -> None:
        """Take what is known of the ground, in place of all that was; None makes it blind."""
        raise InputError("not yet")

    def set_position(self, position: float | None) -> None:
        """Go to this x [m] and stand there; None goes on."""
        raise InputError("not yet")

    def advance(self, state: BodyState, run: bool) -> StepRequest | None:
        """Take the newest state, and return a request if the planners should run.

        Unless `run` is true, the robot halts and stands.
        """
        body, task = self._body, self._task
        self._step = min(max(state.time - self._time, 0.0), 10 * self._tick) if task else self._tick
        self._time = state.time
        body.sense(state)
        if task is None:
            self._begin(state)
        elif isinstance(task, PoseSequence):
            self._follow_poses(task, state)
        elif self._is_held(state):
            self._pose(holding(self._robot, state), Activity.HELD)
        else:
            body.footing.update(body.centre, [foot.footprint for foot in body.feet], self._step)
            velocity = self.targets.velocity if run and not self._lying else None
            if isinstance(task, Standing):
                self._stand(task, state, velocity)
            if isinstance(self._task, Stepping):
                return self._step_on(self._task, state, velocity)
        return None

    def accept(self, forces: ForcePlan, footholds: FootholdPlan) -> None:
        """Take the planners' answer to a request. It may come a few ticks late."""
        if isinstance(self._task, Stepping):
            self._task.accept(forces, footholds)

    def command(self, state: BodyState) -> JointTargets:
        """Return the motors' command for the state that `advance` was given."""
        body, task = self._body, self._task
        assert task is not None
        if isinstance(task, PoseSequence):
            resting = np.full(len(body.feet), float(self.activity is not Activity.HELD))
            self.intent = Intent(state.time, resting, np.zeros(len(body.feet)))
            return task.command(state, body.servo, self._parameters)
        if isinstance(task, Standing):
            height = self._robot.resting_height if self._lying else self.targets.standing_height
            task.set_tasks(state, height, self._over, self._step)
        else:
            task.set_tasks(state, self._step)
        flags = np.array([[f.is_planted for f in body.feet], [f.is_free for f in body.feet]], float)
        self.intent = Intent(state.time, flags[0], flags[1])
        return body.servo.command(state)

    def _begin(self, state: BodyState) -> None:
        """Take over a robot that stands, or first bring its feet under it."""
        body, robot = self._body, self._robot
        soles = [foot.height for foot in body.feet]
        if self._righting and body.dynamics.rotation[2, 2] < 0.7:
            self._pose(righting(robot, state), Activity.RIGHTING)
        elif len(soles) < 4 or body.height - max(soles) > 0.6 * robot.standing_height:
            self._come_to_stand(state, Activity.RISING)
        else:
            self._pose(folding(robot, state), Activity.RISING)
        self._righting = False

    def _pose(self, poses: PoseSequence, activity: Activity) -> None:
        self._task, self.activity, self._unloaded = poses, activity, 0.0

    def _follow_poses(self, poses: PoseSequence, state: BodyState) -> None:
        if self.activity is Activity.HELD:
            loaded = self._body.load > SET_DOWN
            self._unloaded = self._unloaded + self._step if loaded else 0.0
            if self._unloaded > 0.1 * self._robot.time_scale:
                self._come_to_stand(state, Activity.STANDING)
        elif poses.is_over(state):
            if self.activity is Activity.RIGHTING:
                self._pose(folding(self._robot, state), Activity.RISING)
            else:
                self._come_to_stand(state, Activity.RISING)

    def _come_to_stand(self, state: BodyState, activity: Activity) -> None:
        body = self._body
        for foot in body.feet:
            foot.plant(0)
        if not isinstance(self._task, Stepping):
            body.footing.restart(body.centre, [foot.footprint for foot in body.feet])
            body.servo.restart(state)
        self._task, self.activity, self._over = Standing(body, state), activity, None
        self._unloaded = 0.0

    def _is_held(self, state: BodyState) -> bool:
        """Whether the feet have borne almost nothing for longer than any flight lasts."""
        off = self._body.load < UNLOADED and self.activity in (Activity.STANDING, Activity.STEPPING)
        self._unloaded = self._unloaded + self._step if off else 0.0
        return self._unloaded > HELD_TIME * self._robot.time_scale

    def _wants_to_step(self, velocity: Velocity | None) -> bool:
        if velocity is None or self.targets.gait.name == "stand":
            return not self._can_stand
        rests = self.targets.gait.name == "auto" and self._can_stand and not self.targets.mark_time
        return velocity != _STILL or not rests

    def _stand(self, standing: Standing, state: BodyState, velocity: Velocity | None) -> None:
        robot, near = self._robot, 0.02 * self._robot.leg_length
        if self._lying and self._can_stand:
            is_down = standing.height < robot.resting_height + near / 4
            self.activity = Activity.LYING if is_down else Activity.LOWERING
            return
        if self.activity is Activity.RISING and self._can_stand:
            if abs(standing.height - self.targets.standing_height) > near:
                return
            self.activity = Activity.STANDING
        middles = [standing.middle_of(group) for group in self._groups]
        distances = [abs(standing.capture_point - middle) for middle in middles]
        if not self._can_stand or standing.imbalance() > st.STEP_AT and self._over is None:
            first = distances.index(max(distances))  # The foot that it falls toward must step.
        elif self._wants_to_step(velocity):
            # The weight goes onto the first feet before the others lift.
            first = distances.index(min(distances)) if self._over is None else self._first
            self._first, self._over = first, middles[first]
            span = abs(middles[first] - standing.middle_of(range(len(robot.legs))))
            if distances[first] > max(SHIFT * span, near) and span > 2 * near and standing.imbalance() < 1.0:
                return
        else:
            self._over = None
            return
        self.steps += 1
        self._task, self.activity = Stepping(self._body, state, first, self.steps), Activity.STEPPING
        self._replanned, self._began = -math.inf, self.steps

    def _step_on(
        self, stepping: Stepping, state: BodyState, velocity: Velocity | None
    ) -> StepRequest | None:
        going, steering = self._wants_to_step(velocity), stepping.steering
        gait = self.targets.gait if going and velocity else self.targets.gait_at_rest
        if gait.name == "stand":
            velocity = None
        changed = stepping.advance(state, velocity or _STILL, gait, self._step)
        self.steps = stepping.clock.step
        slow = abs(steering.wanted) + self._robot.leg_length * abs(steering.yaw_rate)
        if not going and slow < 0.02 * self._robot.speed_scale and self.steps > self._began + 1:
            feet = self._body.feet
            if all(foot.phase is Phase.STANCE for foot in feet) and not steering.alarm:
                standing = Standing(self._body, state)
                if standing.imbalance() < st.REST_AT and standing.is_square():
                    self._come_to_stand(state, Activity.STANDING)
                    return None
        if not changed and state.time - self._replanned < REPLAN * self._robot.time_scale - self._tick / 2:
            return None
        self._replanned = state.time
        return stepping.request(state, self.targets.landing_height(stepping.clock.present))
