"""The world, the bridge file and the nodes agree, for a Gazebo that runs free."""

from xml.etree import ElementTree

import pytest
import yaml

from slip_flat_control.errors import InputError
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.sdf import world_sdf
from slip_flat_control.plants.description.urdf import robot_urdf
from slip_flat_control.ros.startup.gazebo import (
    for_gazebo,
    gazebo_bridge_file,
    gazebo_graph,
    left_out_notice,
)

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
    for leg, sensors in zip(
        ("telescoping", "two_link"), ("proprioceptive", "odometry"), strict=True
    ):
        parameters = for_gazebo(Parameters({"leg.kind": leg, "sensors.kind": sensors}))
        world = ElementTree.fromstring(world_sdf(parameters)).find("world")
        served, joints = served_by(world), make_leg(parameters).joints
        motors = parameters["driver.effort_topics"]
        wanted = {"/clock": "Clock", "gazebo/odometry": "Odometry"} | {
            parameters[f"driver.{sensor}_topic"]: kind
            for sensor, kind in (("joint", "Model"), ("imu", "IMU"), ("force", "Wrench"))
        }
        for topic, kind in (wanted | dict.fromkeys(motors, "Double")).items():
            entry, gz_type = by_ros_name[topic], f"gz.msgs.{kind}"
            assert served[entry["gz_topic_name"]] == (gz_type, entry["direction"])
            assert (entry["gz_type_name"], entry["ros_type_name"]) == (gz_type, ROS_TYPES[gz_type])
            used.add(topic)
        for topic, joint in zip(motors, joints[:2], strict=True):
            assert f"/joint/{joint}/" in by_ros_name[topic]["gz_topic_name"]
        in_urdf = {j.get("name") for j in ElementTree.fromstring(robot_urdf(parameters))}
        assert set(joints) <= {j.get("name") for j in world.iter("joint")} <= in_urdf
        assert parameters["driver.odometry_topic"] not in by_ros_name, "Gazebo's own comes late"
    assert used == set(by_ros_name)


def test_the_own_bridge_runs_only_where_ros_gz_bridge_is_absent(tmp_path, monkeypatch):
    def executables():
        return {process.executable for process in gazebo_graph(for_gazebo(Parameters()))}

    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    assert "gazebo_bridge" in executables()
    (tmp_path / "lib" / "ros_gz_bridge").mkdir(parents=True)
    (tmp_path / "lib" / "ros_gz_bridge" / "parameter_bridge").touch()
    assert "gazebo_bridge" not in executables()


def test_what_it_cannot_simulate_is_named():
    with pytest.raises(InputError, match="must be 'force' or 'leg'"):
        for_gazebo(Parameters({"sensors.contact": "switch"}))
    robot = Parameters({"motors.lag": 0.002, "leg.counterweight": 80.0})
    assert left_out_notice(robot).endswith("does not simulate motors.lag, leg.counterweight")
    simulated = for_gazebo(robot)
    assert not left_out_notice(simulated) and simulated.robot.gravity == pytest.approx(8.81)
