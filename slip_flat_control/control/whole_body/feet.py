"""One foot through its stride: it stands, swings, reaches down for the ground, and lands.

Horizontal vectors are complex numbers x + iy in the world, and forces are in body weights.
"""

import math
from enum import Enum

from slip_flat_control.control.whole_body.footing import SLIP, Footing, weight_of
from slip_flat_control.control.whole_body.steering import Steering, capped, clip
from slip_flat_control.robot.model import Leg, LeggedRobot

TOUCH, HIT, WALL, LOST_LOAD, LOST_SPEED, LOST_TIME = 0.12, 0.13, 1.25, 0.03, 0.15, 0.05
SETTLE, RISE, LIFT, LIFT_LEAST, LAND, SEARCH = 0.1, 0.45, 0.14, 0.6, 0.2, 0.8
O_SWING, END, MOST_ACC, TETHER = 8.0, 0.08, 25.0, 0.2
HIGH, BACK, RETRY, LATE, HOLD, PAUSE, AIM, DEEP, EARLY = 0.46, 0.06, 0.9, 0.65, 0.3, 0.1, 0.1, 0.08, 0.03
TUCK, STRAIGHT = 0.22, 0.025
W_SWING, W_SIDE, W_LOOSE, LOOSE = 1.5, 1.5, 0.6, 0.4
FREE_FROM, FREE_TO, REFLEX_SPEED = 0.15, 0.7, 0.7


class Phase(Enum):
    """What a foot is doing."""

    STANCE = 0
    SWING = 1
    SEARCH = 2  # It should be on the ground by now, and reaches down for it.


def _steer(offset: complex, rate: complex, end_rate: complex, time: float) -> complex:
    """Return the acceleration of the cubic that covers `offset` in `time`, and ends at `end_rate`."""
    return (6.0 * offset / time - 4.0 * rate - 2.0 * end_rate) / time


class Foot:
    """Follows a reference that is steered toward the newest foothold on every tick.

    Attributes:
        phase: What it is doing.
        step: The number of the step in which it stands, or is to land.
        place: Of its sole [m].
        height: Likewise [m].
        footprint: The place and the height at which it last stood [m].
        goal: Where it is to land [m].
        goal_height: Likewise [m].
        age: The time since it landed or lifted [s].
    """

    def __init__(self, robot: LeggedRobot, leg: Leg, footing: Footing) -> None:
        self._footing, self._gravity = footing, robot.gravity
        self._length, self._tau, self._speed = robot.leg_length, robot.time_scale, robot.speed_scale
        self._shortest = max(leg.shortest + STRAIGHT * self._length, TUCK * self._length)
        self._longest, self._radius = leg.longest - STRAIGHT * self._length, leg.foot.radius
        self.phase, self.step, self.age = Phase.STANCE, 0, math.inf
        self.place = self.goal = self._velocity = self._force = self._face = self._away = 0j
        self.height = self.goal_height = self._climb = self._load = 0.0
        self.footprint = (0j, 0.0)
        self._path = self._path_velocity = 0j
        self._path_height = self._path_climb = self._progress = self._hold = self._overtime = 0.0
        self._apex = self._unloaded = 0.0
        self._strikes, self._blocked, self.is_leaving = 0, False, False

    @property
    def is_planted(self) -> bool:
        """Whether it has settled on the ground."""
        return self.phase is Phase.STANCE and self.age > SETTLE * self._tau and not self.is_leaving

    @property
    def is_free(self) -> bool:
        """Whether it is in the part of its swing where it should touch nothing."""
        in_the_air = self.age > FREE_FROM * self._tau and self._progress < FREE_TO
        return self.phase is Phase.SWING and in_the_air and not self._strikes

    def sense(self, sole: list[float], velocity: list[float], force: list[float]) -> None:
        """Take its place [m], velocity [m/s] and the ground's force on it, as x, y and z."""
        self.place, self.height = complex(sole[0], sole[1]), sole[2]
        self._velocity, self._climb = complex(velocity[0], velocity[1]), velocity[2]
        self._force, self._load = complex(force[0], force[1]), force[2]
        searching_below = self.phase is Phase.SEARCH and self.height < self.footprint[1]
        if self.phase is Phase.STANCE or searching_below:
            self.footprint = self.place, self.height

    def plant(self, step: int) -> None:
        """Take it to be standing, in the step with this number."""
        self.phase, self.step, self.age, self._blocked = Phase.STANCE, step, math.inf, False
        self.goal, self.footprint, self.is_leaving = self.place, (self.place, self.height), False

    def lift(self, step: int) -> None:
        """Begin the swing that lands in the step with this number."""
        self.step, self._strikes, self._overtime, self._hold = step, 0, 0.0, 0.0
        if self._blocked:
            self._hold = HOLD
        elif self._footing.rising:  # On stairs it rises a little before it moves on.
            self._hold, self._face = PAUSE, self.place
        self._blocked, self.goal, self.goal_height = False, self.place, self.height
        self._begin(Phase.SWING)

    def aim(self, place: complex) -> None:
        """Take a new foothold. A foot that is blocked stays short of what blocks it."""
        if self._blocked:
            place += self._away * max(((self._face - place) / self._away).real, 0.0)
        self.goal, self.goal_height = place, self._footing.height(place)

    def feel(self, due: bool, steering: Steering, step: float) -> bool:
        """Act on what it touches, and return whether it has just landed or lost the ground.

        `due` says whether its step has begun. `step` is the tick [s].
        """
        self.age += step
        if self.phase is Phase.STANCE:
            return self._feel_stance(steering, step)
        sideways, footing = abs(self._force), self._footing
        descending = self.phase is Phase.SEARCH or self._progress > RISE + 0.1
        least = TOUCH * (0.7 if self.phase is Phase.SEARCH else 1.0)
        if descending and self._load > least and WALL * self._load > sideways:
            footing.note_landing(self.place, self.height, steering.alarm > 0.0)
            footing.leave(self.footprint)
            self.phase, self.age, self._unloaded = Phase.STANCE, 0.0, 0.0
            return True
        if sideways > max(HIT, WALL * self._load) and self._is_stumbling(steering):
            self._stumble()
        if self.phase is Phase.SWING and due and self._overtime <= step:
            self.phase = Phase.SEARCH
        deep = self.phase is Phase.SEARCH and self.goal_height - self.height > DEEP * self._length
        if deep and (footing.rough or steering.alarm < 0.3):
            footing.note_drop(steering.wanted * steering.facing)
        return False

    def swing(
        self, time_left: float, hip: complex, hip_height: float, steering: Steering, step: float
    ) -> tuple[float, ...]:
        """Return its row of `FootMotion.swings`, and move the reference on by `step` [s]."""
        frequency, weight = O_SWING / self._tau, W_SWING
        if self.phase is Phase.SEARCH:
            along = self._settle()
            up = 1.5 * frequency * (-SEARCH * self._speed - self._path_climb)
        else:
            if self._progress < LOOSE:
                self._path, self._path_velocity = self.place, self._velocity
            weight = W_LOOSE + (W_SWING - W_LOOSE) * self._progress**3
            along, up = self._steer_swing(max(time_left, self._overtime, step), hip_height, steering, step)
        most = MOST_ACC * self._gravity
        along, up = capped(along, most), clip(up, -most, most)
        pull = frequency * (self._path - self.place) + 2.0 * (self._path_velocity - self._velocity)
        lift = frequency * (self._path_height - self.height) + 2.0 * (self._path_climb - self._climb)
        self._path += step * (self._path_velocity + along * step / 2.0)
        self._path_height += step * (self._path_climb + up * step / 2.0)
        self._path_velocity += step * along
        self._path_climb += step * up
        self._keep_in_reach(hip, hip_height - self._radius, steering.measured * steering.facing)
        along += frequency * pull
        return along.real, along.imag, up + frequency * lift, weight, W_SIDE, W_SWING

    def _begin(self, phase: Phase) -> None:
        self.phase, self.age, self._progress = phase, 0.0, 0.0
        self._path, self._path_velocity = self.place, self._velocity
        self._path_height, self._path_climb = self.height, self._climb

    def _feel_stance(self, steering: Steering, step: float) -> bool:
        if not self.is_planted:
            return False
        # A ball's centre moves as it rolls, by more the faster the robot goes.
        sliding = abs(self._velocity) > SLIP * self._speed + 0.15 * abs(steering.measured)
        if sliding and self._load > 0.1 and (self._force * self._velocity.conjugate()).real < 0.0:
            self._footing.note_slide(abs(self._force) / self._load, step)
        dropping = self._load < LOST_LOAD and self._climb < -LOST_SPEED * self._speed
        self._unloaded = self._unloaded + step if dropping else 0.0
        if self._unloaded <= LOST_TIME * self._tau:
            return False
        self.goal, self.goal_height = self.place, self.height
        self._begin(Phase.SEARCH)
        return True

    def _is_stumbling(self, steering: Steering) -> bool:
        """Whether the horizontal force is that of a step's face in the robot's way."""
        way = steering.wanted * steering.facing
        opposed = (self._force * way.conjugate()).real < -0.5 * abs(self._force) * abs(way)
        under_way = self.age > FREE_FROM * self._tau and self._progress >= self._hold
        slow = abs(steering.measured) < REFLEX_SPEED * self._speed
        return opposed and under_way and slow and not self._blocked and self._footing.incline(way) > -0.15

    def _stumble(self) -> None:
        """Back off from the face. Then swing again and higher, or if it is too late, land there."""
        self._footing.note_face()
        self._away = self._force / abs(self._force)
        self._face = self.place + BACK * self._length * self._away
        if self.phase is Phase.SWING and not self._strikes and self._progress < LATE:
            self._overtime, self._hold = RETRY * self._tau, HOLD
            self._begin(Phase.SWING)
        else:
            self._path, self._path_velocity, self._blocked = self.place, self._velocity, True
            self.aim(self._face)
        self._strikes += 1

    def _settle(self) -> complex:
        frequency = O_SWING / self._tau
        return frequency * (0.3 * frequency * (self.goal - self._path) - 1.3 * self._path_velocity)

    def _steer_swing(
        self, left: float, hip_height: float, steering: Steering, step: float
    ) -> tuple[complex, float]:
        """Return the reference's horizontal and vertical acceleration, `left` [s] before landing."""
        length, end, frequency = self._length, END * self._tau, O_SWING / self._tau
        span, footing, wary = left / (1.0 - self._progress), self._footing, 0.0
        if footing.rising:
            uphill = footing.incline(steering.wanted * steering.facing)
            wary = weight_of(footing.rising) * clip(1.0 + 8.0 * uphill, 0.0, 1.0)
        arrival = left - EARLY * wary * span
        if self._progress < self._hold:
            along = frequency * (0.5 * frequency * (self._face - self._path) - 1.4 * self._path_velocity)
        elif arrival > end:
            along = _steer(self.goal - self._path, self._path_velocity, 0.0, arrival)
        else:
            along = self._settle()
        landing = -(LAND + 4.0 * AIM * wary) * self._speed
        if self._progress < RISE:
            # The effort of a lift goes with its height over the time squared.
            leisure, start = min((span / self._tau) ** 2, 1.0), self.footprint[1]
            top = max(start, self.goal_height) + LIFT * length * max(leisure, LIFT_LEAST)
            top = max(top, start + wary * HIGH * length * leisure)
            rise = min(top, hip_height - self._radius - TUCK * length) - self._path_height
            time = (RISE - self._progress) * span
            if time > end:
                up = _steer(rise, self._path_climb, 0.0, time).real
            else:
                up = frequency * (frequency * rise - 2.0 * self._path_climb)
        elif left > end:
            drop = self.goal_height + AIM * wary * length - self._path_height
            up = _steer(drop, self._path_climb, landing, left).real
        else:
            up = 2.0 * frequency * (landing - self._path_climb)
        self._progress = min(self._progress + step / span, 0.999)
        self._overtime -= step
        return along, up

    def _keep_in_reach(self, hip: complex, hip_height: float, hip_velocity: complex) -> None:
        """Keep the reference where the knee can take the foot, and not far from the foot."""
        offset, depth = self._path - hip, hip_height - self._path_height
        room = self._shortest**2 - abs(offset) ** 2
        if room > 0.0 and depth < math.sqrt(room):
            self._path_height, self._path_climb = hip_height - math.sqrt(room), min(self._path_climb, 0.0)
        distance = math.hypot(abs(offset), depth)
        if distance > self._longest:
            offset, depth = offset / distance, depth / distance
            self._path, self._path_height = hip + self._longest * offset, hip_height - self._longest * depth
            relative = self._path_velocity - hip_velocity
            stretching = max((relative * offset.conjugate()).real - self._path_climb * depth, 0.0)
            self._path_velocity -= stretching * offset
            self._path_climb += stretching * depth
        tether = TETHER * self._length
        self._path = self.place + capped(self._path - self.place, tether)
        self._path_height = clip(self._path_height, self.height - tether, self.height + tether)
