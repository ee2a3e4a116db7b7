"""Seeded courses, as parameters, and how a run over one has ended."""

from collections import Counter
from itertools import pairwise

import numpy as np

from slip_flat_control.api import load_parameters
from slip_flat_control.model.terrain import Terrain
from slip_flat_control.simulation.loop import Simulation

RUNNER = {"target.speed": 3.0, "start.standing": True, "terrain.sight": 8.0}
DFKI_LEG = {"target.speed": 1.5, "terrain.sight": 2.0}


def course(boxes=(), forbidden=(), goal=0.0, way=1):
    """Return the parameters of `boxes` (from, to, height), mirrored in x = 0 if `way` is -1."""
    levels = {}
    for begin, end, height in sorted((*sorted((way * a, way * b)), h) for a, b, h in boxes):
        levels[round(begin, 9)], levels[round(end, 9)] = height, 0.0
    ends = [sorted((way * begin, way * end)) for begin, end in forbidden]
    return {
        "terrain.edges": list(levels),
        "terrain.heights": list(levels.values()),
        "terrain.forbidden": [end for pair in sorted(ends) for end in pair],
        "target.position": way * goal,
    }


def stone_gaps(seed, count=12, width=0.2, apart=(0.8, 2.6), bank=1.0):
    """Return the gaps between a bank that ends at `bank`, `count` stones and the other bank."""
    centres = (
        bank - width / 2 + np.cumsum([0.0, *np.random.default_rng(seed).uniform(*apart, count + 1)])
    )
    return [(float(a + width / 2), float(b - width / 2)) for a, b in pairwise(centres)]


def stones(seed, way=1, **shape):
    gaps = stone_gaps(seed, **shape)
    return course(forbidden=gaps, goal=gaps[-1][1] + 3.0, way=way)


def stairs(way=1, start=4.0, rise=0.17, tread=0.3, landing=3.0):
    """Ten steps up, a landing, and ten steps down."""
    heights = [rise * number for number in (*range(1, 11), *range(9, 0, -1))]
    edges = start + np.cumsum([0.0, *[tread] * 9, landing, *[tread] * 9])
    boxes = [(float(a), float(b), h) for (a, b), h in zip(pairwise(edges), heights, strict=True)]
    return course(boxes, goal=boxes[-1][1] + 4.0, way=way)


def hurdles(seed, way=1, count=4, height=0.45, width=0.1):
    places = np.cumsum(np.random.default_rng(seed).uniform(2.5, 5.0, count)).tolist()
    return course([(x, x + width, height) for x in places], goal=places[-1] + 4.0, way=way)


def mppc(seed=None, highest=0.2, way=1, shift=0.0):
    """mppc's course, `shift` [m] on. A seed moves each obstacle, and makes a box `highest` high."""
    boxes, stretches = [(2.3, 0.1), (4.2, 0.2), (4.8, 0.2)], [2.0, 2.6, 4.5]
    if seed is not None:
        random = np.random.default_rng(seed)
        first, second = random.uniform(-0.4, 0.4, 2).tolist()
        heights = random.permutation([highest, *random.uniform(0.1, highest, 2)]).tolist()
        boxes = list(zip((2.3 + first, 4.2 + second, 4.8 + second), heights, strict=True))
        stretches = [2.0 + first, 2.6 + first, 4.5 + second]
    return course(
        [(shift + x - 0.1, shift + x + 0.1, height) for x, height in boxes],
        [(shift + x - 0.2, shift + x + 0.2) for x in stretches],
        7.2,
        way,
    )


def parameters_of(*layers, robot=None):
    return load_parameters([robot] if robot else []).replace(
        {k: v for layer in layers for k, v in layer.items()}
    )


def outcome(result):
    """Return 'crossed', 'stopped', or the failure."""
    return result.failure or ("crossed" if result.on_target else "stopped")


def errors(result):
    """Return how far each foothold was from the plan made a hop before [m]."""
    return [step.x - step.planned_x for step in result.footholds if step.planned_x is not None]


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def tally(name, results):
    """Print the outcomes, and return them with the RMS error of the footholds [m]."""
    outcomes = Counter(map(outcome, results))
    error = rms([error for result in results for error in errors(result)])
    speed = np.mean([abs(result.footholds[-1].x) / result.duration for result in results])
    print(f"\n{name}: {dict(outcomes)}, {1000 * error:.2f} mm RMS, {speed:.2f} m/s in all")
    return outcomes, error


def run_with_moving_stone(seed, shift):
    """Run over stones, of which one moves by `shift` [m] when it is two hops ahead.

    The robot is then in the flight before the one that was to land on it.
    """
    gaps = stone_gaps(seed, count=8)
    simulation = Simulation(parameters_of(RUNNER, course(forbidden=gaps, goal=gaps[-1][1] + 3.0)))
    (before, begin), (end, after) = gaps[4:6]
    gaps[4:6] = (before, begin + shift), (end + shift, after)
    moved = Terrain(forbidden=tuple(place for gap in gaps for place in gap))
    world = simulation.trial.course

    def move_the_stone(_):
        plan = simulation.footstep_plan
        if plan is not None and plan.footholds[1].x > begin:
            world.terrain = moved

    result = simulation.run([move_the_stone])
    assert world.terrain is moved
    return result
