"""`api.JointController` on twelve joints: wiring, refusals, faults and damping."""

import math

import numpy as np
import pytest
from quadruped_support import quadruped

from slip_flat_control import api
from slip_flat_control.quadruped.simulation.trial import QuadrupedTrial

UNITREE_ORDER = [
    f"{leg}_{joint}_joint" for leg in ("FR", "FL", "RR", "RL") for joint in ("hip", "thigh", "calf")
]
KNEE = 2  # the front left one, in the URDF's order


class Loop:
    """A program with its own motor loop, whose frames may be tampered with."""

    def __init__(self, **settings):
        parameters = quadruped("go2", **settings)
        self.trial = QuadrupedTrial(parameters.replace({"run.hops": 0}))
        self.controller = api.JointController(parameters)
        self.supervisor, self.plant = self.controller.supervisor, self.trial.plant

    def run(self, seconds, tamper=lambda frame: frame):
        for _ in range(round(seconds / 0.002)):
            self.frame = self.plant.sense()
            self.command = self.controller.step(tamper(self.frame))
            self.trial.advance(self.command)

    def set_off(self, seconds, **options):
        assert self.supervisor.arm().success
        assert self.supervisor.start().success
        self.run(seconds, **options)


def changed(field, change):
    return lambda frame: frame._replace(**{field: change(np.array(getattr(frame, field)))})


def one(field, change):
    return changed(field, lambda values: np.where(np.arange(12) == KNEE, change(values), values))


def test_any_wiring_runs_from_positions_and_the_imu_alone():
    loop = Loop(
        driver__joint_names=UNITREE_ORDER, driver__joint_signs=[1, -1, -1] * 4,
        driver__joint_offsets=[0.5] * 12, driver__imu_rpy=[math.pi, 0.0, 1.0],
        driver__imu_position=[0.1, 0.0, 0.04], driver__imu_scale=9.81, target__speed=0.5,
    )  # fmt: skip
    wrapped = changed("positions", lambda positions: positions % math.tau)
    loop.set_off(2.0, tamper=lambda frame: wrapped(frame)._replace(velocities=None, efforts=None))
    assert loop.controller.joint_names == tuple(UNITREE_ORDER)
    assert loop.supervisor.mode is api.Mode.HOPPING
    assert loop.trial.result.apexes[-1].speed == pytest.approx(0.5, abs=0.15)
    assert not any(loop.command.kp + loop.command.kd)


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (changed("acceleration", lambda a: a / 9.81), "driver.imu_scale"),
        (changed("acceleration", lambda a: -a), "does not point up"),
        (changed("orientation", lambda q: np.roll(q, 1)), "x, y, z, w"),
        (changed("orientation", lambda q: 0 * q), "no unit quaternion"),
        (lambda frame: frame._replace(angular_velocity=None), "no angular_velocity"),
        (one("positions", lambda q: -q), "FL_calf_joint"),
        (changed("positions", lambda q: q * np.tile([1, -1, 1], 4)), "joint_signs"),
        (changed("positions", lambda q: q[:2]), "needs 12"),
    ],
)
def test_a_miswired_robot_gets_no_effort(tamper, words):
    loop = Loop()
    frame = tamper(loop.plant.sense())
    loop.supervisor.arm()
    for tick in range(30):
        command = loop.controller.step(frame._replace(time=0.002 * tick))
        assert not any(command.efforts + command.kp + command.kd)
    assert words in loop.supervisor.cause


def frozen(*fields):
    first = {}
    return lambda frame: frame._replace(
        **{f: first.setdefault(f, getattr(frame, f)) for f in fields}
    )


@pytest.mark.parametrize(
    ("make_tamper", "words"),
    [
        (lambda: one("positions", lambda q: math.nan), "FL_calf_joint"),
        (lambda: one("positions", lambda q: q + 0.5), "FL_calf_joint' jumped"),
        (lambda: frozen("positions", "velocities"), "frozen"),
        (lambda: frozen("acceleration", "angular_velocity", "orientation"), "IMU's read"),
        (lambda: lambda frame: frame._replace(acceleration=None), "IMU has given no"),
        (lambda: frozen("time"), "clock stands still"),
        (lambda: changed("time", lambda time: float(time) - 5.0), "jumped back"),
    ],
)  # fmt: skip
def test_a_fault_gives_damping_within_50_ms_and_names_its_cause(make_tamper, words):
    loop = Loop(driver__command="impedance")
    loop.set_off(0.35)
    loop.run(0.05, make_tamper())
    assert loop.supervisor.mode is api.Mode.FAULT
    assert words in loop.supervisor.cause
    assert not any(loop.command.efforts + loop.command.kp + loop.command.velocities)
    assert min(loop.command.kd) > 0.0


@pytest.mark.parametrize("kind", ["effort", "impedance"])
def test_after_an_emergency_stop_it_sinks_damped_and_after_reset_it_stands_up(kind):
    loop = Loop(driver__command=kind)
    loop.supervisor.arm()
    loop.run(0.1)
    standing = loop.plant.state.position[2]
    loop.supervisor.emergency_stop()
    loop.run(0.1)
    command, rates = loop.command, np.array(loop.frame.velocities)
    assert np.dot(command.efforts - rates * command.kd, rates) < -1.0
    loop.run(1.5)
    assert loop.plant.state.position[2] < standing / 2
    assert not loop.supervisor.arm().success
    assert loop.supervisor.reset().success
    loop.run(0.02)
    assert loop.supervisor.arm().success
    loop.run(1.5)
    assert loop.supervisor.mode is api.Mode.STANDING
    assert loop.plant.state.position[2] == pytest.approx(standing, abs=0.01)


def test_targets_are_clamped_or_refused_in_words():
    controller = api.JointController(quadruped("go2"))
    assert controller.target.speed == 0.0
    assert "gait.top_speed" in controller.set_velocity(9.0).message
    assert controller.target.speed == controller.template.top_speed
    assert not controller.set_velocity(math.nan).accepted
    assert not controller.set_target(api.Apex(2.0, 1.0)).accepted
    assert controller.set_target(api.Apex(controller.target.height, 1.0)).accepted
    assert controller.velocity == (1.0, 0.0, 0.0)
