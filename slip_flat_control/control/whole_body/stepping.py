"""Walking and running: the steps' timing, the request to the planners, and their plans as tasks.

Horizontal vectors are complex numbers x + iy in the world, and forces are in body weights.
"""

import cmath
import math

import numpy as np

from slip_flat_control.control.whole_body.body import Body
from slip_flat_control.control.whole_body.feet import Phase
from slip_flat_control.control.whole_body.footing import weight_of
from slip_flat_control.control.whole_body.steering import Steering, capped, clip
from slip_flat_control.gaits.clock import StepClock, Timing, timing_of
from slip_flat_control.gaits.table import Gait, gaits_for
from slip_flat_control.model.body import (
    LAST,
    NEXT,
    PRESENT,
    STEPS_IN_VIEW,
    BodyState,
    FootholdPlan,
    ForcePlan,
    StepRequest,
    Velocity,
)
from slip_flat_control.planning.spatial.template import trapezoid

ALIP, GAIT_TIME, TIMING_TIME, HURRY, HURRY_STANCE, WARY = 0.7, 2.0, 0.15, 0.35, 0.2, 0.15
GRIP, WAIT, WAIT_RUN, REACH, STEADY = 1.3, 0.4, 0.0, 0.87, 0.55
WIDTH, STAGGER, CROUCH, STOOP, SPLAY = 0.9, 0.07, 0.04, 0.06, 0.02
DRAG, SAG, BRAKE, REAR, LOWER = 0.3, 8.0, 0.3, 0.1, 0.02
LEAD, LEAVING, ROLLING, STRETCH, SHORTEST = 1.0, 0.17, 1.0, 0.99, 0.7
_NO_STRETCHES = np.zeros((0, 2))


class Stepping:
    """From the first step to the last.

    Attributes:
        clock: The schedule.
        steering: The velocity and the heading that are being followed.
        footholds: The newest foothold plan, if any.
    """

    def __init__(self, body: Body, state: BodyState, first: int, step: int) -> None:
        """Begin on the group number `first` of the gait `auto`, in the step with this number."""
        self._body, self._robot = body, body.robot
        self._gaits = gaits_for(len(body.feet))
        self._gait = self._pace = pace = self._gaits["auto"]
        self._stance, self._swing = (body.robot.time_scale * body.tempo * x for x in pace.timing(0.0))
        self.clock = StepClock(pace, timing_of(pace, self._stance, self._swing), first, step)
        self.steering = Steering(body.robot, state)
        for number, foot in enumerate(body.feet):
            foot.plant(step if number in self.clock.groups[PRESENT] else step - 1)
        self._forces: ForcePlan | None = None
        self.footholds: FootholdPlan | None = None
        self._amplitudes: list[list[float]] = []
        self._pressures: list[list[float]] = []
        self._waited, self._waiting, self._leaping = 0.0, False, self.clock.is_leap
        self._members = self._membership()

    def advance(self, state: BodyState, velocity: Velocity, gait: Gait, step: float) -> bool:
        """Move on by `step` [s], and return whether a step has begun or a foot has lifted."""
        body, clock, footing = self._body, self.clock, self._body.footing
        asked = complex(velocity.forward, velocity.sideways)
        asked = capped(asked, footing.speed_limit(abs(asked)))
        command = Velocity(asked.real, asked.imag, velocity.yaw_rate)
        self.steering.update(command, body.velocity, state.yaw, footing.friction, step)
        self._waiting = self._must_wait(step)
        self._waited += step * self._waiting
        changed = not self._waiting and clock.advance(step, gait)
        if changed:
            self._gait, self._waited, self._members = gait, 0.0, self._membership()
        self._time_steps(step)
        ends = (clock.last.stance - clock.last.period, clock.present.stance)
        for number, foot in enumerate(body.feet):
            ago = clock.step - foot.step
            if ago >= 0 and (ago > 1 or clock.since >= ends[PRESENT - ago]):
                foot.lift(clock.next_step_of(number))
                changed = True
                body.servo.restart(state, self._robot.legs[number].joints)
                continue
            foot.is_leaving = ago >= 0 and ends[PRESENT - ago] - clock.since < LEAVING * self._robot.time_scale
            if foot.feel(ago >= 0, self.steering, step):
                body.servo.restart(state, self._robot.legs[number].joints)
        self._lower_for_stretched_legs(step)
        return changed

    def request(self, state: BodyState, height: float) -> StepRequest:
        """Return what the planners need. `height` is the centre of mass's, when standing [m]."""
        body, robot, clock, footing = self._body, self._robot, self.clock, self._body.footing
        height, rows = self._landing_height(height), []
        velocity = self.steering.wanted * self.steering.facing
        for k in range(STEPS_IN_VIEW):
            timing = clock.last if k == LAST else clock.present
            touchdown = (k - PRESENT) * timing.period - clock.since
            heading, wanted = self.steering.at(touchdown + timing.stance / 2.0)
            ground = footing.height(body.centre + velocity * (touchdown + timing.stance / 2.0))
            if k < NEXT:
                ground = sum(body.feet[i].footprint[1] for i in clock.groups[k]) / len(clock.groups[k])
            goal = footing.height(body.centre + velocity * touchdown) + height
            rows.append((touchdown, *timing, goal, ground, heading, wanted.real, wanted.imag))
        table = np.array(rows).T.copy()
        soles = [
            (foot.place.real, foot.place.imag, foot.height)
            if foot.phase is Phase.STANCE
            else (foot.goal.real, foot.goal.imag, foot.goal_height)
            for foot in body.feet
        ]
        # A body that pitches forward will carry its centre of mass along once its feet stop that.
        about_x, about_y, _ = body.dynamics.angular_momentum.tolist()
        share = ALIP / (robot.mass * height)
        moving = state.velocity + (share * about_y, -share * about_x, 0.0)
        return StepRequest(
            state.time, clock.step, state.position, moving, footing.friction, *table[:7],
            table[7:].T.copy(), self._members, self._homes(), np.array(soles), _NO_STRETCHES,
        )  # fmt: skip

    def accept(self, forces: ForcePlan, footholds: FootholdPlan) -> None:
        """Take new plans, unless they are for steps that are over."""
        if not 0 <= self.clock.step - footholds.step <= 1:
            return
        self._forces, self.footholds = forces, footholds
        self._amplitudes, self._pressures = forces.amplitudes.tolist(), footholds.pressures.tolist()
        for foot, (x, y) in zip(self._body.feet, footholds.footholds.tolist(), strict=True):
            if foot.phase is Phase.SWING and foot.step > self.clock.step == footholds.step:
                foot.aim(complex(x, y) - self._roll(self.clock.present.stance / 2.0))

    def set_tasks(self, state: BodyState, step: float) -> None:
        """Set the whole-body QP's goals for this tick."""
        body, clock, steering = self._body, self.clock, self.steering
        servo, shares = body.servo, self._shares()
        for number, foot in enumerate(body.feet):
            if foot.phase is not Phase.STANCE:
                left = clock.until(foot.step)
                servo.feet.swings[number] = foot.swing(left, *body.hips[number], steering, step)
                servo.soles.yaws[number] = steering.heading + steering.yaw_rate * (
                    max(left, 0.0) + clock.present.stance / 2.0
                )
        rear = REAR * weight_of(body.footing.rising) * math.copysign(1.0, steering.wanted.real)
        body.set_tasks(shares, steering.heading, steering.yaw_rate, rear)

    def _roll(self, time: float) -> complex:
        """Return how far a ball rolls in `time` [s], as its leg turns over it [m]."""
        ball = self._robot.legs[0].foot.radius / self._body.hip_height
        return ROLLING * ball * time * self._body.velocity

    def _time_in_reach(self) -> float:
        """Return how long it is until a foot of the present step is left too far behind [s]."""
        body, time = self._body, math.inf
        speed = abs(body.velocity) + 1e-9
        for foot, leg, (hip, height) in zip(body.feet, self._robot.legs, body.hips, strict=True):
            if foot.step == self.clock.step and foot.phase is Phase.STANCE:
                behind = (hip - foot.place) * body.velocity.conjugate() / speed
                depth = height - foot.height - leg.foot.radius
                room = (STRETCH * leg.longest) ** 2 - depth**2 - behind.imag**2
                time = min(time, (math.sqrt(max(room, 0.0)) - behind.real) / speed)
        return time

    def _membership(self) -> np.ndarray:
        feet = range(len(self._body.feet))
        return np.array([[foot in group for foot in feet] for group in self.clock.groups], float)

    def _must_wait(self, step: float) -> bool:
        """Whether the clock stands still, because the feet of the present step have not landed."""
        clock, feet, tau = self.clock, self._body.feet, self._robot.time_scale
        landed = [foot.phase is Phase.STANCE for foot in feet if foot.step == clock.step]
        if all(landed):
            return False
        overlap = clock.last.stance - clock.last.period
        if overlap <= 0.0:
            return not any(landed) and self._waited < WAIT_RUN * tau
        held = all(
            feet[number].phase is Phase.STANCE and self._body.stretch(number) < 0.99
            for number in clock.groups[LAST]
        )
        return held and clock.since + step >= overlap / 2.0 and self._waited < WAIT * tau

    def _time_steps(self, step: float) -> None:
        """The speed sets the stance, and a push or a slippery floor shortens the steps."""
        robot, steering, footing, clock = self._robot, self.steering, self._body.footing, self.clock
        elapsed, tempo = step / robot.time_scale, self._body.tempo
        gait = self._gaits["pronk"] if clock.is_leap else self._gait
        switched, self._leaping = clock.is_leap != self._leaping, clock.is_leap
        self._pace = gait if switched else _blended(self._pace, gait, elapsed / GAIT_TIME)
        speed = math.hypot(steering.measured.real, 1.5 * steering.measured.imag)
        speed = (speed + 0.3 * robot.leg_length * abs(steering.yaw_rate)) / robot.speed_scale
        grip = 2.0 * GRIP * footing.friction * robot.standing_height / robot.leg_length
        stance, swing = self._pace.timing(speed * tempo, grip)
        if not clock.is_leap:
            hurry = steering.alarm * (1.0 - STEADY * weight_of(footing.rough))
            slower = 1.0 + WARY * weight_of(footing.rising)
            quick = max(swing * (1.0 - HURRY * hurry), min(swing, 0.65 * speed))
            stance = min(stance, self._pace.stance / self._pace.swing * quick * (1.0 - HURRY_STANCE * hurry))
            stance, swing = max(stance, self._pace.least_ratio * quick) * slower, quick * slower
        if not clock.is_leap and (rest := stance * tempo * robot.time_scale * (1.0 - clock.since / self._stance)) > 0.0:
            cut = clip(self._time_in_reach() / rest, SHORTEST, 1.0)
            stance, swing = stance * cut, max(swing * cut, min(swing, 0.65 * speed))
        blend = 1.0 if switched else min(elapsed / TIMING_TIME, 1.0)
        self._stance += blend * (stance * tempo * robot.time_scale - self._stance)
        self._swing += blend * (swing * tempo * robot.time_scale - self._swing)
        clock.present = timing_of(gait, self._stance, self._swing)

    def _lower_for_stretched_legs(self, step: float) -> None:
        body, robot = self._body, self._robot
        if not body.footing.rough:
            return
        for number, foot in enumerate(body.feet):
            excess = body.stretch(number) - 0.93
            if excess > 0.0 and foot.phase is Phase.SEARCH:
                body.footing.level -= DRAG * robot.speed_scale * step
            elif excess > 0.0 and foot.phase is Phase.STANCE:
                body.footing.level -= SAG * excess * robot.speed_scale * step

    def _landing_height(self, standing: float) -> float:
        """Return the height to land and lift at, where the legs still reach both ends of a stance."""
        robot, footing = self._robot, self._body.footing
        length, half = robot.leg_length, abs(self.steering.wanted) * self.clock.present.stance / 2.0
        hips = self._body.hip_height + standing - robot.standing_height
        reach = max(REACH * length, hips)
        lowered = hips - math.sqrt(max(reach**2 - half**2, (0.5 * reach) ** 2))
        crouch = CROUCH * weight_of(footing.rising) + STOOP * weight_of(footing.falling) + LOWER * (len(robot.legs) > 2)
        return standing - max(lowered, crouch * length)

    def _homes(self) -> np.ndarray:
        """Return each foot's usual place. At speed the hind feet pass outside the front ones."""
        body, length, footing = self._body, self._robot.leg_length, self._body.footing
        if len(body.feet) < 4:
            return self._robot.footprint[:, :2].copy()
        fast = clip(2.5 * abs(self.steering.measured.real) / self._robot.speed_scale - 1.0, 0.0, 1.0)
        shrink = 1.0 / math.hypot(1.0, abs(footing.slope))
        splay = SPLAY * length * weight_of(footing.rough)
        return np.array(
            [
                (
                    (x + math.copysign(splay, x)) * shrink,
                    y * WIDTH - math.copysign(STAGGER * length * fast, x * y) * (abs(x) > 0.1 * length),
                )
                for x, y, _ in self._robot.footprint.tolist()
            ]
        )

    def _shares(self) -> list[tuple[complex, float]]:
        """Return each foot's share of the template's force, as its horizontal and vertical parts."""
        body, clock = self._body, self.clock
        shares = [(0j, 0.0)] * len(body.feet)
        late = clock.step - self.footholds.step if self.footholds else STEPS_IN_VIEW
        since = clock.since + LEAD * body.servo.lead
        for k, timing, time in ((LAST, clock.last, since + clock.last.period), (PRESENT, clock.present, since)):
            feet = [i for i in clock.groups[k] if body.feet[i].step == clock.step + k - PRESENT]
            if not feet:
                continue
            up = trapezoid(time, *timing)
            middle = sum(body.feet[i].place for i in feet) / len(feet)
            pressure, ground = middle, sum(body.feet[i].height for i in feet) / len(feet)
            if k + late < STEPS_IN_VIEW - 1:
                level, skew = self._amplitudes[k + late]
                up *= max(level + skew * (2.0 * time / timing.stance - 1.0), 0.0)
                pressure = complex(*self._pressures[k + late])
            spread = sum(abs(body.feet[i].place - middle) ** 2 for i in feet) + 1e-9
            tilt = sum((body.feet[i].height - ground) * (body.feet[i].place - middle) for i in feet) / spread
            ground += (tilt * (pressure - middle).conjugate()).real
            lean = (body.centre - pressure) / max(body.height - ground, 0.5 * self._robot.standing_height)
            for i in feet:
                lever = ((body.feet[i].place - middle) * (pressure - middle).conjugate()).real / spread
                load = up * max(1.0 / len(feet) + lever, 0.0)
                shares[i] = (load * lean, load)
        if self._waited and clock.last.stance > clock.last.period and any(body.feet[i].step < clock.step for i in clock.groups[LAST]):
            total = sum(load for _, load in shares)
            brake = BRAKE * self.steering.wanted * self.steering.facing - body.velocity
            lean = capped(2.0 * brake / self._robot.speed_scale, 0.3)
            down = [foot.phase is Phase.STANCE for foot in body.feet]
            shares = [(d * total * lean / max(sum(down), 1), d * total / max(sum(down), 1)) for d in down]
        return shares


def _blended(pace: Gait, gait: Gait, share: float) -> Gait:
    """Return `pace` with its numbers moved by `share` toward those of `gait`."""
    if pace is gait or all(abs(a - b) < 0.01 for a, b in zip(pace[2:], gait[2:], strict=True)):
        return gait
    return Gait(*gait[:2], *(a + share * (b - a) for a, b in zip(pace[2:], gait[2:], strict=True)))
