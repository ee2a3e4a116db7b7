"""What a walking robot finds out from its joints and its IMU alone."""

import numpy as np
import pytest
import yaml
from walking import described

from slip_flat_control.simulation.loop import Simulation

ROTORS = 2.5  # times the inertia that the controller assumes


@pytest.fixture(scope="module")
def walk():
    """Go2 walks 6 m. Rows hold the estimate and the truth at the start of each tenth tick."""
    settings = {"target__speed": 1.2, "run__duration": 5.5, "plant__motor_scale": ROTORS}
    simulation, rows = Simulation(described("go2", **settings)), []
    start = simulation.trial.plant.state.origin * (1, 1, 0)

    def watch(run):
        if run.ticks % 10 == 0 and run.estimate and run.before.time > 1.0:
            rows.append((run.estimate, run.before))

    assert not simulation.run([watch]).failure
    return simulation, rows, start


def test_odometry_keeps_within_two_percent_and_to_the_floor(walk):
    _, rows, start = walk
    estimate, truth = rows[-1]
    distance, estimated = np.hypot(*(truth.origin - start)[:2]), np.hypot(*estimate.origin[:2])
    assert estimated == pytest.approx(distance, rel=0.02)
    assert estimate.origin[2] == pytest.approx(truth.origin[2], abs=0.015)


def test_the_covariance_of_the_velocity_errs_on_the_safe_side(walk):
    errors = np.array([estimate.velocity - truth.velocity for estimate, truth in walk[1]])
    variances = np.array([estimate.covariance[3:] for estimate, _ in walk[1]])
    consistency = (errors**2 / variances).mean(axis=0)
    print(f"squared error over variance: {consistency}")
    assert 0.1 < consistency.max() < 1.0


def test_the_contacts_are_those_of_the_plant(walk):
    agree = [(estimate.down > 0) == np.array(truth.down, bool) for estimate, truth in walk[1]]
    assert np.mean(agree) > 0.9


def test_the_rotors_are_learnt_and_reported_as_parameters(walk):
    simulation, rows, _ = walk
    robot = simulation.controller.robot
    knees = [leg.knee for leg in robot.legs]
    learnt = rows[-1][0].rotors[0, knees] / robot.motors.inertias[knees]
    assert learnt.mean() == pytest.approx(ROTORS, rel=0.35)
    lines = yaml.safe_load("\n".join(simulation.controller.control.learnt()))["motors"]
    told = described("go2", **{f"motors__{name}": values for name, values in lines.items()})
    assert type(robot)(told).motors.inertias == pytest.approx(rows[-1][0].rotors[0], abs=1e-3)
