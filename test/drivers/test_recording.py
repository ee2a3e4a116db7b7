"""A generated recording with a real two-link hopper's faults, played into the bridge."""

import math
from itertools import pairwise

import numpy as np
import pytest

from slip_flat_control.sensing.contact.phase_detector import PhaseDetector

HOPPER = {
    "model.mass": 1.2, "model.leg_length": 0.24, "model.stiffness": 600, "controller.rate": 200,
    "limits.leg_offset": 0.03, "leg.kind": "two_link", "leg.link_lengths": [0.15, 0.15],
    "sensors.contact": "leg",
}  # fmt: skip
JUMPS, CYCLE, PUSH, TAKEOFF, LANDING = 11, 1.5, 0.7, 0.82, 1.12
WEIGHT = 1.2 * 9.81


def leg_at(time):
    """Return (length, force) of a crouch, a push, a flight with a jerk of the knee, a landing."""
    phase = time % CYCLE
    length = np.interp(
        phase,
        (0, PUSH, *(TAKEOFF + np.array([0, 0.025, 0.05, 0.11])), LANDING, LANDING + 0.1, CYCLE),
        (0.14, 0.14, 0.24, 0.26, 0.265, 0.22, 0.22, 0.12, 0.14),
    )
    force = np.interp(
        phase,
        (0, PUSH, PUSH + 0.04, TAKEOFF, LANDING, LANDING + 0.05, LANDING + 0.2),
        (1, 1, 4, 0, 0, 3, 1),
    )
    # The knee's torque spikes in flight, first to fold the leg and then to stop it.
    spike = np.interp(phase - TAKEOFF, (0, 0.015, 0.025, 0.08, 0.1, 0.12), (0, -2, 0, 0, 1, 0))
    return length, WEIGHT * (force + spike)


def play(make_rig, origin):
    random, time = np.random.default_rng(0), 0.0
    rig = make_rig(HOPPER, stamp=origin)
    while time < JUMPS * CYCLE:
        step = 0.081 if 9.2 <= time < 9.205 else 0.005 + 0.0027 * (random.random() < 0.02)
        time += step
        length, force = leg_at(time)
        knee = 2 * math.acos(length / 0.3)
        torque = -force * 0.15 * math.sin(knee / 2) + random.normal(0, 0.01)
        # A hard swing of the hip, while the leg still extends, looks like a load.
        swing = np.interp(time % CYCLE - TAKEOFF, (0.02, 0.025, 0.045, 0.05), (0, 3, 3, 0))
        rig.sample(
            "imu", step=round(step * 1e9), wall=0.005, names=("knee", "boom", "hip"),
            positions=(knee, math.nan, -knee / 2), velocities=(), efforts=(torque, math.nan, swing),
        )  # fmt: skip
    detector = PhaseDetector(rig.parameters)
    phases = [detector.update(frame) for frame in rig.frames]
    changes = [now for before, now in pairwise(phases) if now.stance != before.stance]
    return rig, [(phase.stance, phase.event_time - origin / 1e9) for phase in changes]


def test_every_jump_is_found_without_a_force_sensor_and_the_gap_is_reported(make_rig):
    rig, events = play(make_rig, 0)
    assert [stance for stance, _ in events] == [False, True] * JUMPS
    for stance, time in events:
        assert time % CYCLE == pytest.approx(LANDING if stance else TAKEOFF, abs=0.015)
    assert rig.warnings == ["a gap of 81 ms in joint_states"]


def test_stamps_near_1_8e9_s_give_the_same_run_as_from_zero(make_rig):
    (early, events), (late, same) = play(make_rig, 0), play(make_rig, 1_800_000_000 * 10**9)
    np.testing.assert_array_equal(np.array(late.frames)[:, 1:], np.array(early.frames)[:, 1:])
    np.testing.assert_allclose(same, events, atol=1e-5)
