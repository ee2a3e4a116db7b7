"""Closed-loop runs of robots that stand freely, on the package's own plant.

The controller is told only the description: not the rotors, and not the plant's errors.
"""

import pytest
from quadruped_support import ROBOTS, quadruped, urdf_of

from slip_flat_control.simulation.loop import Simulation

_BIPEDS = {
    "g1": "g1_description/urdf/g1_29dof_rev_1_0.urdf",
    "talos": "talos_data/robots/talos_reduced_box.urdf",
}


def described(robot, **settings):
    """Return the parameters of a robot's name or file. `a__b` means `a.b`."""
    if robot in _BIPEDS:
        urdf_of("go2")  # This skips the test if example-robot-data is missing.
        robot = ROBOTS / _BIPEDS[robot]
    return quadruped(robot, **{"driver__command": "impedance", **settings})


def run(robot, speed, duration, watch=None, **settings):
    """Return the result of a run. `watch` is called with the `Simulation` after every tick."""
    parameters = described(robot, target__speed=speed, run__duration=duration, **settings)
    return Simulation(parameters).run([watch] if watch else [])


def assert_held(result, forward, sideways=0.0, yaw_rate=0.0):
    velocity = ", ".join(f"{part:.3f}" for part in result.mean_velocity)
    print(f"mean velocity {velocity}; in flight {result.flight_share:.0%} of the time")
    assert not result.failure
    assert result.mean_velocity == pytest.approx((forward, sideways, yaw_rate), abs=0.1)
