"""`slip-flat drive` and its link, against a stand-in on loopback and a domain of its own.

The stand-in waits for each command, and `safety.timeout` is long, so a slow machine is no fault.
"""

import csv
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

for library in ("cyclonedds", "pinocchio", "mujoco"):
    pytest.importorskip(library, reason="needs the 'unitree' extra")

from unitree_stand_in import FIRST_TICK, StandIn  # noqa: E402

from slip_flat_control.api import JointController, SlipError, load_parameters  # noqa: E402
from slip_flat_control.cli.main import main  # noqa: E402
from slip_flat_control.drivers.commands import no_effort  # noqa: E402
from slip_flat_control.drivers.unitree.link import UnitreeLink  # noqa: E402
from slip_flat_control.files.logs.read_log import read_run  # noqa: E402
from slip_flat_control.safety.findings import VALID, Severity  # noqa: E402

pytestmark = pytest.mark.timeout(900)
STANDING, LYING = 0.25, 0.16  # m: Go2's trunk is above the one, or below the other


@pytest.fixture
def domain():
    """One that no ROS test uses, held through a socket's name so that no other test has it."""
    with socket.socket(socket.AF_UNIX) as claim:
        for number in range(216, 232):
            try:
                claim.bind(f"\0slip_flat_unitree_{number}")
            except OSError:
                continue
            yield number
            return
    pytest.fail("every domain is taken")


@pytest.fixture(scope="module")
def compiled():
    """Compile before a stand-in starts, which would take half of the processor meanwhile."""
    JointController(load_parameters(["go2"]))


def settings(domain):
    return ["driver.interface=lo", f"driver.domain={domain}", "safety.timeout=2"]


def options(name, domain):
    return ["--params", name, *(f"--set={setting}" for setting in settings(domain))]


@contextmanager
def driving(domain, *words):
    """Run `slip-flat drive` for Go2, and give its process once it is ready."""
    command = [
        sys.executable,
        "-m",
        "slip_flat_control",
        "drive",
        *options("go2", domain),
        "--json",
    ]
    process = subprocess.Popen(
        [*command, *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    try:
        said = []
        while not (said and said[-1].startswith("ready")):
            said.append(process.stderr.readline())
            assert said[-1], said
        yield process
    finally:
        process.kill()
        print(*process.communicate())


def stand_up(robot):
    robot.hold(0.3, "R1")
    robot.hold(0.1, "R1", "A")
    robot.wait_for(lambda now: now["z"] > STANDING)
    return robot.hold(0.7, "R1")


def test_go2_is_taken_over_stands_walks_halts_and_lies_down_by_the_remote(
    compiled, domain, tmp_path
):
    pytest.importorskip("rosbags")
    log = tmp_path / "run.mcap"
    with StandIn("go2", domain, own_mode="normal") as robot, driving(domain, "--log", log) as drive:
        lying = robot.hold(0.3, "A")  # Without the dead man's button, nothing happens.
        heights = {api_id: height for _, api_id, height in reversed(lying["events"])}
        assert list(dict.fromkeys(event[1] for event in lying["events"])) == [1001, 1005, 1003]
        assert heights[1005] > STANDING and max(heights[1003], lying["z"]) < LYING
        stand_up(robot)
        robot.hold(0.1, "R1", "Y")
        before, after = robot.hold(1.5, "R1", forward=1.0), robot.hold(1.0, "R1", forward=1.0)
        speed = (after["x"] - before["x"]) / (after["time"] - before["time"])
        assert speed == pytest.approx(0.6, abs=0.1)  # the gentle top speed
        before, after = robot.hold(1.5, forward=1.0), robot.hold(0.3, "X", forward=1.0)
        assert abs(after["x"] - before["x"]) < 0.02 and after["z"] > STANDING
        robot.hold(0.1, "Down")
        robot.wait_for(lambda now: now["damped"] and now["z"] < LYING)
        drive.send_signal(signal.SIGINT)
        assert json.loads(drive.stdout.readline())["failure"] == "" and drive.wait() == 0
        end = robot.status()
        assert end["damped"] and end["bad"] == 0 and not end["fallen"]
    run = read_run(log)
    assert run["target_speed"].max() == pytest.approx(0.6, abs=0.03)
    assert run["x"][-1] - run["x"][0] == pytest.approx(end["x"] - lying["x"], abs=0.15)


def test_a_lost_remote_halts_it_and_a_killed_controller_leaves_it_damped(compiled, domain):
    with StandIn("go2", domain) as robot, driving(domain) as drive:
        stand_up(robot)
        robot.hold(0.1, "R1", "Y")
        assert robot.hold(1.0, "R1", forward=1.0)["speed"] > 0.3
        lost = robot.status({"wireless_remote": [0] * 40})
        halted = robot.wait_for(lambda now: now["time"] > lost["time"] + 1.5)
        assert abs(halted["speed"]) < 0.05 and halted["z"] > STANDING and not halted["damped"]
        drive.kill()
        drive.wait()
        killed = robot.status()
        assert robot.wait_for(lambda now: now["damped"])["time"] - killed["time"] < 0.1
        assert "the gamepad is lost" in drive.stderr.read()


def test_a_lost_remote_clears_the_velocity_within_100_ms(compiled, domain, tmp_path):
    log = tmp_path / "run.csv"
    with StandIn("go2", domain) as robot, driving(domain, "--log", log) as drive:
        stand_up(robot)
        robot.hold(0.1, "R1", "Y")
        robot.hold(0.5, "R1", forward=1.0)
        lost = robot.status({"wireless_remote": [0] * 40})
        robot.wait_for(lambda now: now["time"] > lost["time"] + 0.5)
        drive.send_signal(signal.SIGINT)  # A program that is killed leaves its log unfinished.
        drive.communicate()
    rows = csv.DictReader(log.read_text().splitlines())
    last_wish = max(float(row["time"]) for row in rows if float(row["target_speed"]) > 0.0)
    assert 0.0 <= last_wish - FIRST_TICK / 1000 - lost["time"] + 0.01 < 0.1


def test_a_hung_controller_is_damped_and_wakes_to_a_fault(compiled, domain):
    with StandIn("go2", domain) as robot, driving(domain) as drive:
        stand_up(robot)
        # It hangs while it waits for a frame, for no program can recall a command it is writing.
        robot.process.send_signal(signal.SIGSTOP)
        time.sleep(0.2)
        drive.send_signal(signal.SIGSTOP)
        robot.process.send_signal(signal.SIGCONT)
        damped = robot.wait_for(lambda now: now["damped"])
        drive.send_signal(signal.SIGCONT)
        assert robot.hold(0.5, "R1")["changed_at"] == damped["changed_at"]
        drive.send_signal(signal.SIGTERM)
        assert "the guard damped" in json.loads(drive.stdout.readline())["failure"]
        assert drive.wait() == 1


def link_to(name, domain):
    return UnitreeLink(load_parameters([name], settings(domain)))


def finding_of(link, frames=100):
    for _ in range(frames):
        assert link.receive(60.0)
    return link.finding


@pytest.mark.parametrize(
    ("name", "heat", "error", "joint"),
    [
        ("go2", [0, 81], {"motor_state.reserve": [0, 632, 4]}, "FR_thigh_joint"),
        ("g1", [0, 100, 0, 116], {"motor_state.motorstate": [0, 4]}, "left_hip_roll_joint"),
    ],
)
def test_the_battery_a_hot_motor_and_a_motors_error_are_named(domain, name, heat, error, joint):
    with StandIn(name, domain) as robot, link_to(name, domain) as link:
        assert finding_of(link) == VALID
        robot.status({"charge": [9]})
        assert finding_of(link) == ("the battery is at 9%", Severity.HALT)
        robot.status({"motor_state.temperature": heat})
        cause = f"the motor of {joint} is at {heat[-1]} °C; let it cool"
        assert finding_of(link) == (cause, Severity.HALT)
        robot.status(error)
        assert finding_of(link) == (f"the motor of {joint} reports the error 0x4", Severity.FAULT)
        assert robot.status()["commands"] == 0


def test_time_goes_on_where_the_robots_count_wraps(domain):
    with StandIn("go2", domain) as robot, link_to("go2", domain) as link:
        link.receive(60.0)
        robot.status({"wrap_in": 200})
        times = [link.receive(60.0).time for _ in range(120)]
        assert times[2:] == sorted(times[2:]) and 0.0 < times[-1] < 1000.0


def test_check_hears_the_robot_and_its_battery_and_sends_nothing(domain, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    with StandIn("go2", domain) as robot:
        robot.status({"charge": [9]})
        assert main(["check", *options("go2", domain), "--json", "--seconds", "1"]) == 1
        assert robot.status()["commands"] == 0
    result = json.loads(capsys.readouterr().out)
    assert result["problems"] == ["the battery is at 9%"]
    assert result["topics"]["rt/lowstate"]["rate"] == pytest.approx(500.0)


def test_a_standing_g1_is_not_released(domain):
    with StandIn("g1", domain, own_mode="ai", own_state=500) as robot:
        with link_to("g1", domain) as link, pytest.raises(SlipError, match="harness"):
            link.take_over()
        assert 1003 not in [event[1] for event in robot.status()["events"]]


def test_a_limp_g1_takes_commands_and_no_second_program_may_join_in(domain):
    with StandIn("g1", domain, own_mode="ai") as robot, link_to("g1", domain) as link:
        link.take_over()
        second = subprocess.Popen(
            [sys.executable, "-m", "slip_flat_control", "drive", *options("g1", domain)],
            stderr=subprocess.PIPE, text=True,
        )  # fmt: skip
        try:
            while second.poll() is None:
                link.receive(0.1)
                link.send(no_effort(29))
                time.sleep(0.02)
        finally:
            second.kill()
        assert "another program commands the motors" in second.communicate()[1]
        assert second.returncode == 1 and robot.status()["bad"] == 0
        os.kill(link._guard._process.pid, signal.SIGKILL)
        link._guard._process.wait()
        link.send(no_effort(29))
        assert link.finding.cause == "the guard process has ended"
        robot.wait_for(lambda now: now["damped"])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--params go2", "driver.interface must name"),
        ("--params go2 --set driver.interface=nowhere0", "this machine has lo"),
        ("--params go2 --set driver.kind=topics", "robot.launch.py"),
        ("--params go2 --set driver.command=effort", "needs driver.command 'impedance'"),
        ("--params dfki_leg", "needs a Go2 or a G1"),
    ],
)
def test_what_cannot_be_driven_is_refused_before_any_network_is_joined(capsys, words, cause):
    assert main(["drive", *words.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_robot_that_is_not_there_is_named(domain, monkeypatch):
    monkeypatch.setattr("slip_flat_control.drivers.unitree.link._FIND_TIME", 0.2)
    with link_to("go2", domain) as link, pytest.raises(SlipError, match="no Go2 sends"):
        link.take_over()
