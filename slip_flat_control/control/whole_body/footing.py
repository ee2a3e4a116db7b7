"""What the feet have found out about the ground: its plane, its friction, and its steps.

Horizontal vectors are complex numbers x + iy in the world.
"""

from collections import deque

from slip_flat_control.control.whole_body.steering import capped
from slip_flat_control.robot.model import LeggedRobot

PLANE_TIME, STEEPEST, MEMORY, ODD = 0.3, 0.7, 8.0, 0.1
CONE, SLIP, SLIP_RATE, SLIP_TIME, SLIP_SHARE, LEAST_MU = 0.72, 0.15, 4.0, 30.0, 0.85, 0.12
SLOW, CREEP = 0.225, 0.17
RIDGE = 0.01


class Footing:
    """A plane through the last footprints, and how wary of it the robot should be.

    Attributes:
        level: The plane's height under the centre of mass [m].
        slope: Its gradient.
        friction: The coefficient to plan for.
        rough: From 0 to 1, how lately the ground has surprised a foot.
        rising: Likewise, how lately a foot has struck a step's face.
        falling: Likewise, how lately a foot has had to reach far down.
    """

    def __init__(self, robot: LeggedRobot, friction: float) -> None:
        self._robot, self.friction = robot, CONE * friction
        self._usual_friction = self.friction
        self.level, self.slope, self._centre = 0.0, 0j, 0j
        self.rough = self.rising = self.falling = 0.0
        # One or two feet do not span a plane, so they borrow their own earlier prints.
        self._earlier: deque[tuple[complex, float]] = deque(maxlen=2 * (len(robot.legs) < 3))

    def restart(self, centre: complex, prints: list[tuple[complex, float]]) -> None:
        """Take the plane through `prints` at once, with the centre of mass over `centre`."""
        self._earlier.clear()
        self.update(centre, prints, PLANE_TIME * self._robot.time_scale)

    def leave(self, footprint: tuple[complex, float]) -> None:
        """Note a print that its foot has left for a new one."""
        self._earlier.append(footprint)

    def update(self, centre: complex, prints: list[tuple[complex, float]], step: float) -> None:
        """Move on by `step` [s], given each foot's last place and height on the ground [m]."""
        robot, elapsed = self._robot, step / self._robot.time_scale
        middle, height, slope = _fit_plane([*prints, *self._earlier], robot.leg_length)
        blend = min(elapsed / PLANE_TIME, 1.0)
        self.level, self._centre = self.height(centre), centre
        self.slope += blend * (capped(slope, STEEPEST) - self.slope)
        self.level += blend * (height + _rise(self.slope, centre - middle) - self.level)
        self.friction += elapsed / SLIP_TIME * (self._usual_friction - self.friction)
        if self.rough:
            fade = elapsed / MEMORY
            self.rough = max(self.rough - fade, 0.0)
            self.rising, self.falling = max(self.rising - fade, 0.0), max(self.falling - fade, 0.0)

    def height(self, place: complex) -> float:
        """Return the plane's height at `place` [m]."""
        return self.level + _rise(self.slope, place - self._centre)

    def incline(self, direction: complex) -> float:
        """Return the plane's gradient in a direction, or 0 if that has no length."""
        return _rise(self.slope, direction) / max(abs(direction), 1e-9)

    def speed_limit(self, asked: float) -> float:
        """Return the speed to go at in place of `asked` [m/s]."""
        if not self.rough:
            return asked
        slow = SLOW + (CREEP - SLOW) * weight_of(self.falling)
        return min(asked, slow * self._robot.speed_scale + (1.0 - weight_of(self.rough)) * asked)

    def note_landing(self, place: complex, height: float, alarmed: bool) -> None:
        """Note a touchdown. One that is far off the plane is a surprise, unless a push explains it."""
        odd = abs(height - self.height(place)) > ODD * self._robot.leg_length
        if odd and (self.rough or not alarmed):
            self.rough, self.rising, self.falling = 1.0, float(self.rising > 0), float(self.falling > 0)

    def note_face(self) -> None:
        """Note that a foot has struck a step's face."""
        self.rough, self.rising, self.falling = 1.0, 1.0, 0.0

    def note_drop(self, direction: complex) -> None:
        """Note that a foot finds no ground where it should be, while going in `direction`."""
        self.rough = 1.0
        if not self.rising or self.incline(direction) < 0.0:
            self.rising, self.falling = 0.0, 1.0

    def note_slide(self, force_ratio: float, step: float) -> None:
        """Note that a foot slides. Its horizontal over its vertical force is then the friction."""
        shown = max(SLIP_SHARE * force_ratio, LEAST_MU)
        if shown < self.friction:
            self.friction += SLIP_RATE * step / self._robot.time_scale * (shown - self.friction)


def weight_of(memory: float) -> float:
    """Return how much a fading memory counts: in full, until only a third of it is left."""
    return min(3.0 * memory, 1.0)


def _rise(slope: complex, offset: complex) -> float:
    return slope.real * offset.real + slope.imag * offset.imag


def _fit_plane(prints: list[tuple[complex, float]], length: float) -> tuple[complex, float, complex]:
    """Return the prints' middle, their mean height and the least-squares gradient."""
    middle, mean = 0j, 0.0
    for place, height in prints:
        middle, mean = middle + place / len(prints), mean + height / len(prints)
    # With d the offsets, the normal equations are s Σ|d|² + s̄ Σd² = 2 Σ z d. The first sum starts
    # above zero, which keeps the plane level in a direction that the prints do not span.
    spread, skew, moment = 2.0 * RIDGE * length * length, 0j, 0j
    for place, height in prints:
        offset = place - middle
        spread += abs(offset) ** 2
        skew, moment = skew + offset * offset, moment + 2.0 * (height - mean) * offset
    return middle, mean, (spread * moment - skew * moment.conjugate()) / (spread**2 - abs(skew) ** 2)
