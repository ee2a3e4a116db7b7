"""The gait's cycle: stand, push off, fly, bounce, and stand again."""

import math
from enum import Enum

import numpy as np

from slip_flat_control.model.body import BodyState, Velocity
from slip_flat_control.model.compiled import Array
from slip_flat_control.quadruped.control.feet import Feet
from slip_flat_control.quadruped.control.standing import Standing
from slip_flat_control.quadruped.control.steering import Steering
from slip_flat_control.quadruped.control.targets import Targets
from slip_flat_control.quadruped.control.virtual_leg import Landing, VirtualLeg
from slip_flat_control.quadruped.robot.model import LEGS, Quadruped
from slip_flat_control.quadruped.robot.template import Template

_ALL_LEGS = tuple(range(LEGS))
_CALM_SPEED = 0.15  # speed scales; a stopping robot that is slower lands on all feet, and stands
_STALLED_STANCE = 3.0  # bounce times, after which the hop has died out and is started again


class Phase(Enum):
    """What the body is doing."""

    STANDING = "standing"
    PUSHING_OFF = "pushing off"
    FLIGHT = "flight"
    STANCE = "stance"


class Gait:
    """Decides which feet are down, where the others go, and the force on the centre of mass.

    Attributes:
        phase: The present phase.
        feet: The feet.
        steering: The velocity and the heading that are aimed at.
        leg: The virtual leg.
    """

    def __init__(
        self, robot: Quadruped, template: Template, leg: VirtualLeg, delay: float, state: BodyState
    ) -> None:
        self._template, self._slip, self._delay = template, template.parameters.robot, delay
        self.feet, self.leg = Feet(robot, template, delay), leg
        self.steering = Steering(template, state.yaw)
        self.standing = Standing(template, state)
        self.phase, self._began = Phase.STANDING, state.time
        self._turn, self._legs = 0, list(_ALL_LEGS)
        self._last_step = False
        # Each sole's place from the middle of those that land with it.
        running = template.footprint.copy()
        overhangs = np.array([leg.hip[1] - leg.abduction[1] for leg in robot.legs])
        running[:, 1] -= template.gait.tuck * overhangs
        for group in map(list, template.gait.groups):
            running[group] -= running[group].mean(axis=0)
        self._running_places, self._standing_places = running.tolist(), template.footprint.tolist()
        # A foot lands one delay after its path does, and the force comes one delay after that.
        self._lead = 2 * delay + 2 * template.parameters.tick
        self._landing: Landing | None = None

    def update(self, state: BodyState, run: bool, targets: Targets, last_force: Array) -> Array:
        """Move on by one tick, and return the ground force that is wanted [N].

        Args:
            state: The newest estimate.
            run: Whether to run, or else to stop and stand.
            targets: The velocity and the height to run at.
            last_force: The ground force that the last command asked for [N].
        """
        moving = run and self.phase in (Phase.FLIGHT, Phase.STANCE)
        self.steering.update(targets.velocity if moving else Velocity(), state)
        self.feet.feel(state)
        # The command acts after the delay, so the centre of mass is predicted for that time.
        change = last_force * (self._delay / (self._slip.mass * self.leg.mass_ratio))
        change[2] -= self._slip.gravity * self._delay
        position = state.position + (state.velocity + change / 2) * self._delay
        ahead = state._replace(
            time=state.time + self._delay, position=position, velocity=state.velocity + change
        )
        if self.phase is Phase.FLIGHT and self._has_landed(ahead):
            self._touch_down(ahead)
        if self.phase is not Phase.FLIGHT:
            force, lift = (
                self._bounce(ahead)
                if self.phase is Phase.STANCE
                else self._stand(ahead, run, targets)
            )
            if not lift:
                return force
            self._take_off(state, ahead, run, targets)
        self._fly(ahead)
        return np.zeros(3)

    def _foot(self, state: BodyState) -> Array:
        """Return the virtual foot: the middle of this step's soles, at their ground's height."""
        soles, grounds, x, y, z = state.soles.tolist(), self.feet.grounds, 0.0, 0.0, 0.0
        for leg in self._legs:
            # In stance, a foot that is still reaching down shows that its ground is lower.
            low = grounds[leg] if self.phase is Phase.FLIGHT else min(grounds[leg], soles[leg][2])
            x, y, z = x + soles[leg][0], y + soles[leg][1], z + low
        return np.array((x, y, z)) / len(self._legs)

    def _stand(self, state: BodyState, run: bool, targets: Targets) -> tuple[Array, bool]:
        foot, leg = self._foot(state), self.leg
        leg.observe(state.time, True, state.position, state.velocity, foot)
        if self.phase is Phase.STANDING and run and self.standing.is_ready(state, foot):
            self.phase = Phase.PUSHING_OFF
        if self.phase is Phase.STANDING:
            return leg.mass_ratio * self.standing.hold(state, foot), False
        force, lift = self.standing.push_off(state, foot, targets.apex_at(0.0).height)
        return leg.mass_ratio * force, lift

    def _take_off(self, state: BodyState, ahead: BodyState, run: bool, targets: Targets) -> None:
        steering, groups = self.steering, self._template.gait.groups
        steering.note_takeoff(state)
        for leg in self._legs:
            self.feet.lift(leg, state)
        calm = math.hypot(*state.velocity[:2]) < _CALM_SPEED * self._slip.speed_scale
        halting = not run and steering.velocity == Velocity()
        self._last_step = halting and calm and self.leg.is_low
        self._turn = (self._turn + 1) % len(groups)
        self._legs = list(_ALL_LEGS if self._last_step else groups[self._turn])
        self.phase, self._began = Phase.FLIGHT, ahead.time
        # The step's plane has the heading of the next apex, a flight and a half and a stance away.
        yaw = steering.yaw + steering.velocity.yaw_rate * 1.3 * self.leg.step_time
        self.leg.aim_at(steering.aim, targets.apex_at(steering.aim.forward), halting)
        self.leg.take_off(ahead.time, ahead.position, yaw)

    def _fly(self, state: BodyState) -> None:
        self.leg.observe(state.time, False, state.position, state.velocity, self._foot(state))
        if self.leg.replan():
            self._landing = landing = self.leg.planned_landing(state.position, state.velocity)
            self._aim_feet(self._legs, landing, state.time)
            # The other feet of a trot land one whole step later.
            step = landing.stance_time + landing.time - self._began
            travel = landing.velocity * step
            later = landing._replace(time=landing.time + step, foot=landing.foot + travel)
            self._aim_feet(self._other_legs(), later, state.time)

    def _has_landed(self, state: BodyState) -> bool:
        """Whether the virtual leg is down: all its feet, or one of them when it is due."""
        down = self.feet.planted[self._legs]
        if self._landing is None or state.velocity[2] > 0.0 or not down.any():
            return False
        return bool(down.all()) or state.time >= self._landing.time

    def _touch_down(self, state: BodyState) -> None:
        self.phase, self._began = Phase.STANCE, state.time
        self.leg.touch_down(state.time)
        for leg in self._legs:
            self.feet.hurry(leg, state.time - self._delay)
        if self._last_step:
            self._begin_standing(state)

    def _begin_standing(self, state: BodyState) -> None:
        self.phase, self._legs = Phase.STANDING, list(_ALL_LEGS)
        self.steering = Steering(self._template, state.yaw)
        self.standing = Standing(self._template, state, has_risen=True)
        for leg in self._legs:
            self.feet.hurry(leg, state.time)

    def _bounce(self, state: BodyState) -> tuple[Array, bool]:
        leg = self.leg
        leg.observe(state.time, True, state.position, state.velocity, self._foot(state))
        if leg.replan() and (others := self._other_legs()):
            ground = sum(self.feet.grounds[other] for other in others) / len(others)
            landing = leg.expected_landing(state.position, self.steering.aim, ground)
            self._aim_feet(others, landing, state.time)
        if state.time - self._began > _STALLED_STANCE * self._slip.bounce_time:
            self._begin_standing(state)
        return leg.force()

    def _other_legs(self) -> list[int]:
        return [leg for leg in _ALL_LEGS if leg not in self._legs]

    def _aim_feet(self, legs: list[int], landing: Landing, time: float) -> None:
        """Send `legs` to their places around the virtual foot, turned as at mid-stance."""
        if not legs:
            return
        steering = self.steering
        wait = landing.time + landing.stance_time / 2 - time
        yaw, (x, y, _) = steering.yaw + steering.velocity.yaw_rate * wait, landing.foot.tolist()
        places = self._standing_places if self._last_step else self._running_places
        for leg in legs:
            ahead, left, _ = places[leg]
            foothold = (
                x + ahead * math.cos(yaw) - left * math.sin(yaw),
                y + ahead * math.sin(yaw) + left * math.cos(yaw),
            )
            self.feet.aim(leg, foothold, landing.time - self._lead, landing.velocity)
