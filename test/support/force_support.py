"""Generated ground forces with known events, in weights."""

from typing import NamedTuple

import numpy as np


class Generated(NamedTuple):
    times: np.ndarray
    forces: np.ndarray
    takeoffs: np.ndarray
    touchdowns: np.ndarray


def running(rate=300.0, stride=0.38, duty=0.72, noise=0.01, drift=0.15, strides=40):
    """Half sines. It starts in stance, unless `duty` is below 0.2."""
    times = np.arange(0, strides * stride, 1 / rate)
    into = (times / stride + 0.2) % 1 / duty
    forces = np.where(into < 1, np.sin(np.pi * into) * np.pi / 2 / duty, 0.0)
    forces += np.random.default_rng(0).normal(drift * times / times[-1], noise)
    starts = stride * (np.arange(strides) - 0.2)
    return Generated(times, forces, starts + duty * stride, starts + stride)


def through(knots, rate=1000.0, noise=0.005):
    """Times, and forces on straight lines through the (time, force) `knots`."""
    times = np.arange(0, knots[-1][0], 1 / rate)
    return times, np.random.default_rng(0).normal(np.interp(times, *np.transpose(knots)), noise)


# How the force goes from one level to the next, as the share done against the share of the time.
def _eased(share):
    return (1 - np.cos(np.pi * share)) / 2


def _from_zero(share):
    return np.sin(np.pi * share / 2)


def _to_zero(share):
    return 1 - np.cos(np.pi * share / 2)


def _straight(share):
    return share


def any_jumps(seed, count=None):
    """Standing, sway, dips, countermovements, landings of 1.5 to 8 weights, noise and drift."""
    random = np.random.default_rng(seed)
    between = random.uniform
    rise, fall, turn = [
        (_from_zero, _to_zero, _eased), (_eased, _eased, _eased), (_straight,) * 3
    ][seed % 3]  # fmt: skip
    moves, flights = [(between(0.3, 4), 1.0, turn)], []  # how long, to what force, and how
    for _ in range(random.integers(1, 7) if count is None else count):
        if random.random() < 0.3:  # a squat that leads to no jump, and may pause at its lowest
            low = between(0.3, 0.8)
            moves += [(0.2, low, turn), (between(0.01, 0.3), low, turn), (0.3, 1.4, turn)]
            moves += [(0.2, 1.0, turn), (between(0.2, 2), 1.0, turn)]
        if random.random() < 0.7:  # a countermovement
            moves.append((between(0.1, 0.4), between(0.15, 0.8), turn))
        moves += [(between(0.15, 0.4), between(1.5, 3), turn), (between(0.04, 0.12), 0.0, fall)]
        flights.append(len(moves))
        moves += [(between(0.08, 0.7), 0.0, turn), (between(0.01, 0.08), between(1.5, 8), rise)]
        moves += [(between(0.05, 0.3), between(0.4, 1), turn), (0.25, 1.0, turn)]
        moves.append((between(0.1, 5), 1.0, turn))
    ends = np.cumsum([duration for duration, _, _ in moves])
    times = np.arange(0, ends[-1], 1 / random.choice([200, 250, 500, 1000, 2000]))
    forces, level = np.ones_like(times), 1.0
    for end, (duration, goal, shape) in zip(ends, moves, strict=True):
        later = times >= end - duration
        share = np.minimum((times[later] - end + duration) / duration, 1.0)
        forces[later], level = level + (goal - level) * shape(share), goal
    forces *= 1 + between(0, 0.1) * np.sin(2 * np.pi * between(0.2, 3) * times)
    drift = between(-0.05, 0.05) + between(-0.2, 0.2) * times / max(times[-1], 10.0)
    forces += random.normal(drift, between(0, 0.02))
    flights = np.array(flights, int)
    return Generated(times, forces, ends[flights - 1], ends[flights])
