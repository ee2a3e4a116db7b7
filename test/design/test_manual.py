"""The commands of docs/your-robot.md run as typed, on robots that are not shipped."""

import re
import shlex
from pathlib import Path

import pytest
from made_up_urdfs import random_robot, urdf_text
from sweeps import FULL

from slip_flat_control.cli.main import main

pytest.importorskip("mujoco", reason="needs the 'mujoco' extra")

PAGE = (Path(__file__).parents[2] / "docs" / "your-robot.md").read_text(encoding="utf-8")
FROM_URDF, FROM_NUMBERS, SIMULATE, HOP = re.findall(r"```sh\n(.*)\n```", PAGE)
HARDER = re.findall(r"^\| `(--set [^`]*)`", PAGE, re.MULTILINE)


def typed(command, capfd):
    program, *words = shlex.split(command)
    status, output = main(words), capfd.readouterr()
    assert (program, status) == ("slip-flat", 0), output
    assert "warning" not in output.err
    return output.out


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    """The folder of a new user who has typed the numbers of a weak 3 kg robot."""
    folder = tmp_path_factory.mktemp("new user")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert main(shlex.split(FROM_NUMBERS)[1:]) == 0
    return folder


def test_a_urdf_is_designed_and_held(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("my_robot.urdf").write_text(urdf_text(*random_robot(19)), encoding="utf-8")
    printed = typed(FROM_URDF, capfd)
    assert "motors.stall_efforts: the peak effort lasts" in printed
    assert re.search(r"highest hop: .*\n +beyond it, .*\n +top speed: .*\n +beyond it, ", printed)
    assert "\non target: held" in typed(SIMULATE, capfd)


def test_the_new_users_robot_is_held(designed, monkeypatch, capfd):
    monkeypatch.chdir(designed)
    assert "the knee reaches its current limit" in Path("my_robot.yaml").read_text()
    assert "\non target: held" in typed(SIMULATE, capfd)


def test_the_new_users_robot_is_held_by_the_nodes(designed, monkeypatch, capfd, ros_domain):
    monkeypatch.chdir(designed)
    assert "\non target: held" in typed(HOP, capfd)


@pytest.mark.parametrize("trouble", HARDER)
def test_it_survives_what_the_page_adds(designed, monkeypatch, capfd, trouble):
    monkeypatch.chdir(designed)
    short = "" if FULL else "--set run.hops=1"
    assert "on target" in typed(f"{SIMULATE} {trouble} {short}", capfd)
