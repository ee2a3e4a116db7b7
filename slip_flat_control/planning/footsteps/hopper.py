"""From a robot's parameters to the dimensionless `Hopper` of the search."""

import math

from slip_flat_control.legs.dimensions import knee_sign, two_link_segments
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.scaling import scaled_robot
from slip_flat_control.planning.footsteps.clearance import LegShape
from slip_flat_control.planning.footsteps.hop_table import HopTable, height_range, root_of
from slip_flat_control.planning.footsteps.hops import Hopper

# These are in leg lengths, or in time scales.
_MARGIN, _LEAST_MARGIN = 0.1, 0.07  # The second is in metres: errors do not shrink with the leg.
_CLEARANCE = 0.5  # margins
_BODY_RADIUS = 0.1
_BENT_LEG = 0.7  # The knee is taken to stick out as far as it does on a leg this long.
_FOLD_TIME, _MASSLESS_FOLD_TIME = 0.5, 0.1
# A leg that feels its landings through its joints needs a firm one, to notice it at once.
_LEAST_DROP, _MASSLESS_LEAST_DROP = 0.16, 0.06
# The robot does not step down farther than it can get back up from a hop this high and this fast.
_BRISK_HOP, _BRISK_SPEED = 2.0, 0.5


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
