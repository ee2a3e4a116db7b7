"""What is believed of the ground: its plane, its friction, its surprises, and any map of it.

The units are those of `walker`. A *map* has a row for each piece of ground along the world's x:
where it begins, its height there, and its gradient. A blind robot's has no rows.
"""

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.plane import capped, inner, length

_PLANE_TIME = 0.3  # in which the plane follows the footprints
_STEEPEST = 0.7  # gradient
_UNSPANNED = 0.15  # The plane stays level in a direction in which the prints are nearer than this.
_MEMORY = (
    8.0  # for which a surprise is remembered: about as long as the hind feet take to get there
)
_ODD = 0.1  # A landing that is this far off the plane is a surprise.
_WARY_SPEED, _DESCENDING_SPEED = 0.2, 0.17
# A sliding foot shows the friction. The estimate goes to this share of that in the first time,
# never below the least, and back up in the second.
_SLIDING_SHARE, _SLIDING_TIME, _LEAST_FRICTION, _GRIPPING_TIME = 0.85, 0.25, 0.12, 30.0


class Footing:
    """A plane through the last footprints, and how wary of it the robot should be.

    Attributes:
        centre: Where the centre of mass was when the plane was last moved.
        level: The plane's height there.
        slope: Its gradient.
        usual_friction: The coefficient to plan for until a foot slides.
        friction: The one to plan for now.
        rough: From 0 to 1, how lately the ground has surprised a foot.
        rising: Likewise, how lately a foot has struck a step's face.
        falling: Likewise, how lately a foot has had to reach far down.
        uneven: How far the map departs from the plane, near the robot.
        map_error: How far the feet find the ground above the map.
        least_step: The shortest step that gets over the map's next edges; 0 if there are none.
    """

    centre: complex
    level: float
    slope: complex
    usual_friction: float
    friction: float
    rough: float
    rising: float
    falling: float
    uneven: float
    map_error: float
    least_step: float


@compiled
def plane_height(footing: Footing, place: complex) -> float:
    """Return the plane's height at `place`."""
    return footing.level + inner(footing.slope, place - footing.centre)


@compiled
def incline(footing: Footing, direction: complex) -> float:
    """Return the plane's gradient in a direction, or 0 if that has no length."""
    return inner(footing.slope, direction) / length(direction)


@compiled
def in_force(memory: float) -> float:
    """Return how much a fading memory counts: in full, until only a third of it is left."""
    return min(3.0 * memory, 1.0)


@compiled
def follow_prints(footing: Footing, centre: complex, prints: Array, step: float) -> None:
    """Move on by `step`, toward the least-squares plane through rows of (x, y, z)."""
    middle, mean = 0j, 0.0
    for row in range(len(prints)):
        middle += complex(prints[row, 0], prints[row, 1]) * (1.0 / len(prints))
        mean += prints[row, 2] / len(prints)
    # With d the prints' offsets, the normal equations are s Σ|d|² + s̄ Σd² = 2 Σ z d.
    spread, skew, moment = _UNSPANNED**2, 0j, 0j
    for row in range(len(prints)):
        offset = complex(prints[row, 0], prints[row, 1]) - middle
        spread, skew = spread + inner(offset, offset), skew + offset * offset
        moment += 2.0 * (prints[row, 2] - mean) * offset
    slope = (spread * moment - skew * moment.conjugate()) * (1.0 / (spread**2 - inner(skew, skew)))
    blend, fade = min(step / _PLANE_TIME, 1.0), step / _MEMORY
    footing.level, footing.centre = plane_height(footing, centre), centre
    footing.slope += blend * (capped(slope, _STEEPEST) - footing.slope)
    footing.level += blend * (mean + inner(footing.slope, centre - middle) - footing.level)
    footing.friction += step / _GRIPPING_TIME * (footing.usual_friction - footing.friction)
    footing.rough = max(footing.rough - fade, 0.0)
    footing.rising, footing.falling = (
        max(footing.rising - fade, 0.0),
        max(footing.falling - fade, 0.0),
    )


@compiled
def speed_limit(footing: Footing, asked: float) -> float:
    """Return the speed to go at in place of `asked`."""
    slow = _WARY_SPEED + (_DESCENDING_SPEED - _WARY_SPEED) * in_force(footing.falling)
    return min(asked, slow + (1.0 - in_force(footing.rough)) * asked)


@compiled
def note_landing(footing: Footing, error: float, pushed: bool) -> None:
    """Note a touchdown that is `error` above what was expected. A push explains that too."""
    if abs(error) > _ODD and (footing.rough > 0.0 or not pushed):
        footing.rough = 1.0
        footing.rising, footing.falling = 1.0 * (footing.rising > 0), 1.0 * (footing.falling > 0)


@compiled
def note_drop(footing: Footing, direction: complex) -> None:
    """Note that a foot finds no ground where it should be, while going in `direction`."""
    footing.rough = 1.0
    if footing.rising == 0.0 or incline(footing, direction) < 0.0:
        footing.rising, footing.falling = 0.0, 1.0


@compiled
def note_slide(footing: Footing, force_ratio: float, step: float) -> None:
    """Note that a foot slides, with this ratio of its horizontal to its vertical force."""
    shown = max(_SLIDING_SHARE * force_ratio, _LEAST_FRICTION)
    footing.friction += step / _SLIDING_TIME * min(shown - footing.friction, 0.0)


@compiled
def _piece_at(ground: Array, x: float) -> int:
    low, high = 0, len(ground)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if ground[middle, 0] <= x else (low, middle)
    return low


@compiled
def map_height(ground: Array, x: float) -> float:
    """Return the height of a map that has rows, at `x`."""
    piece = _piece_at(ground, x)
    return ground[piece, 1] + ground[piece, 2] * max(x - ground[piece, 0], 0.0)


@compiled
def highest_between(ground: Array, one: float, other: float) -> float:
    """Return the height of the highest point of such a map between two values of x."""
    begin, end = min(one, other), max(one, other)
    highest = max(map_height(ground, begin), map_height(ground, end))
    for piece in range(_piece_at(ground, begin) + 1, _piece_at(ground, end) + 1):
        before = map_height(ground, ground[piece, 0] - 1e-9)
        highest = max(highest, ground[piece, 1], before)
    return highest


@compiled
def ground_height(footing: Footing, ground: Array, place: complex) -> float:
    """Return where a foot should find the ground: on the map, or else on the plane."""
    if len(ground):
        return map_height(ground, place.real) + footing.map_error
    return plane_height(footing, place)
