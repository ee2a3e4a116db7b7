"""A parameter that cannot act on a run is named, and one that is named does not act."""

import pytest
from quadruped_support import urdf_of

from slip_flat_control.api import load_parameters, simulate
from slip_flat_control.cli.main import main
from slip_flat_control.environment.share import shipped_courses, shipped_robots
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.scope import SCOPES, given_in_vain

NOT_ON_THE_IDEAL_PLANT = (
    "plant.command_delay=0.01 plant.friction=0.1 plant.motor_scale=2 driver.delay=0.01 "
    "motors.lag=0.01 gait.top_speed=1 target.yaw_rate=1 target.sideways_speed=1 pushes.sideways=1 "
    "start.pose=back lift.times=0,1 paper.degree=9 sensors.force_noise=0.5 driver.command=impedance"
)
NOT_ON_A_FREE_BODY = (
    "leg.effort_limit=1 sensors.velocity_noise=1 sensors.position_noise=1 sensors.force_noise=0.5 "
    "sensors.contact=switch estimator.kind=none plant.stiffness_scale=2 limits.hip_torque=1 "
    "model.stiffness=100 controller.kind=paper start.height=2 start.speed=1 limits.swing_rate=1"
)


@pytest.mark.parametrize(
    ("robot", "in_vain"), [("runner", NOT_ON_THE_IDEAL_PLANT), ("go2", NOT_ON_A_FREE_BODY)]
)
def test_what_is_given_in_vain_is_named_and_changes_nothing(robot, in_vain):
    urdf_of("go2")
    run = ["run.hops=3", "pushes.times=0.1", "pushes.horizontal=0.1"]
    plain, vain = (simulate(load_parameters([robot], run + more)) for more in ([], in_vain.split()))
    assert (plain.ignored, vain.ignored) == ([], [each.split("=")[0] for each in in_vain.split()])
    assert vain.apexes == plain.apexes


def test_the_command_warns_before_the_run_and_reminds_after_it(capsys):
    assert main(["simulate", "--set=run.hops=1", "--set=plant.friction=0.1"]) == 0
    out, err = capsys.readouterr()
    assert "plant.friction has no effect on this run: it is for a rigid-body plant" in err
    assert "without effect: plant.friction" in out


def test_every_scope_names_parameters():
    names = (start for scope in SCOPES for start in scope.names)
    assert [start for start in names if not any(n.startswith(start) for n in SCHEMA)] == []


@pytest.mark.parametrize("robot", ["runner", "dfki_leg", "hoppy", "odri_leg", "go2", "g1"])
def test_no_shipped_robot_or_course_gives_anything_in_vain(robot):
    urdf_of("go2")
    assert robot in shipped_robots()
    for course in shipped_courses():
        assert given_in_vain(load_parameters([robot, course])) == {}
