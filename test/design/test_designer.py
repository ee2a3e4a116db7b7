"""`design` keeps what is given, refuses what cannot hop, and writes a file that reads back."""

import json

import pytest
import yaml
from made_up_urdfs import Habits, Leg, random_robot, write_urdf
from sweeps import FULL

from slip_flat_control.cli.main import main
from slip_flat_control.design import designer
from slip_flat_control.design.designer import Check, design_robot
from slip_flat_control.design.parameter_file import parameter_file_text
from slip_flat_control.errors import InputError
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import simulate

WEAK = {"model.mass": 3, "leg.link_lengths": [0.2, 0.2], "motors.peak_efforts": [6, 6]}
STRONG = {**WEAK, "motors.peak_efforts": [30, 30]}


def unchecked(given):
    return design_robot(Parameters(given), check=False)


@pytest.mark.skipif(not FULL, reason="takes minutes: FULL_SWEEP=1")
@pytest.mark.parametrize("seed", range(20))
def test_any_leg_is_held_from_standing_on_its_own_sensors(tmp_path, seed):
    design = design_robot(Parameters({"robot.urdf": write_urdf(tmp_path, *random_robot(seed))}))
    assert design.parameters["sensors.kind"] == "proprioceptive"
    assert simulate(design.parameters.replace({"run.hops": 45, "run.seed": 1 + seed})).on_target


def test_a_weak_knee_gets_a_straighter_leg_and_a_lower_hop():
    weak, strong = unchecked(WEAK), unchecked(STRONG)
    assert weak.parameters.robot.leg_length > 1.1 * strong.parameters.robot.leg_length
    rises = [d.highest.apex.height - d.parameters.robot.leg_length for d in (weak, strong)]
    assert rises[0] < rises[1] / 3
    assert "the knee reaches its current limit" in weak.highest.limit
    for design in (weak, strong):
        highest, fastest = design.highest.apex, design.fastest.apex
        assert design.envelope.obstacle(highest) is design.envelope.obstacle(fastest) is None
        assert design.envelope.obstacle(Apex(1.1 * highest.height, 0.0))


def test_what_is_given_is_kept():
    given = {**STRONG, "model.stiffness": 2222.0, "target.speed": 0.5, "sensors.kind": "odometry"}
    design = unchecked(given)
    assert design.parameters.given.items() >= Parameters(given).given.items()
    assert not set(given) & {*design.chosen, *design.assumed}


def test_a_telescoping_leg_gets_limits_and_a_target_of_its_own_size():
    design = unchecked({"model.mass": 2.5, "model.leg_length": 0.3, "model.stiffness": 1500})
    assert (design.parameters.target, design.parameters.limits.leg_offset) == (Apex(0.36, 0), 0.03)
    assert "limits.hip_torque" in design.assumed


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "needs a URDF, or else model.mass, leg.link_lengths, motors.peak_efforts"),
        ({**WEAK, "motors.peak_efforts": [1, 1]}, "cannot make even a low hop: the knee"),
        (
            {**WEAK, "target.height": 1.0},
            r"cannot be held: .*; it can hop from 0\.3\d* to 0\.\d+ m",
        ),
        (
            {**STRONG, "target.speed": 20, "target.height": 0.45},
            r"it can run at up to \d\.\d\d m/s",
        ),
        ({**STRONG, "model.leg_length": 0.5}, "leg.link_lengths reach"),
    ],
)
def test_what_cannot_be_designed_is_refused_with_the_cause(given, cause):
    with pytest.raises(InputError, match=cause):
        unchecked(given)


def test_the_hips_range_bounds_the_speed(tmp_path):
    path = write_urdf(tmp_path)
    free = unchecked({"robot.urdf": path})
    path.write_text(path.read_text().replace('lower="-2.5"', 'lower="-1.15"'))
    stopped = unchecked({"robot.urdf": path})
    assert stopped.fastest.apex.speed < free.fastest.apex.speed
    assert "turns the hip beyond its range" in stopped.fastest.limit


def test_a_design_that_is_not_held_gives_way_to_the_next_or_fails(monkeypatch, capsys):
    outcomes, lengths = [False, True] + [False] * 4, []

    def check(parameters, speed):
        lengths.append(parameters.robot.leg_length)
        return [Check(parameters.target, outcomes.pop(0), "as scripted")]

    monkeypatch.setattr(designer, "check_on_mujoco", check)
    monkeypatch.setattr(designer, "has_mujoco", lambda: True)
    design = design_robot(Parameters(STRONG))
    assert design.on_target
    assert design.parameters.robot.leg_length == lengths[1] != lengths[0]
    assert main(["design", "--json", *(f"--set={n}={v}" for n, v in STRONG.items())]) == 1
    assert json.loads(capsys.readouterr().out)["on_target"] is False


def test_names_stay_text_and_any_commented_setting_can_be_set(tmp_path):
    names = ('a"\n    model.mass: 9 #', "<b>\u2028$(x)${y}\xa0\U0001f998")
    urdf = write_urdf(tmp_path, Leg(), Habits(names, base="boom"))
    design, file = unchecked({"robot.urdf": urdf}), tmp_path / "leg.yaml"
    lines = parameter_file_text(design, tmp_path, ["a remark"]).splitlines(keepends=True)
    file.write_text("".join(lines))
    assert dict(load_parameters([file])) == dict(design.parameters)
    written = yaml.safe_load(file.read_text())["/**"]["ros__parameters"]
    assert written["robot"] == {"urdf": "my robot/the leg.urdf"}
    for key in ("driver.joint_names", "link_masses", "motors.peak_efforts"):
        file.write_text("".join(line.replace(f"# {key}:", f"{key}:") for line in lines))
        read = load_parameters([file])
        assert any(name.endswith(key) for name in read.given)
        assert read["driver.joint_names"] == names


def test_the_command_draws_the_envelope_and_replaces_nothing_unasked(tmp_path, capsys):
    pytest.importorskip("matplotlib", reason="needs the 'plot' extra")
    urdf, picture = write_urdf(tmp_path), tmp_path / "envelope.svg"
    command = ["design", str(urdf), "--no-check"]
    assert main([*command, "--plot", str(picture)]) == 0
    assert "What this robot can hold" in picture.read_text()
    assert "not checked on MuJoCo" in capsys.readouterr().out
    assert main([*command, "--plot", str(picture)]) == 2
    assert main([*command, "--out", str(urdf), "--overwrite"]) == 2
    assert urdf.read_text().startswith("<robot")
