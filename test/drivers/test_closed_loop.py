"""The bridge between the controller and a rigid-body hopper that does not wait for its efforts."""

from collections import deque

import numpy as np
import pytest

from slip_flat_control.control.controller import Controller
from slip_flat_control.environment.share import share_directory
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.plants.rigid_body.dart_engine import DartHopper

pytest.importorskip("dartpy", reason="needs the 'dart' extra")

COMMAND_DELAY, EFFORT_DELAY = 4, 2  # ticks


@pytest.mark.parametrize(
    ("leg", "sensors"),
    [
        ("telescoping", "proprioceptive"),
        ("two_link", "proprioceptive"),
        ("telescoping", "odometry"),
    ],
)
def test_it_hops_with_late_commands_and_efforts_and_with_slow_odometry(make_rig, leg, sensors):
    bench = load_parameters([share_directory() / "config" / "bench_hopper.yaml"])
    rig = make_rig(bench.given | {"leg.kind": leg, "sensors.kind": sensors})
    hopper, controller = DartHopper(rig.parameters), Controller(rig.parameters)
    commands, efforts, apexes = deque(), deque([(0.0, 0.0)] * (1 + EFFORT_DELAY)), []
    controller.supervisor.arm()
    controller.supervisor.start()
    for tick in range(5000):
        rising, sample = hopper.sample.velocities[1] > 0.0, hopper.step(efforts.popleft())
        (x, z), (vx, vz) = sample.positions[:2], sample.velocities[:2]
        if rising and vz <= 0.0 and not sample.contact:
            apexes.append((z + hopper.hip_height, vx))
        rig.advance()
        if sensors == "proprioceptive":
            rig.reading("imu", sample.acceleration[0], 0.0, sample.acceleration[1])
        elif tick % 20 == 0:
            rig.odometry((x, 0.0, z + hopper.hip_height), (vx, 0.0, vz))
        rig.reading("force", sample.foot_force[0], 0.0, sample.foot_force[1])
        rig.joints(hopper.joints, sample.positions, sample.velocities)
        commands.append(controller.step(rig.frames[-1]))
        if len(commands) > COMMAND_DELAY:
            rig.bridge.take_command(rig.now, commands.popleft())
        efforts.append(rig.efforts[-1] if rig.efforts else (0.0, 0.0))
    assert len(apexes) >= 10 and not rig.faults and not controller.supervisor.cause
    assert np.all(np.abs(np.subtract(apexes[-3:], (0.36, 1.0))) < (0.01, 0.05)), apexes
