"""One footstep plan, from a state in flight and the known ground, in SI units."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from slip_flat_control.legs.dimensions import knee_sign, two_link_segments
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.signals import SlipState
from slip_flat_control.model.terrain import Ground
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.method import OSQP_TOLERANCE
from slip_flat_control.planning.constrained.task import scaled_robot
from slip_flat_control.planning.footsteps.clearance import LegShape, swing_times
from slip_flat_control.planning.footsteps.hop_table import (
    TOP_SPEED,
    HopTable,
    height_range,
    hop_table,
    root_of,
)
from slip_flat_control.planning.footsteps.hops import Hopper, Step, lead_for
from slip_flat_control.planning.footsteps.places import (
    END,
    Course,
    cells_of,
    course_of,
    footing,
    nearest_footing,
)
from slip_flat_control.planning.footsteps.search import (
    AT_GOAL,
    Scene,
    first_steps,
    rest_of_flight,
    search,
)
from slip_flat_control.planning.ground import negligible_height
from slip_flat_control.planning.plans import Guidance
from slip_flat_control.planning.solvers.choice import choose_solver

_FAR = 1e3  # leg lengths: a goal beyond any ground that is looked at
_NARROW_BEAM = 0.15  # of cost; it leaves one or two ways to arrive in each cell
_AS_GOOD_AS_THROUGH = 0.7  # leg lengths short of the last place in sight
_SPARE_SPEED = 0.5  # sqrt(L g) above the wanted speed, for a gap that needs it

# These are in leg lengths, or in time scales.
_MARGIN, _LEAST_MARGIN = 0.1, 0.07  # The second is in metres: errors do not shrink with the leg.
_CLEARANCE = 0.5  # margins
_BUMP = 1.6  # negligible heights; the merged cells of a ramp differ by a little more than one
_BODY_RADIUS = 0.1
_BENT_LEG = 0.7  # The knee is taken to stick out as far as it does on a leg this long.
_FOLD_TIME, _MASSLESS_FOLD_TIME = 0.5, 0.1
# A leg that feels its landings through its joints needs a firm one, to notice it at once.
_LEAST_DROP, _MASSLESS_LEAST_DROP = 0.16, 0.06
# The robot does not step down farther than it can get back up from a hop this high and this fast.
_BRISK_HOP, _BRISK_SPEED = 2.0, 0.5


class _Attempt(NamedTuple):
    keeps_promise: bool
    daring: float
    margin_share: float
    any_speed: bool = False


# What is tried, in turn, until a plan is found that ends in a halt.
_ATTEMPTS = (
    _Attempt(True, 0.0, 1.0),
    _Attempt(True, 0.4, 1.0),
    _Attempt(False, 0.0, 1.0),
    _Attempt(False, 0.2, 0.4, any_speed=True),
    _Attempt(False, 0.8, 0.4, any_speed=True),
    _Attempt(False, 2.0, 0.2, any_speed=True),
    _Attempt(False, 6.0, 0.1, any_speed=True),
)


class Wish(NamedTuple):
    """Where a plan is to go.

    Attributes:
        direction: Of travel, 1 or −1.
        speed: The size of the wanted speed [m/s].
        height: The wanted apex above the ground [m].
        goal: The x at which to halt [m]; infinite to go as far as can be.
    """

    direction: float
    speed: float
    height: float
    goal: float


class Foothold(NamedTuple):
    """A planned landing, and the flight that leads to it.

    Attributes:
        x: Where the foot lands [m].
        ground: The height there [m].
        apex: The flight's top, in the world [m].
        speed: The flight's forward speed [m/s].
    """

    x: float
    ground: float
    apex: float
    speed: float


@dataclass(frozen=True)
class FootstepPlan:
    """Footholds as far as the ground is known.

    Attributes:
        footholds: The first ends the flight under way. The last repeats the one before it: it is
            the hop in place with which the robot could halt.
        guidance: What that asks of this flight and of the next stance.
        strained: Whether it spends the reserves of the limits and margins, as after a push.
    """

    footholds: tuple[Foothold, ...]
    guidance: Guidance
    strained: bool


def _narrow_then_wide(firsts: Array, goal: float, who: Hopper, scene: Scene) -> list[list[float]]:
    """Return the rows of a quick search if that gets through, and else of a thorough one."""
    rows = search(firsts, goal, who._replace(beam=_NARROW_BEAM), scene).tolist()
    if rows:
        x, *_ = rows[-1]
        last = scene.cells[-1, END]
        if abs(x - goal) <= AT_GOAL or (goal > last and x >= last - _AS_GOOD_AS_THROUGH):
            return rows
    return search(firsts, goal, who._replace(beam=math.inf), scene).tolist()


class FootstepPlanner:
    """Chooses footholds and apexes. It keeps no plan, so every plan is a cold one."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters, self._robot = parameters, parameters.robot
        self._margin = margin_of(parameters) / self._robot.leg_length
        self._prepared: dict[float, tuple[Hopper, Array]] = {}

    def prepare(self, direction: float) -> tuple[Hopper, Array]:
        """Return the robot and its table of hops for a direction. The first call is slow."""
        if direction not in self._prepared:
            parameters = self._parameters
            # Only a knee makes one direction differ from the other.
            side = direction if parameters["leg.kind"] == "two_link" else 1.0
            solver = choose_solver(parameters, OSQP_TOLERANCE)
            table = hop_table(scaled_robot(parameters), side, solver)
            self._prepared[direction] = hopper_of(parameters, table, direction), table.heights
        return self._prepared[direction]

    def plan(
        self, state: SlipState, ground: Ground, wish: Wish, promised: float = math.nan
    ) -> FootstepPlan | None:
        """Plan from a state in flight. None means that no plan ends where the robot could halt.

        `promised` is the foothold that this flight was aimed at [m]. It is kept if it can be.
        `ground` is level in each piece, and its forbidden ends rise.
        """
        length, speed, way = self._robot.leg_length, self._robot.speed_scale, wish.direction
        body = State(0.0, state.z / length, way * state.vx / speed, state.vz / speed)
        behind = way * math.cos(state.leg_angle)
        who, table = self.prepare(way)
        course = course_of(ground, state.x, way, length, who.shape.bump)
        wanted = min(wish.speed / speed, TOP_SPEED)
        top_speed = wanted if math.isfinite(wish.goal) else min(wanted + _SPARE_SPEED, TOP_SPEED)
        who = who._replace(speed=wanted, height=wish.height / length)
        for keeps_promise, daring, margin_share, any_speed in _ATTEMPTS:
            if keeps_promise and math.isnan(promised):
                continue
            goal = min(way * (wish.goal - state.x) / length, _FAR)
            scene, goal = self._scene(course, table, goal, margin_share * self._margin)
            first = way * (promised - state.x) / length if keeps_promise else math.nan
            who = who._replace(daring=daring, top_speed=TOP_SPEED if any_speed else top_speed)
            firsts = first_steps(body, behind, first, who, scene)
            rows = _narrow_then_wide(firsts, goal, who, scene) if len(firsts) else []
            if rows:
                steps = [Step._make((*row, 0)) for row in rows]
                footholds = tuple(self._in_the_world(step, state, way) for step in steps)
                guidance = self._guidance(state, body, steps, who, way)
                return FootstepPlan(footholds, guidance, daring > 0.0)
        return None

    @staticmethod
    def _scene(course: Course, table: Array, goal: float, margin: float) -> tuple[Scene, float]:
        """Return the search's arrays, and `goal` moved to where a foot may stand."""
        parts = footing(course.stretches, margin)
        sight_end = course.edges[-1] - 1.01 * margin if parts else math.inf
        if parts and course.edges[0] < goal < course.edges[-1]:
            goal = nearest_footing(parts, goal)
        cells = cells_of(parts, course, goal, sight_end)
        return Scene(table, course.edges, course.heights, cells), goal

    def _in_the_world(self, step: Step, state: SlipState, way: float) -> Foothold:
        length, speed = self._robot.leg_length, way * self._robot.speed_scale
        x = state.x + way * length * step.x
        return Foothold(x, length * step.ground, length * step.apex, speed * step.speed)

    def _guidance(
        self, state: SlipState, body: State, steps: list[Step], who: Hopper, way: float
    ) -> Guidance:
        length, seconds = self._robot.leg_length, self._robot.time_scale
        first, second, *later = steps
        # The search lands each hop as if to run on. Now it is known what follows the second.
        speed, apex = (later[0].speed, later[0].apex) if later else (0.0, second.apex)
        ahead = lead_for(
            second.speed, second.apex - second.ground, speed, apex - second.ground, who
        )
        flight = rest_of_flight(body, way * math.cos(state.leg_angle), first.x, first.ground)
        begin, end, unfold = (state.time + seconds * at for at in swing_times(flight, who.shape))
        return Guidance(
            time=state.time,
            foot_x=state.x + way * length * first.x,
            ground=length * first.ground,
            aim_height=length * (second.apex - first.ground),
            aim_speed=way * self._robot.speed_scale * second.speed,
            reach_x=state.x + way * length * (second.x - ahead),
            reach_z=length * (second.ground + math.sqrt(1.0 - ahead**2)),
            swing_begin=begin,
            swing_end=end,
            extend_time=unfold,
        )


def margin_of(parameters: Parameters) -> float:
    """Return the distance that footholds keep from edges [m]."""
    usual = max(_MARGIN * parameters.robot.leg_length, _LEAST_MARGIN)
    return parameters.number("footsteps.margin") or usual


def _knee_bulge(parameters: Parameters) -> float:
    """Return how far a bent knee is ahead of the line from the hip to the foot [leg lengths]."""
    if parameters["leg.kind"] != "two_link":
        return 0.0
    length = parameters.robot.leg_length
    thigh, shin = (segment.length / length for segment in two_link_segments(parameters))
    along = (thigh**2 - shin**2 + _BENT_LEG**2) / (2 * _BENT_LEG)
    return knee_sign(parameters) * math.sqrt(max(thigh**2 - along**2, 0.0))


def hopper_of(parameters: Parameters, table: HopTable, direction: float) -> Hopper:
    """Return the robot that travels along `direction`, with no wishes yet."""
    robot = scaled_robot(parameters)
    has_mass = parameters.has_leg_model or parameters["leg.kind"] == "two_link"
    shape = LegShape(
        fold=robot.travel,
        fold_time=_FOLD_TIME if has_mass else _MASSLESS_FOLD_TIME,
        swing_rate=robot.swing_rate,
        knee=direction * _knee_bulge(parameters),
        body_radius=_BODY_RADIUS,
        body_height=max(robot.fall_height, _BODY_RADIUS),
        clearance=_CLEARANCE * min(margin_of(parameters) / robot.length_unit, 2 * _MARGIN),
        bump=_BUMP * negligible_height(robot.length_unit) / robot.length_unit,
    )
    _, highest = height_range(table.heights, _BRISK_SPEED, root_of(_BRISK_HOP), _BRISK_SPEED)
    return Hopper(
        ahead=table.ahead,
        behind=table.behind,
        shape=shape,
        stance_time=math.pi / math.sqrt(robot.stiffness),
        torque=robot.torque,
        friction=robot.friction,
        most_lead=table.most_lead,
        least_drop=_LEAST_DROP if has_mass else _MASSLESS_LEAST_DROP,
        most_drop=max(highest - 1.0, 0.0),
        speed=0.0,
        top_speed=0.0,
        height=0.0,
        daring=0.0,
        beam=0.0,
    )
