"""The hopper's planners on the virtual leg, and the sideways motion that they leave out.

Each step is planned in a vertical plane of its own, which has the heading of the apex that the
step aims at. Vectors that go in and out are in the world's axes.
"""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.control.tracking import Bounds, track
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.dynamics import leg_force
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import UPRIGHT, Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.planning.planners import FlightPlanner, StancePlanner
from slip_flat_control.planning.plans import FlightPlan, PlanStatus, StancePlan
from slip_flat_control.planning.schedule import ReplanSchedule
from slip_flat_control.quadruped.robot.template import Template
from slip_flat_control.quadruped.rotations import yaw_matrix

_SIDEWAYS_GAIN = 0.6  # share of the sideways speed error that one foot placement removes
_COASTING = 0.25  # weights: a little more than the least force that a plan keeps on the foot
_CROUCH = 0.9  # A stance is this much lower than the leg is long, and slower than its flight.
# Four legs that swing to one side roll the body the other way. So a pronk steps only this share of
# the way, and does the rest by moving its centre of pressure, by up to this share of the way to a
# foot. The speed error is then spread over this share of a step's vertical impulse.
_PRONK_STEP_SHARE, _PRESSURE_SHIFT, _SIDEWAYS_IMPULSE = 0.4, 0.65, 0.35
_WIDEST_STEP = 0.4  # leg lengths to the side


class Landing(NamedTuple):
    """Where and when the middle of the next feet is to land.

    Attributes:
        time: [s].
        foot: Where, seen from above [m].
        velocity: Of the centre of mass, seen from above [m/s].
        stance_time: How long the stance after it will last [s].
    """

    time: float
    foot: Array
    velocity: Array
    stance_time: float


class VirtualLeg:
    """Plans the landing and the stance of the centre of mass.

    Attributes:
        step_time: About how long one stance and one flight last [s].
        mass_ratio: The true mass over the model's, as far as it is known.
        axes: The rotation from the step's plane to the world.
        state: The newest state in that plane.
        flight_plan: The newest flight plan, if any.
        stance_plan: The plan being followed, in stance.
        plan_counts: How many plans have had each status.
    """

    def __init__(self, quadruped: Template) -> None:
        template, on_all_fours = quadruped.parameters, len(quadruped.gait.groups) == 1
        # Two feet on a diagonal cannot move their centre of pressure to the side.
        self._sole_width = _PRESSURE_SHIFT * abs(quadruped.footprint[:, 1]).min() * on_all_fours
        self._step_share = _PRONK_STEP_SHARE if on_all_fours else 1.0
        self._robot, self._tick, limits = template.robot, template.tick, template.limits
        self._flight, self._stance = FlightPlanner(template), StancePlanner(template)
        self._schedule = ReplanSchedule(template)
        self._bounds = tuple(
            Bounds(limits.leg_offset, limits.hip_torque, limits.swing_rate, limits.friction)
        )
        self.mass_ratio = 1.0
        self.axes, self._origin = np.eye(3), np.zeros(3)
        self.state = SlipState(0.0, True, 0.0, 0.0, self._robot.leg_length, 0.0, 0.0, UPRIGHT)
        self.flight_plan: FlightPlan | None = None
        self.stance_plan: StancePlan | None = None
        self.plan_counts = dict.fromkeys(PlanStatus, 0)
        gait = find_gait(self._robot, template.target)
        self._stance_time, self.step_time = gait.stance_time, gait.stance_time + gait.flight_time
        self._y = self._vy = 0.0  # sideways, from the virtual foot [m, m/s]
        self._aim, self._event_time, self._has_borne_load = Velocity(), 0.0, False
        # How far the planner's last landing was ahead of the rule of thumb's [m].
        self._correction = 0.0

    @property
    def is_low(self) -> bool:
        """Whether the last step aimed at a low hop in place, which one stance can absorb."""
        return self._flight.halting

    def aim_at(self, velocity: Velocity, apex: Apex, halt: bool) -> None:
        """Set what the coming step aims at. With `halt` it is a low hop in place instead."""
        self._aim, self._flight.target, self._flight.halting = velocity, apex, halt

    def take_off(self, time: float, position: Array, yaw: float) -> None:
        """Begin a step, in the plane that has the heading `yaw` [rad]."""
        axes = yaw_matrix(yaw)
        # The plane's x goes on counting the distance that has been run.
        self._origin = position - axes[:, 0] * ((position - self._origin) @ self.axes[:, 0])
        self._origin[2] = 0.0
        self.axes, self._event_time, self.stance_plan = axes, time, None

    def touch_down(self, time: float) -> None:
        """Begin the stance."""
        self._event_time, self._has_borne_load = time, False

    def observe(
        self, time: float, stance: bool, position: Array, velocity: Array, foot: Array
    ) -> None:
        """Take the centre of mass and the virtual foot, whose z is always the ground's."""
        x, y, z = ((position - self._origin) @ self.axes).tolist()
        foot_x, foot_y, ground = ((foot - self._origin) @ self.axes).tolist()
        vx, self._vy, vz = (velocity @ self.axes).tolist()
        self._y = y - foot_y
        angle = math.atan2(z - ground, x - foot_x)
        self.state = SlipState(
            time, stance, self._event_time, x, z, vx, vz, angle, foot_x, ground, self.mass_ratio,
            self.mass_ratio,
        )  # fmt: skip

    def replan(self) -> bool:
        """Run the planners if it is time to, and return whether they ran."""
        state = self.state
        if not self._schedule.due(state):
            return False
        if not state.stance and self.flight_plan and self.flight_plan.time >= self._event_time:
            # The feet are on their way to the last plan's landing, wherever they are now.
            state = state._replace(leg_angle=self.flight_plan.touchdown_angle)
        if flight := self._flight.plan(state):
            self._stance.accept(flight)
            self.flight_plan = flight
            self.plan_counts[flight.stance.status] += 1
        if stance := self._stance.plan(state):
            self.stance_plan = stance
            self.plan_counts[stance.status] += 1
        elif state.stance and self.stance_plan is None and self.flight_plan:
            self.stance_plan = self.flight_plan.stance.starting_at(state.event_time)
        return True

    def planned_landing(self, position: Array, velocity: Array) -> Landing:
        """Return the flight plan's landing, with the sideways placement added."""
        plan, state = self.flight_plan, self.state
        assert plan is not None
        length = self._robot.leg_length + plan.touchdown_offset
        ahead = -length * math.cos(plan.touchdown_angle)
        self._stance_time = plan.stance.duration
        self._correction = ahead - self._placement(state.vx, self._aim.forward, 1.0)
        aside = self._placement(self._vy, self._aim.sideways, _SIDEWAYS_GAIN)
        wait = max(plan.stance.start_time - state.time, 0.0)
        return self._landing(state.time, position, velocity, wait, ahead, aside)

    def expected_landing(self, position: Array, aim: Velocity, ground: float) -> Landing:
        """Return, in stance, a guess at the next landing, for feet that are already swinging."""
        state, plan, robot = self.state, self.stance_plan, self._robot
        assert plan is not None
        left = max(plan.start_time + plan.duration - state.time, 0.0)
        x, z, vx, vz, _, _ = plan.sample(math.inf)
        vy = self._aim.sideways + (self._vy - self._aim.sideways) * min(left / plan.duration, 0.3)
        moved = (x + state.foot_x - state.x, (vy + self._vy) / 2 * left, z + state.ground - state.z)
        takeoff = position + self.axes @ moved
        ahead = self._placement(vx, aim.forward, 1.0) + self._correction
        aside = self._placement(vy, aim.sideways, _SIDEWAYS_GAIN)
        height = math.sqrt(max(robot.leg_length**2 - ahead**2, robot.leg_length**2 / 4))
        drop = takeoff[2] - ground - height
        wait = (vz + math.sqrt(max(vz * vz + 2 * robot.gravity * drop, 0.0))) / robot.gravity
        velocity = self.axes @ (vx, vy, vz)
        return self._landing(state.time + left, takeoff, velocity, max(wait, 0.0), ahead, aside)

    def force(self) -> tuple[Array, bool]:
        """Return the ground force that follows the stance plan [N], and whether to lift off."""
        state, plan, tick = self.state, self.stance_plan, self._tick
        assert plan is not None
        x, z = state.x - state.foot_x, state.z - state.ground
        constants = self._robot.corrected(state.mass_ratio, state.stiffness_ratio)
        offset, torque, lift = track(
            (x, z, state.vx, state.vz), plan.coefficients, plan.duration,
            state.time - plan.start_time, tuple(constants), self._bounds, tick,
        )  # fmt: skip
        x, z = x + state.vx * tick / 2, z + state.vz * tick / 2
        forward, up = leg_force(x, z, offset, torque, constants)
        # A plan may end by coasting on its least force, which would only use up the swing's time.
        lift |= state.vz > 0.0 and up < _COASTING * self._robot.weight and self._has_borne_load
        self._has_borne_load |= up > self._robot.weight
        return self.axes @ (forward, up * self._sideways_slope(z), up), lift

    def _sideways_slope(self, height: float) -> float:
        """Return the sideways force per vertical force that best restores the sideways speed.

        The force must point from the centre of pressure at the centre of mass, or it would roll
        the body. So the slope is (y − p) / z, where p lies within the width of the feet.
        """
        impulse = _SIDEWAYS_IMPULSE * self._robot.gravity * self.step_time
        least, most = (self._y - self._sole_width) / height, (self._y + self._sole_width) / height
        return min(max((self._aim.sideways - self._vy) / impulse, least), most)

    def _placement(self, speed: float, aim: float, gain: float) -> float:
        """Return how far from below the body to put the foot, along one horizontal axis [m].

        This is Raibert's rule. A foot at half the stance's travel leaves the speed as it is. Each
        metre beyond takes P / L from it, where P = g × the step's time is the vertical impulse.
        """
        robot = self._robot
        lever = robot.leg_length / (robot.gravity * self.step_time)
        return _CROUCH * (speed * self._stance_time / 2 + gain * lever * (speed - aim))

    def _landing(
        self, time: float, position: Array, velocity: Array, wait: float, ahead: float, aside: float
    ) -> Landing:
        """Return the landing after a flight of `wait` seconds from the given state."""
        widest = _WIDEST_STEP * self._robot.leg_length
        offset = self.axes @ (ahead, min(max(self._step_share * aside, -widest), widest), 0.0)
        return Landing(
            time + wait, position + velocity * wait + offset, velocity, self._stance_time
        )


def rehearse(quadruped: Template) -> None:
    """Plan and follow a few made-up steps, so that nothing compiles while a robot is in the air."""
    template = quadruped.parameters
    leg, robot, foot = VirtualLeg(quadruped), template.robot, np.zeros(3)
    # The second start is too low to land from, which takes the planners' rarer paths.
    for time, height in ((0.0, template.target.height), (1.0, robot.leg_length / 2)):
        position = np.array([0.0, 0.0, height])
        leg.take_off(time, position, 0.0)
        for stance in (False, False, True, True):
            time += robot.bounce_time / 4
            leg.observe(
                time, stance, position, np.array([0.0, 0.0, -0.1 * robot.speed_scale]), foot
            )
            leg.replan()
        leg.force()
        leg.expected_landing(position, Velocity(), 0.0)
