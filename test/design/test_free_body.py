"""`slip-flat design` says what a free body is, and states only speeds that it holds."""

import json
import math

import pytest
from made_up_robots import made_up_robot
from sweeps import FULL

from slip_flat_control.api import load_parameters, simulate
from slip_flat_control.cli.main import main

pytest.importorskip("pinocchio", reason="needs the 'quadruped' extra")
pytest.importorskip("mujoco", reason="needs the 'quadruped' extra")


def test_it_shows_the_legs_and_the_assumptions_without_a_trial(tmp_path, capfd):
    pytest.importorskip("matplotlib", reason="needs the 'plot' extra")
    made, picture = made_up_robot(tmp_path / "biped.urdf", 1, 2), tmp_path / "stance.png"
    assert main(["design", str(made.path), "--no-check", "--plot", str(picture)]) == 0
    printed = capfd.readouterr().out
    assert all(", ".join(map(repr, leg)) in printed for leg in made.legs)
    assert "motors.inertias sets it" in printed and "not tried on MuJoCo" in printed
    ground = next(line for line in printed.splitlines() if "___" in line)
    assert ground.count("#") >= 3  # One foot from the side, and two from the front.
    assert picture.read_bytes().startswith(b"\x89PNG")


SEEDED = [(legs, seed) for seed in range(17) for legs in (4, 2, 6)][:50]


@pytest.mark.parametrize("legs, seed", SEEDED if FULL else SEEDED[:1])
def test_a_made_up_robot_holds_the_stated_speed_on_another_seed(tmp_path, capfd, legs, seed):
    made, file = made_up_robot(tmp_path / "robot.urdf", seed, legs), tmp_path / "robot.yaml"
    command = ["design", str(made.path), "--json", "--out", str(file)]
    assert main([*command, "--set", f"gait.kind={'auto' if FULL else 'walk'}"]) == 0
    (usual,) = json.loads(capfd.readouterr().out)["gaits"].values()
    assert usual["speed"]["value"] > 0.2 * math.sqrt(9.81 * made.length)
    assert usual["push"]["value"] > 0 and (usual["step"]["value"] > 0 or legs == 2)
    assert f'<joint name="{usual["speed"]["joint"]}"' in made.path.read_text()
    run = [f"target.speed={usual['speed']['value']}", "run.duration=8", "run.seed=7"]
    result = simulate(load_parameters([file], run))
    assert result.on_target, result.verdict
    assert result.mean_velocity.forward == pytest.approx(usual["speed"]["value"], abs=0.1)
