"""The template: the spring leg that stands for a quadruped, chosen from its legs and its motors.

The virtual leg runs from the centre of mass to the middle of the feet that are down.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.robot import Robot
from slip_flat_control.parameters.spec import Value
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.robot.dynamics import Dynamics
from slip_flat_control.quadruped.robot.model import JOINTS, LEGS, Quadruped
from slip_flat_control.quadruped.robot.posture import knee_lever, straight_length

DEFAULT_RATE = 500.0
"""A quadruped's `controller.rate` unless it is given, which is that of most drivers [Hz]."""


class GaitStyle(NamedTuple):
    """A gait, in numbers without dimension.

    Attributes:
        groups: The legs that land together, in turn.
        stiffness: The preferred k L / (m g).
        rise: The preferred height of the apex above L [leg lengths].
        hip_torque: The virtual hip's limit [m g L]. It pitches the body, which two feet can
            resist less well than four.
        tuck: How far a foot lands inward, as a share of the way from below its hip to below its
            abduction joint. That relieves the abduction motor.
    """

    groups: tuple[tuple[int, ...], ...]
    stiffness: float
    rise: float
    hip_torque: float
    tuck: float


GAITS = {
    "pronk": GaitStyle(groups=((0, 1, 2, 3),), stiffness=15.0, rise=0.12, hip_torque=0.3, tuck=0.2),
    "trot": GaitStyle(groups=((0, 3), (1, 2)), stiffness=17.0, rise=0.03, hip_torque=0.1, tuck=0.5),
}

# The choices, each from the best down. Weak knees need a straighter leg, a stiffer spring that
# bends it less, and a lower hop.
_EXTENSIONS = (0.76, 0.8, 0.84, 0.88)  # hip to foot at touchdown, as a share of the links' length
_STIFFENINGS = (1.0, 1.3, 1.7, 2.2)
_LOWERINGS = (1.0, 0.7, 0.45)
_EFFORT_SHARE = 0.8  # of a knee's limit for a hop in place; speed and feedback need the rest
_SPEED_SHARE = 0.7  # of a knee's free speed, likewise
_HEIGHT_PASSES = 6
_STRAIGHTEST = 0.94  # share of the links' length; a straighter knee has almost no lever
_TRAVEL = 0.15  # leg lengths: the virtual actuator's travel, where the leg has that much to spare
_STANDING_HEIGHT = 0.88  # leg lengths, so that the first hop has a stroke to push over
_FALL_HEIGHT = 0.35  # leg lengths; a body that lies on the ground is lower
_FRICTION_SHARE = 0.85  # of `limits.friction` for plans; the rest steers and holds the attitude
_SWING_RATE = 6.0  # rad per time scale; the real feet, not the virtual leg, limit the swing
_MOST_EFFORT = 0.95  # of a knee's limit for a hop in place; with less reserve a robot falls
# The top speed [sqrt(L g)] falls from the first of these, for knees that a hop in place loads to
# `_AMPLE_EFFORT` or less, to the second for knees with no reserve.
_TOP_SPEED, _WEAK_TOP_SPEED, _AMPLE_EFFORT = 1.6, 0.3, 0.7
# A knee that can open to this share of the links' length has no stop, and at speed would snap
# through as its foot is left behind.
_NO_STOP, _TOP_SPEED_WITH_NO_STOP = 0.98, 1.1
_SWING_SHARE = 0.38  # of the feet's acceleration; turning a foot round and lifting it take the rest
_HIP_SPEED_SHARE = 0.35  # of a hip's free speed for the stance's sweep, v / L; its swing is faster


class _Choice(NamedTuple):
    """A hop in place. `effort` and `speed` are the largest shares of a knee's limits it needs."""

    hip_height: float
    leg_length: float
    stiffness: float
    rise: float
    effort: float
    speed: float

    @property
    def demand(self) -> float:
        return max(self.effort / _EFFORT_SHARE, self.speed / _SPEED_SHARE)


class Template(NamedTuple):
    """A quadruped as a SLIP.

    Attributes:
        parameters: Those of a hopper with the virtual leg, for the planners.
        gait: The gait.
        footprint: Each sole's place from the middle of all four while standing; shape (4, 3) [m].
        standing_height: Of the centre of mass [m].
        standing_angles: Of the joints [rad].
        longest_leg: The greatest hip-to-foot distance to ask for [m].
        top_speed: [m/s].
        knee_effort: The share of the knees' effort limit that a hop in place needs.
        foot_acceleration: The most that the motors can give a swinging foot, forward [m/s²].
    """

    parameters: Parameters
    gait: GaitStyle
    footprint: Array
    standing_height: float
    standing_angles: Array
    longest_leg: float
    top_speed: float
    knee_effort: float
    foot_acceleration: float

    @property
    def description(self) -> str:
        """What was chosen, in one line."""
        slip, apex = self.parameters.robot, self.parameters.target.height
        return (
            f"{slip.mass:.3g} kg on a virtual leg of {slip.leg_length:.3f} m and "
            f"{slip.stiffness:.0f} N/m, apex {apex:.3f} m, top speed {self.top_speed:.2f} m/s; "
            f"hopping in place takes {self.knee_effort:.0%} of the knees' effort"
        )


def with_default_rate(parameters: Parameters) -> Parameters:
    """Return `parameters` with a quadruped's `controller.rate`, unless one is given."""
    given = "controller.rate" in parameters.given
    return parameters if given else parameters.replace({"controller.rate": DEFAULT_RATE})


def _hip_heights(robot: Quadruped, parameters: Parameters, longest: float) -> list[float]:
    if "model.leg_length" not in parameters.given:
        return [extension * longest / _STRAIGHTEST for extension in _EXTENSIONS]
    # The centre of mass moves a little less than the hips do, so this converges quickly.
    wanted, height = parameters.number("model.leg_length"), _EXTENSIONS[0] * longest
    for _ in range(_HEIGHT_PASSES):
        height += wanted + robot.stand(height)[1][:, 2].mean()
    return [height] if height < longest else []


def _choices(robot: Quadruped, parameters: Parameters, longest: float) -> Iterator[_Choice]:
    gait, given = GAITS[parameters.text("gait.kind")], parameters.given
    gravity = parameters.number("model.gravity")
    weight, motors = robot.mass * gravity, robot.motors
    heights = {h: -robot.stand(h)[1][:, 2].mean() for h in _hip_heights(robot, parameters, longest)}
    for lowering, stiffening, (hip_height, length) in product(
        _LOWERINGS, _STIFFENINGS, heights.items()
    ):
        if not math.isfinite(length):
            continue
        stiffness, rise = stiffening * gait.stiffness, lowering * gait.rise
        if "model.stiffness" in given:
            stiffness = parameters.number("model.stiffness") * length / weight
        if "target.height" in given:
            rise = max(parameters.number("target.height") / length - 1.0, 0.0)
        # A mass that drops by h on to a spring loads it with 1 + sqrt(1 + 2 k h) weights.
        peak = 1.0 + math.sqrt(1.0 + 2.0 * stiffness * rise)
        lowest = max(hip_height - length * peak / stiffness, 1e-3)
        force, landing = peak * weight / len(gait.groups[0]), math.sqrt(2 * gravity * length * rise)
        efforts = [force * knee_lever(leg, lowest) for leg in robot.legs] / motors.peak_efforts[
            2::3
        ]
        speeds = [landing / knee_lever(leg, hip_height) for leg in robot.legs]
        speed = float((speeds / motors.free_speeds[2::3]).max())
        if lowest > robot.length_range[0]:
            yield _Choice(hip_height, length, stiffness, rise, float(efforts.max()), speed)


def _choose(robot: Quadruped, parameters: Parameters, longest: float) -> _Choice:
    """Return the first choice that leaves the knees a reserve, or else the least demanding."""
    choices, kind = list(_choices(robot, parameters, longest)), parameters["gait.kind"]
    if not choices:
        raise InputError(
            f"the legs' range of {robot.length_range[0]:.3g} to {longest:.3g} m from hip to foot "
            "has no room for a bounce; check model.leg_length, model.stiffness and target.height"
        )
    best = min(choices, key=lambda choice: max(choice.demand, 1.0))
    if max(best.effort, best.speed) > _MOST_EFFORT:
        limit = "effort" if best.effort > best.speed else "velocity"
        advice = "; gait.kind 'pronk' shares the load among four" if kind == "trot" else ""
        raise InputError(
            f"the knees are too weak for a {kind} with a flight phase: the gentlest one needs "
            f"{max(best.effort, best.speed):.0%} of their {limit} limit, and "
            f"{_MOST_EFFORT:.0%} is the most that leaves room for feedback{advice}"
        )
    return best


def _top_speed(
    robot: Quadruped, choice: _Choice, gait: GaitStyle, slip: Robot, foot_acceleration: float
) -> float:
    """Return the speed that the knees' reserve, the hips' velocity and the swing allow [m/s]."""
    full = straight_length(robot.legs)
    best = _TOP_SPEED if robot.length_range[1] < _NO_STOP * full else _TOP_SPEED_WITH_NO_STOP
    shortfall = max(choice.effort - _AMPLE_EFFORT, 0.0) / (1.0 - _AMPLE_EFFORT)
    by_knees = min(_TOP_SPEED + (_WEAK_TOP_SPEED - _TOP_SPEED) * shortfall, best) * slip.speed_scale
    by_hips = _HIP_SPEED_SHARE * robot.motors.free_speeds[1::3].min() * choice.leg_length
    # A cubic that undoes a stance's travel v Ts in the swing's time T peaks at 6 v Ts / T².
    flight, stance = 2 * math.sqrt(2 * choice.rise) * slip.time_scale, slip.bounce_time
    swing = len(gait.groups) * (flight + stance) - stance
    by_swing = _SWING_SHARE * foot_acceleration * swing**2 / (6 * stance)
    return min(by_knees, float(by_hips), by_swing)


def _foot_acceleration(robot: Quadruped, angles: Array) -> float:
    """Return the feet's forward acceleration at which a first motor is at its limit [m/s²]."""
    dynamics, level = Dynamics(robot), np.array([0.0, 0.0, 0.0, 1.0])
    dynamics.update(level, np.zeros(3), angles, np.zeros(JOINTS))
    forward = np.tile((1.0, 0.0, 0.0), LEGS)
    efforts = dynamics.mass_matrix[6:, 6:] @ dynamics.leg_inverse @ forward
    return float(1.0 / (abs(efforts) / robot.motors.peak_efforts).max())


def design_template(robot: Quadruped, parameters: Parameters) -> Template:
    """Return the template for `gait.kind`, or raise `InputError` if the robot cannot run so."""
    parameters = with_default_rate(parameters)
    if parameters["controller.kind"] != "constrained":
        raise InputError("a quadruped needs controller.kind 'constrained', which keeps to limits")
    full = straight_length(robot.legs)
    longest = min(_STRAIGHTEST * full, robot.length_range[1] - 0.01 * full)
    choice, gait = _choose(robot, parameters, longest), GAITS[parameters.text("gait.kind")]
    length, gravity = choice.leg_length, parameters.number("model.gravity")
    weight = robot.mass * gravity
    chosen: dict[str, Value] = {
        "model.mass": robot.mass,
        "model.leg_length": length,
        "model.stiffness": choice.stiffness * weight / length,
        "limits.leg_offset": min(_TRAVEL * length, longest - choice.hip_height),
        "limits.hip_torque": gait.hip_torque * weight * length,
        "limits.swing_rate": _SWING_RATE * len(gait.groups) * math.sqrt(gravity / length),
        "target.height": (1.0 + choice.rise) * length,
        "safety.fall_height": _FALL_HEIGHT,
    }
    groups = ("model.", "limits.", "controller.", "safety.", "graph.", "target.height")
    given = {name: value for name, value in parameters.given.items() if name.startswith(groups)}
    friction = _FRICTION_SHARE * parameters.number("limits.friction")
    hopper = Parameters(
        chosen | given | {"limits.friction": max(friction, 0.05), "target.speed": 0}
    )
    angles, soles = robot.stand(choice.hip_height - (1.0 - _STANDING_HEIGHT) * length)
    middle = soles.mean(axis=0)
    acceleration = _foot_acceleration(robot, angles)
    top_speed = parameters.number("gait.top_speed")
    top_speed = top_speed or _top_speed(robot, choice, gait, hopper.robot, acceleration)
    return Template(
        hopper, gait, soles - middle, -middle[2], angles, longest,
        top_speed, choice.effort, acceleration,
    )  # fmt: skip
