"""The controller file, the example robots and the nodes agree, and a robot gets no defaults."""

import pytest
import yaml

from slip_flat_control.environment.share import share_directory
from slip_flat_control.errors import InputError
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.startup.controllers import controllers_yaml
from slip_flat_control.ros.startup.gazebo import for_gazebo
from slip_flat_control.ros.startup.graph import (
    driver_graph,
    for_robot,
)
from slip_flat_control.ros.startup.warm_up import check_driver

CONFIG = share_directory() / "config"
LEGS = ("telescoping", "two_link")


def test_the_controller_file_serves_the_example_robot():
    tree = yaml.safe_load((CONFIG / "drivers" / "ros2_controllers.yaml").read_text())
    manager = tree["controller_manager"]["ros__parameters"]
    example = load_parameters([CONFIG / "robot_telescoping.yaml"])
    for parameters in (Parameters(), example):
        assert manager["update_rate"] == parameters["controller.rate"]
        for topic, ending, plugin in (
            (parameters["driver.imu_topic"], "imu", "IMUSensorBroadcaster"),
            (parameters["driver.force_topic"], "wrench", "ForceTorqueSensorBroadcaster"),
            (*parameters["driver.effort_topics"], "commands", "ForwardCommandController"),
        ):
            node, _, name = topic.partition("/")
            assert name == ending and manager[node]["type"].endswith(f"/{plugin}") and node in tree
    motors = {"joints": list(example["driver.joint_names"][:2]), "interface_name": "effort"}
    assert tree["effort_controller"]["ros__parameters"] == motors
    assert yaml.safe_load(controllers_yaml(example.replace({"sensors.contact": "force"}))) == tree
    assert manager["enforce_command_limits"] is False


def test_the_controller_file_that_is_written_has_a_free_bodys_joints_in_the_drivers_order():
    pytest.importorskip("pinocchio", reason="needs the 'quadruped' extra")
    go2 = load_parameters(["go2"])
    tree = {n: v["ros__parameters"] for n, v in yaml.safe_load(controllers_yaml(go2)).items()}
    assert tree["controller_manager"]["update_rate"] == 500
    for part in ("position", "velocity", "effort", "kp", "kd"):
        expected = {"joints": list(go2["driver.joint_names"]), "interface_name": part}
        assert (
            tree[f"{part}_controller"] == expected
            and f"{part}_controller" in tree["controller_manager"]
        )


@pytest.mark.parametrize("leg", LEGS)
def test_an_example_robot_starts_disarmed_and_also_runs_in_gazebo(leg):
    example = load_parameters([CONFIG / f"robot_{leg}.yaml"], ["driver.delay=0.01"])
    processes = driver_graph(for_robot(example))
    assert processes[0].executable == "driver_bridge" and len(processes) == 6
    assert not any(values.get("graph.autostart") for _, values in processes)
    simulated = for_gazebo(example)
    assert simulated.robot == example.robot and simulated["driver.delay"] == 0.0


def test_a_robot_gets_no_default_that_could_break_it():
    example = load_parameters([CONFIG / "robot_two_link.yaml"])
    without = {name: v for name, v in example.given.items() if name != "limits.hip_torque"}
    with pytest.raises(InputError, match=r"must set limits\.hip_torque;"):
        for_robot(Parameters(without))
    with pytest.raises(InputError, match="armed by its services"):
        for_robot(example.replace({"graph.autostart": True}))
    with pytest.raises(InputError, match="joint_signs has 3 items"):
        check_driver(example.replace({"driver.joint_signs": [1, 1, 1]}))


def test_peak_efforts_count_as_both_effort_limits():
    example = load_parameters([CONFIG / "robot_two_link.yaml"])
    limits = ("limits.hip_torque", "leg.effort_limit")
    given = {name: value for name, value in example.given.items() if name not in limits}
    assert for_robot(Parameters(given | {"motors.peak_efforts": [4, 30]})).limits.hip_torque == 4
