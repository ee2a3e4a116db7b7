"""Standing on all feet: balancing, rising and sinking, and knowing when a step is needed.

The capture point ξ = x + ẋ √(z/g) is where the ground must push to bring the body to rest. It
moves away from the centre of pressure, so that is put a little beyond it, to drive it home.
"""

import cmath
import math

from slip_flat_control.control.whole_body.body import Body
from slip_flat_control.control.whole_body.steering import capped, clip
from slip_flat_control.gaits.table import Group
from slip_flat_control.model.body import BodyState

O_HEIGHT, RISE_SPEED, CAPTURE_GAIN, PRESS, STEP_AT, REST_AT, AT_HOME = 2.5, 0.15, 1.5, 0.75, 0.8, 0.6, 0.15
MOST_V = 0.2


class Standing:
    """From the moment that all feet are down until one lifts.

    Attributes:
        heading: The yaw to hold [rad].
        height: The centre of mass's present goal, over the ground [m].
    """

    def __init__(self, body: Body, state: BodyState) -> None:
        self._body, self.heading = body, state.yaw
        self._facing = cmath.rect(1.0, state.yaw)
        self.height = body.height - body.footing.level
        robot = body.robot
        self._corners = [[complex(x, y) for x, y, _ in leg.foot.corners] for leg in robot.legs]
        self._time_constant = math.sqrt(robot.standing_height / robot.gravity)

    @property
    def capture_point(self) -> complex:
        """In the world [m]."""
        return self._body.centre + self._body.velocity * self._time_constant

    def middle_of(self, group: Group | range) -> complex:
        """Return the middle of these feet [m]."""
        return sum(self._body.feet[number].place for number in group) / len(group)

    def imbalance(self) -> float:
        """Return how far the capture point is toward the support's edge, which is at 1."""
        middle, low, high = self._support()
        offset = (self.capture_point - middle) / self._facing
        far = abs(self._body.velocity) / (MOST_V * self._body.robot.speed_scale)
        return max(
            offset.real / high.real, offset.real / low.real, offset.imag / high.imag,
            offset.imag / low.imag, far if len(self._body.feet) > 2 else 0.0,
        )  # fmt: skip

    def is_square(self) -> bool:
        """Whether each foot is near its usual place among the others."""
        body = self._body
        middle, most = self.middle_of(range(len(body.feet))), AT_HOME * body.robot.leg_length
        return all(
            abs((foot.place - middle) / self._facing - complex(x, y)) < most
            for foot, (x, y, _) in zip(body.feet, body.robot.footprint.tolist(), strict=True)
        )

    def set_tasks(self, state: BodyState, height: float, over: complex | None, step: float) -> None:
        """Move to `height` [m], and over the point `over` or else the middle of the feet."""
        body, robot = self._body, self._body.robot
        most = RISE_SPEED * robot.speed_scale
        climb = clip(2.0 * (height - self.height) / robot.time_scale, -most, most)
        self.height += climb * step
        frequency = O_HEIGHT / robot.time_scale
        error = body.footing.level + self.height - body.height
        lift = frequency * (frequency * error + 2.0 * (climb - float(state.velocity[2])))
        load = clip(1.0 + lift / robot.gravity, 0.3, 2.0)
        middle, low, high = self._support()
        capture = self.capture_point
        offset = (capture + CAPTURE_GAIN * (capture - (middle if over is None else over)) - middle) / self._facing
        offset = complex(
            clip(offset.real, PRESS * low.real, PRESS * high.real),
            clip(offset.imag, PRESS * low.imag, PRESS * high.imag),
        ) * self._facing
        lean = capped((body.centre - middle - offset) / robot.standing_height, body.footing.friction)
        spread = sum(abs(foot.place - middle) ** 2 for foot in body.feet) + 1e-9
        loads = [
            load * max(1.0 / len(body.feet) + ((foot.place - middle) * offset.conjugate()).real / spread, 0.02)
            for foot in body.feet
        ]
        scale = load / sum(loads)
        body.set_tasks([(lean * scale * x, scale * x) for x in loads], self.heading, 0.0, 0.0)

    def _support(self) -> tuple[complex, complex, complex]:
        """Return the feet's middle, and two corners of the box around them, along the heading."""
        feet = self._body.feet
        middle = self.middle_of(range(len(feet)))
        points = [
            (foot.place - middle) / self._facing + corner
            for foot, corners in zip(feet, self._corners, strict=True)
            for corner in corners
        ]
        ahead, left = [point.real for point in points], [point.imag for point in points]
        tiny = complex(1e-6, 1e-6)
        return middle, complex(min(ahead), min(left)) - tiny, complex(max(ahead), max(left)) + tiny
