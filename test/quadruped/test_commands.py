"""A quadruped through the command line, its logs, and the real node graph."""

import csv
import json

import pytest
from quadruped_support import quadruped, urdf_of

from slip_flat_control.cli.main import main
from slip_flat_control.model.signals import Mode


def slip_flat(capsys, command, *words):
    status = main([command, "--set", f"robot.urdf={urdf_of('go2')}", "--json", *map(str, words)])
    assert status == 0
    return json.loads(capsys.readouterr().out)


def test_simulate_needs_only_the_urdf_and_logs_the_truth(capsys, tmp_path):
    log = tmp_path / "run.csv"
    result = slip_flat(capsys, "simulate", "--set", "run.hops=4", "--log", log)
    assert result["on_target"]
    with log.open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == round(500 * result["duration"])
    assert float(rows[-1]["z"]) == pytest.approx(result["apexes"][-1]["height"], abs=1e-6)
    feet = {tuple(row[name] for name in row if name.startswith("contact.")) for row in rows}
    assert feet >= {tuple("1001"), tuple("0110"), tuple("0000")}


def test_an_mcap_log_holds_every_tick(capsys, tmp_path):
    from mcap.reader import make_reader

    result = slip_flat(capsys, "simulate", "--set", "run.hops=1", "--log", tmp_path / "run.mcap")
    with (tmp_path / "run.mcap").open("rb") as file:
        names = [channel.topic for _, channel, _ in make_reader(file).iter_messages()]
    for name in ("/sim/joint_states", "/sim/imu", "/sim/efforts"):
        assert names.count(name) == round(500 * result["duration"])
    assert {"/estimate/odom", "/truth/odom", "/apex", "/safety_status"} <= set(names)


@pytest.mark.parametrize("words", [["gait"], ["study", "attraction"]])
def test_a_hoppers_command_refuses_a_quadruped(words, capsys):
    assert main([*words, "--set", f"robot.urdf={urdf_of('go2')}"]) == 2
    assert "four legs" in capsys.readouterr().err


def test_bench_times_the_whole_tick(capsys):
    figures = slip_flat(capsys, "bench", "--set", "run.hops=2", "--repeats", 1)
    tick = figures["timings"]["tick"]
    assert 0.0 < tick["median"] < tick["p99"]
    assert figures["ratios"]["tick_p99_over_period"] == pytest.approx(500 * tick["p99"])


def test_go2_follows_cmd_vel_through_the_nodes_then_stops_and_stands(graph, probe):
    from slip_flat_control.messages import topics
    from slip_flat_control.model.body import Velocity
    from slip_flat_control.quadruped.topics import TRUE_BODY
    from slip_flat_control.ros.nodes.visualizer import MARKERS
    from slip_flat_control.ros.quadruped.graph import quadruped_hop_graph
    from slip_flat_control.ros.quadruped.poses import twist_of

    poses, statuses = probe.listen(TRUE_BODY), probe.listen(topics.SAFETY_STATUS)
    graph.start(quadruped_hop_graph(quadruped("go2", run__hops=0), ["visualizer"]))
    probe.wait_for(lambda: poses)
    probe.publish(topics.CMD_VEL, twist_of(Velocity(0.8, 0.2, 0.5)))
    begin = len(poses) + 100  # A pose comes every 20 ms.
    probe.wait_for(lambda: len(poses) > begin + 55)
    twists = [pose.twist.twist for pose in poses[begin:]]
    parts = zip(*((t.linear.x, t.linear.y, t.angular.z) for t in twists), strict=True)
    assert [sum(part) / len(twists) for part in parts] == pytest.approx([0.8, 0.2, 0.5], abs=0.1)
    assert probe.call("stop").success
    probe.wait_for(lambda: statuses[-1].mode == Mode.STANDING)
    pictures, settled = probe.listen(MARKERS), len(poses) + 40
    probe.wait_for(lambda: len(poses) > settled and pictures)
    body = poses[-1]
    assert abs(body.twist.twist.linear.x) + abs(body.twist.twist.linear.z) < 0.03
    assert body.pose.pose.position.z > 0.25
    assert sum(bool(marker.mesh_resource) for marker in pictures[-1].markers) >= 13


def test_a_robots_graph_waits_to_be_armed_and_damps_when_its_driver_dies(graph, probe):
    from slip_flat_control.messages import topics
    from slip_flat_control.quadruped.topics import driver_topics
    from slip_flat_control.ros.quadruped.graph import PLANT, quadruped_robot_graph
    from slip_flat_control.ros.startup.graph import process

    # The stand-in for the driver waits for each command, so a busy machine cannot trip anything.
    parameters = quadruped(
        "go2", driver__command="impedance", run__hops=0, graph__stall_timeout=3.0,
        safety__timeout=0.1,
    )  # fmt: skip
    *_, efforts, _, kd = map(probe.listen, driver_topics(parameters)[2])
    statuses = probe.listen(topics.SAFETY_STATUS)
    graph.start([*quadruped_robot_graph(parameters), process(PLANT, parameters)])
    probe.wait_for(lambda: probe.ready >= {"slip_plant", "leg_controller"} and len(efforts) > 400)
    assert not any(any(message.data) for message in efforts)
    probe.wait_for(lambda: probe.call("arm").success)
    probe.wait_for(lambda: any(efforts[-1].data))
    graph.children[PLANT].kill()
    probe.wait_for(lambda: statuses[-1].mode == Mode.FAULT and not any(efforts[-1].data))
    assert "joint_states has been silent" in statuses[-1].cause
    assert min(kd[-1].data) > 0.0
