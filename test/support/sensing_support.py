"""Runs the closed loop and compares the estimate and the detected events with the truth.

As a script it prints those figures: `python test/support/sensing_support.py [NAME=VALUE ...]`.
"""

import sys
from typing import NamedTuple

import numpy as np

from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.simulation.loop import Simulation

CALM = 1.0  # time scales at the start that the errors leave out


class Comparison(NamedTuple):
    simulation: Simulation
    errors: np.ndarray  # a row a tick: height above the ground, vx, vz
    variances: np.ndarray  # of the same, as published
    detected: np.ndarray  # a row an event: stance, event time, time reported
    true: np.ndarray  # a row an event: stance, the middle of the tick that holds it

    @property
    def result(self):
        return self.simulation.trial.result

    @property
    def rms(self):
        return np.sqrt(np.mean(self.errors**2, axis=0))

    @property
    def consistency(self):
        """Mean squared error over variance, which is 1 for a filter that knows its errors."""
        return np.mean(self.errors**2 / self.variances, axis=0)

    @property
    def mean_apex(self):
        return np.mean([apex[2:] for apex in self.result.apexes], axis=0)


def compare(*settings, files=()):
    parameters = load_parameters(files, ["sensors.kind=proprioceptive", *settings])
    simulation, calm = Simulation(parameters), CALM * parameters.robot.time_scale
    rows, detected, true, last = [], [], [], None
    while not simulation.trial.finished:
        simulation.step()
        state, phase = simulation.controller.state, simulation.controller.phase
        truth = simulation.before
        if last is not None and phase.stance != last[0]:
            detected.append((phase.stance, phase.event_time, phase.time))
        if last is not None and truth.stance != last[1]:
            true.append((truth.stance, truth.time - parameters.tick / 2))
        last = (phase.stance, truth.stance)
        if truth.time > calm:
            height = state.z - state.ground - truth.z + truth.ground
            rows.append((height, state.vx - truth.vx, state.vz - truth.vz, *state.covariance[5::5]))
    table = np.array(rows).reshape(-1, 6)
    return Comparison(simulation, table[:, :3], table[:, 3:], np.array(detected), np.array(true))


if __name__ == "__main__":
    run = compare(*sys.argv[1:])
    np.set_printoptions(precision=4, suppress=True)
    print(len(run.result.apexes), "hops", run.result.failure, "mean apex", run.mean_apex)
    print("height, vx, vz: RMS error", run.rms, "squared error over variance", run.consistency)
    print(len(run.detected), "events detected,", len(run.true), "true")
    if len(run.detected) == len(run.true):
        for stance, name in ((1, "touchdown"), (0, "takeoff")):
            late = 1000 * (run.detected[:, 1:] - run.true[:, 1:])[run.true[:, 0] == stance]
            print(
                f"{name}: worst time error {np.abs(late[:, 0]).max():.2f} ms; reported after "
                f"{np.median(late[:, 1]):.1f} ms (median), {late[:, 1].max():.1f} ms (worst)"
            )
