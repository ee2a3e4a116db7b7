"""The real robots through `JointController`, on a MuJoCo model that is written by hand."""

from itertools import product

import pytest
from holding import HOPS, errors_of, is_held, late, running_speed
from sweeps import FULL

from slip_flat_control.api import Apex, JointController, JointFrame, load_parameters

pytest.importorskip("mujoco")
from outside_hopper import OutsideHopper

STIFF = "an IMU and a force sensor on a stiff floor"
CASES = {
    "as shipped": {},
    "efforts 5 ms late": late(0.005, 200),
    "impedance 10 ms late": late(0.01, 500, driver__command="impedance"),
    "only an IMU": late(0.005, 500, sensors__kind="proprioceptive", sensors__contact="leg"),
    STIFF: late(0.005, 200, sensors__kind="proprioceptive", sensors__contact="force"),
    "motors 25% lighter": late(0.001, 500, plant__motor_scale=0.75),
    "motors 25% heavier": late(0.001, 500, plant__motor_scale=1.25),
}
# The manual gives these as limits: a soft floor, and a heavy gear whose data sheet is wrong. And
# on a stiff floor at 200 Hz, the IMU's estimate loses the speed about once in twenty hops.
NOT_HELD = {
    ("dfki_leg", STIFF),
    ("dfki_leg", "motors 25% heavier"),
    ("hoppy", "motors 25% lighter"),
    ("hoppy", "motors 25% heavier"),
}
LIMIT = pytest.mark.xfail(strict=True, reason="a limit that the manual states")
EVERY_CASE = [
    pytest.param(robot, case, marks=[LIMIT] * ((robot, case) in NOT_HELD))
    for robot, case in product(("dfki_leg", "hoppy", "odri_leg"), CASES)
    if case != STIFF or robot == "dfki_leg"
]
SAMPLE = [("dfki_leg", "only an IMU"), ("odri_leg", "impedance 10 ms late")]


def frame_of(hopper, parameters):
    data, sensors = hopper.data, {}
    if parameters["sensors.kind"] == "odometry":
        (x, z), (vx, vz) = data.qpos[:2], data.qvel[:2]
        sensors |= {"body_position": (x, 0, z), "body_velocity": (vx, 0, vz)}
    else:
        sensors["acceleration"] = data.sensordata.tolist()
    if parameters["sensors.contact"] == "force":
        sensors["foot_force"] = hopper.foot_force()
    if parameters["sensors.contact"] == "switch":
        sensors["contact"] = data.ncon > 0
    return JointFrame(data.time, hopper.angles, hopper.rates, list(hopper.efforts), **sensors)


@pytest.mark.parametrize(("robot", "case"), EVERY_CASE if FULL else SAMPLE)
def test_a_real_robot_is_held_from_outside(robot, case, record_property):
    parameters = load_parameters([robot]).replace(CASES[case])
    delay, scale = parameters["plant.command_delay"], parameters["plant.motor_scale"]
    hopper = OutsideHopper(parameters, delay, scale, 0.002 if case == STIFF else 0.02)
    controller = JointController(parameters)
    targets = (parameters.target, Apex(parameters.target.height, running_speed(parameters)))
    assert controller.supervisor.arm().success and controller.supervisor.start().success
    for stretch, target in enumerate(targets, start=1):
        assert controller.set_target(target).message == ""
        while len(hopper.apexes) < stretch * HOPS:
            hopper.run(controller.step(frame_of(hopper, parameters)))
            assert not controller.supervisor.cause and hopper.data.time < 2 * HOPS
    errors = errors_of(hopper.apexes, targets)
    record_property("errors", errors.tolist())
    assert is_held(errors)
