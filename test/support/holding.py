"""Whether a real leg holds its target: 10 mm and 0.05 m/s RMS, in place and then running."""

from typing import NamedTuple

import numpy as np
from sweeps import FULL

from slip_flat_control.simulation.loop import Simulation

SETTLING, JUDGED = (15, 30) if FULL else (7, 4)
"""Hops at each speed: those that are passed over, and those that count."""
HOPS = SETTLING + JUDGED
AT_LIMIT = 0.95


def late(delay, rate, **more):
    """The settings of commands that are `delay` late at `rate`, and of `more`, with __ for dots."""
    settings = {"driver.delay": delay, "plant.command_delay": delay, "controller.rate": rate}
    return settings | {name.replace("__", "."): value for name, value in more.items()}


def running_speed(parameters):
    return 0.5 * parameters.robot.speed_scale


def errors_of(apexes, targets):
    """The worse of the two stretches' RMS errors in height and in speed."""
    apexes = np.reshape(apexes, (2, HOPS, 2))[:, SETTLING:]
    wanted = np.array([(target.height, target.speed) for target in targets])[:, None]
    return np.sqrt(np.mean((apexes - wanted) ** 2, axis=1)).max(axis=0)


def is_held(errors):
    height, speed = errors
    return height < 0.01 and speed < 0.05


class Holding(NamedTuple):
    errors: np.ndarray
    notices: list
    touchdowns: int
    highest_touchdown: float  # m of the foot above the ground, when one was reported
    hip_at_limit: float  # share of the flights
    roughness: float  # RMS second difference of the efforts late in flight, over their limits


def hold(parameters):
    """Run from standing, in place and then at half of sqrt(gL)."""
    schedule = {
        "run.hops": 2 * HOPS,
        "commands.hops": [HOPS],
        "commands.speeds": [running_speed(parameters)],
    }
    simulation = Simulation(parameters.replace(schedule))
    controller, in_place = simulation.controller, simulation.controller.target
    ticks = []

    def watch(simulation):
        true, (hip, knee) = simulation.before, simulation.trial.plant.motors
        ticks.append(
            (
                controller.state.stance,
                true.stance,
                true.foot_z - true.ground,
                true.vz,
                hip.limit_share,
                hip.effort,
                knee.effort,
            )
        )

    result = simulation.run([watch])
    assert not result.failure
    reported, stance, foot, vz, share, *efforts = np.array(ticks).T
    landings = np.flatnonzero(np.diff(reported) > 0) + 1
    shares = np.array(efforts).T / parameters.numbers("motors.peak_efforts")
    descending = ((reported == 0) & (stance == 0) & (vz < 0))[2:]
    return Holding(
        errors_of(
            [(apex.height, apex.speed) for apex in result.apexes], (in_place, controller.target)
        ),
        simulation.notices,
        len(landings),
        foot[landings].max(),
        np.mean(share[stance == 0] > AT_LIMIT),
        np.sqrt(np.mean(np.diff(shares, 2, axis=0)[descending] ** 2)),
    )
