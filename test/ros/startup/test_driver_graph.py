"""The world, the bridge file, the controller file and the nodes agree on every name."""

from xml.etree import ElementTree

import pytest
import yaml

from slip_flat_control.drivers.inputs import DriverInputs
from slip_flat_control.environment.share import share_directory
from slip_flat_control.errors import InputError
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.sdf import world_sdf
from slip_flat_control.plants.description.urdf import robot_urdf
from slip_flat_control.ros.startup.driver_graph import (
    driver_graph,
    for_gazebo,
    for_robot,
    gazebo_bridge_file,
    require_gazebo,
)

CONFIG = share_directory() / "config"
LEGS = ("telescoping", "two_link")
# The pairs of types that ros_gz_bridge converts, from its README.
ROS_TYPES = {
    "gz.msgs.Clock": "rosgraph_msgs/msg/Clock",
    "gz.msgs.Model": "sensor_msgs/msg/JointState",
    "gz.msgs.IMU": "sensor_msgs/msg/Imu",
    "gz.msgs.Wrench": "geometry_msgs/msg/WrenchStamped",
    "gz.msgs.Odometry": "nav_msgs/msg/Odometry",
    "gz.msgs.Double": "std_msgs/msg/Float64",
}


def served_by(world):
    """Return {topic: (type, direction)}, by the rules of gz-sim 8's systems and not by ours."""
    model = next(m for m in world.iter("model") if m.find("joint") is not None)
    in_world, in_model = f"/world/{world.get('name')}", f"/model/{model.get('name')}"
    loaded = {(plugin.get("filename"), plugin.get("name")) for plugin in world.findall("plugin")}
    served = {f"{in_world}/clock": ("gz.msgs.Clock", "GZ_TO_ROS")}
    for kind, file, system, message in (
        ("imu", "imu", "Imu", "IMU"),
        ("force_torque", "forcetorque", "ForceTorque", "Wrench"),
    ):
        assert (f"gz-sim-{file}-system", f"gz::sim::systems::{system}") in loaded
        topic = model.findtext(f".//sensor[@type='{kind}']/topic")
        served[topic] = (f"gz.msgs.{message}", "GZ_TO_ROS")
    for plugin in model.findall("plugin"):
        match plugin.get("filename"), plugin.get("name").removeprefix("gz::sim::systems::"):
            case "gz-sim-joint-state-publisher-system", "JointStatePublisher":
                topic = plugin.findtext("topic", f"{in_world}{in_model}/joint_state")
                served[topic] = ("gz.msgs.Model", "GZ_TO_ROS")
            case "gz-sim-odometry-publisher-system", "OdometryPublisher":
                assert plugin.findtext("dimensions") == "3"
                topic = plugin.findtext("odom_topic", f"{in_model}/odometry")
                served[topic] = ("gz.msgs.Odometry", "GZ_TO_ROS")
            case "gz-sim-apply-joint-force-system", "ApplyJointForce":
                topic = f"{in_model}/joint/{plugin.findtext('joint_name')}/cmd_force"
                served[topic] = ("gz.msgs.Double", "ROS_TO_GZ")
    return served


def test_the_world_the_bridge_file_and_the_nodes_agree_on_every_name():
    entries = yaml.safe_load(gazebo_bridge_file().read_text())
    by_ros_name, used = {entry["ros_topic_name"]: entry for entry in entries}, set()
    assert len(by_ros_name) == len({entry["gz_topic_name"] for entry in entries}) == len(entries)
    for leg, sensors in zip(LEGS, ("proprioceptive", "odometry"), strict=True):
        parameters = for_gazebo(Parameters({"leg.kind": leg, "sensors.kind": sensors}))
        world = ElementTree.fromstring(world_sdf(parameters)).find("world")
        served, inputs = served_by(world), DriverInputs(parameters)
        motors = parameters["driver.effort_topics"]
        body = (inputs.imu, "IMU") if inputs.imu else (inputs.odometry, "Odometry")
        streams = ((inputs.joints, "Model"), (inputs.force, "Wrench"), body)
        wanted = {"/clock": "Clock"} | {stream.topic: kind for stream, kind in streams}
        for topic, kind in (wanted | dict.fromkeys(motors, "Double")).items():
            entry, gz_type = by_ros_name[topic], f"gz.msgs.{kind}"
            assert served[entry["gz_topic_name"]] == (gz_type, entry["direction"])
            assert (entry["gz_type_name"], entry["ros_type_name"]) == (gz_type, ROS_TYPES[gz_type])
            used.add(topic)
        for topic, joint in zip(motors, inputs.joints.names[:2], strict=True):
            assert f"/joint/{joint}/" in by_ros_name[topic]["gz_topic_name"]
        in_urdf = {j.get("name") for j in ElementTree.fromstring(robot_urdf(parameters))}
        assert set(inputs.joints.names) <= {j.get("name") for j in world.iter("joint")} <= in_urdf
        assert (inputs.odometry.topic in by_ros_name) == (sensors == "odometry")
    assert used == set(by_ros_name)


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
        driver_graph(example.replace({"driver.joint_signs": [1, 1, 1]}))


def test_what_gazebo_lacks_gets_one_line():
    require_gazebo({"ros_gz_sim", "ros_gz_bridge", "robot_state_publisher"}, "jazzy")
    with pytest.raises(InputError, match="needs ros_gz_sim: sudo apt install ros-jazzy-ros-gz "):
        require_gazebo({"ros_gz_bridge", "robot_state_publisher"}, "jazzy")
    with pytest.raises(InputError, match="must be 'force' or 'leg'"):
        for_gazebo(Parameters({"sensors.contact": "switch"}))
