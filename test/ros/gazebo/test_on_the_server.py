"""`slip-flat hop` on a real Gazebo server, in lock step and running free."""

import json
import os
import sys
from itertools import pairwise

import psutil
import pytest
from gazebo_support import control_world, gazebo_that_runs, gz, patient_gz
from sweeps import FULL

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from slip_flat_control.cli.main import main
from slip_flat_control.messages import topics
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.sdf import world_sdf
from slip_flat_control.ros.startup.gazebo import server_command
from slip_flat_control.simulation.metrics import FlownApex, on_target

RESET = "reset: {all: true}"
RESETS = 30 if FULL else 1


class Hop:
    """The command on the bench hopper, and what the graph says while it runs."""

    def __init__(self, graph, probe, *settings, programs=None):
        self.probe, self._graph = probe, graph
        self.apexes, self._statuses = probe.listen(topics.APEX), probe.listen(topics.SAFETY_STATUS)
        settings = ("plant.kind=gazebo", "graph.shared_process=true", *settings)
        words = [word for setting in settings for word in ("--set", setting)]
        command = [sys.executable, "-m", "slip_flat_control", "hop", "--params", "bench_hopper"]
        if programs is not None:  # This folder goes first on the command's PATH.
            command = ["env", f"PATH={programs}{os.pathsep}{os.environ['PATH']}", *command]
        graph.start_command("hop", [*command, "--json", *words])
        self.process = psutil.Process(graph.children["hop"].pid)

    def wait_for_hops(self, count):
        """Wait for `count` apexes since the newest reset, with no safety stop."""

        def done():
            assert not [status.cause for status in self._statuses if status.mode == Mode.FAULT]
            assert "the robot fell" not in self._graph.output
            return len(self.apexes) >= count

        self.probe.wait_for(done)

    def reset(self, gazebo):
        """Reset the world, and wait until the run has started again."""
        before = self._graph.output.count("the run starts again")
        control_world(gazebo, RESET)
        self.probe.wait_for(lambda: self._graph.output.count("the run starts again") > before)
        self.probe.spin(0.2)
        self.apexes.clear()

    def end(self, ending):
        """Call `ending`, check that nothing is left running, and return the status and result."""
        children = self.process.children(recursive=True)
        ending()
        status = self._graph.status_of("hop")
        _, alive = psutil.wait_procs(children, timeout=10)
        assert not [child.cmdline() for child in alive if child.status() != psutil.STATUS_ZOMBIE]
        assert "Traceback" not in self._graph.output
        return status, json.loads(self._graph.output.splitlines()[-1])

    def interrupt(self):
        self.process.terminate()  # `hop` takes it as Ctrl-C, which a background job would ignore.


def on_target_from_the_tenth(result):
    bench, apexes = load_parameters(["bench_hopper"]), result["apexes"][9:]
    held = [on_target(FlownApex(**apex), bench.target, bench.robot) for apex in apexes]
    return result["on_target"] and held and all(held)


def test_in_lock_step_it_reaches_the_target_again_after_a_reset(gazebo, graph, probe):
    gazebo = gazebo_that_runs(lockstep=True)
    hop = Hop(graph, probe, "run.hops=0", "start.height=0.42", "start.speed=0.5")
    for _ in range(RESETS):
        hop.wait_for_hops(2)
        hop.reset(gazebo)
    hop.wait_for_hops(10)
    control_world(gazebo, "pause: true")
    probe.wait_for(lambda: probe.diagnosis("slip_plant")["message"] == "paused in Gazebo")
    status, result = hop.end(hop.interrupt)
    assert (status, result["failure"], result["late_commands"]) == (0, "", 0.0)
    assert result["apexes"][0]["time"] < 0.6, "the result is of the run since the reset"
    assert on_target_from_the_tenth(result)


def test_on_gazebos_own_sensors_it_sets_off_again_after_a_reset(gazebo, graph, probe, tmp_path):
    gazebo = gazebo_that_runs(lockstep=False)
    if not FULL:  # A busy machine would make the efforts late, at any pace that a test can afford.
        patient_gz(gazebo, tmp_path, ("hip", "actuator"))
    settings = ("graph.lockstep=false", f"graph.pace={0.1 if FULL else 1}", "run.hops=0")
    hop = Hop(graph, probe, *settings, programs=tmp_path)
    for _ in range(RESETS):
        hop.wait_for_hops(2)
        hop.reset(gazebo)
    hop.wait_for_hops(10)
    status, result = hop.end(hop.interrupt)
    assert (status, result["failure"]) == (0, "")
    # A controller that started with no load on the foot would have swung the leg at once.
    assert result["apexes"][0]["speed"] == pytest.approx(0.0, abs=0.05)
    assert on_target_from_the_tenth(result)


def test_the_sensors_report_at_2000_hz(gazebo, graph, tmp_path):
    world = tmp_path / "world.sdf"
    world.write_text(world_sdf(Parameters({"controller.rate": 2000, "graph.pace": 0.1}), True))
    graph.start_command("gazebo", server_command(gazebo, world))
    for topic in (names.IMU_TOPIC, names.WRENCH_TOPIC):
        lines = gz(gazebo, "topic", "-e", "-n", "20", "--json-output", "-t", topic).splitlines()
        stamps = [json.loads(line)["header"]["stamp"].get("nsec", 0) for line in lines[:20]]
        assert 500_000 in {after - before for before, after in pairwise(stamps)}


def test_running_free_it_refuses_what_only_lock_step_can_do(gazebo, ros_domain, capsys):
    gazebo_that_runs(lockstep=False)
    settings = ("plant.kind=gazebo", "graph.lockstep=false", "start.speed=0")
    settings += ("pushes.times=[1]", "pushes.horizontal=[0.5]")
    assert main(["hop", *(word for setting in settings for word in ("--set", setting))]) == 2
    assert "cannot apply start.speed, pushes.times" in capsys.readouterr().err
