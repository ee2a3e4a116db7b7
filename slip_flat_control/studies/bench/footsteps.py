"""Times cold footstep plans, over stepping stones that are scaled to the robot."""

import math
from itertools import pairwise

import numpy as np

from slip_flat_control.model.robot import UPRIGHT
from slip_flat_control.model.signals import SlipState
from slip_flat_control.model.terrain import Ground, Terrain
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.footsteps.planner import FootstepPlanner, Wish
from slip_flat_control.studies.bench.timing import Stopwatch

SIGHTS = {"footsteps": 8.0, "footsteps_far": 32.0}
"""How far each case sees, in leg lengths. Their ratio shows how the time grows with the ground."""

_COURSES = 100
# These are in leg lengths and speed scales.
_STONE, _NEAREST, _FARTHEST = 0.2, 0.8, 2.6
_BANK = 2.0  # The flight under way ends on plain ground, which reaches this far.
_HEIGHT, _SPEED = 1.1, 0.95


def _stones(seed: int, sight: float, length: float) -> Ground:
    """Return a seeded course, as seen from x = 0 by a robot with a leg of `length` [m]."""
    apart = np.random.default_rng(seed).uniform(_NEAREST, _FARTHEST, math.ceil(sight / _NEAREST))
    centres = _BANK + np.cumsum([0.0, *apart])
    gaps = [(near + _STONE / 2, far - _STONE / 2) for near, far in pairwise(centres)]
    terrain = Terrain(forbidden=tuple(float(length * end) for gap in gaps for end in gap))
    return terrain.seen_from(0.0, sight * length)


def time_footsteps(parameters: Parameters, watch: Stopwatch) -> dict[str, int]:
    """Time each case of `SIGHTS` in turn on each course, and return how many found no plan."""
    planner, length = FootstepPlanner(parameters), parameters.robot.leg_length
    speed = _SPEED * parameters.robot.speed_scale
    apex = SlipState(0.0, False, 0.0, 0.0, _HEIGHT * length, speed, 0.0, UPRIGHT)
    wish = Wish(1.0, speed, parameters.target.height, math.inf)
    planner.plan(apex, _stones(0, _BANK, length), wish)  # This one compiles.
    failures = dict.fromkeys(SIGHTS, 0)
    for seed in range(_COURSES):
        for name, sight in SIGHTS.items():
            plan = watch.time(name, planner.plan, apex, _stones(seed, sight, length), wish)
            failures[name] += plan is None
    return failures
