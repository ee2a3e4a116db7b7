"""A node announces no types, keeps a user's Fast DDS profile, and always ends."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from slip_flat_control.ros.startup.graph import Process
from slip_flat_control.ros.startup.middleware import prepare_environment, profile_without_types

OWN_PROFILE = """<?xml version="1.0"?>
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="mine" is_default_profile="true"><rtps>
    <propertiesPolicy><properties>
      <property><name>{name}</name><value>{value}</value></property>
    </properties></propertiesPolicy>
  </rtps></participant>
  <data_writer profile_name="/diagnostics">
    <qos><reliability><kind>RELIABLE</kind></reliability>
    <lifespan><duration><sec>7</sec></duration></lifespan></qos>
  </data_writer>
</profiles>
"""

# The destruction of its node never returns, and keeps Python's lock, as a deadlocked Fast DDS does.
STUCK = """
import ctypes, types
from slip_flat_control.ros.startup.middleware import end_ros
node = types.SimpleNamespace(destroy_node=ctypes.PyDLL(None).pause)
end_ros(types.SimpleNamespace(shutdown=lambda: None), [node], 7)
"""


def properties(*files):
    root = ElementTree.fromstring(profile_without_types(files))
    (participant,) = root.findall("profiles/participant[@is_default_profile='true']")
    return {each.findtext("name"): each.findtext("value") for each in participant.iter("property")}


def test_the_users_own_settings_stay_and_a_bad_file_is_named(tmp_path, capsys):
    off, file = {"fastdds.type_propagation": "disabled"}, tmp_path / "mine.xml"
    assert properties() == off
    file.write_text(OWN_PROFILE.format(name="colour", value="red"))
    assert properties(file) == {"colour": "red"} | off
    file.write_text(OWN_PROFILE.format(name="fastdds.type_propagation", value="enabled"))
    assert properties(file) == {"fastdds.type_propagation": "enabled"}
    file.write_text("<profiles>")
    assert properties(file, tmp_path / "none.xml") == off
    assert capsys.readouterr().err.count("is skipped") == 2


@pytest.mark.skipif("ROS_DISTRO" in os.environ, reason="needs Fast DDS 3, as the wheels have")
def test_a_node_runs_on_the_users_profile_with_type_propagation_off(
    graph, probe, tmp_path, monkeypatch
):
    (file := tmp_path / "mine.xml").write_text(OWN_PROFILE.format(name="colour", value="red"))
    monkeypatch.setenv("FASTDDS_DEFAULT_PROFILES_FILE", str(file))
    prepare_environment()
    in_force = Path(os.environ["FASTDDS_DEFAULT_PROFILES_FILE"]).read_text()
    assert "colour" in in_force and "<value>disabled</value>" in in_force
    with type(graph)(tmp_path / "node.log") as nodes:
        nodes.start([Process("phase_detector", {})])
        probe.wait_for(lambda: probe.diagnosis("phase_detector")["message"])
        (writer,) = probe.node.get_publishers_info_by_topic("/diagnostics")
        assert writer.qos_profile.lifespan.nanoseconds == 7e9


def test_a_process_whose_middleware_deadlocks_ends_with_its_own_status(ros_domain):
    assert subprocess.run([sys.executable, "-c", STUCK], timeout=240).returncode == 7
