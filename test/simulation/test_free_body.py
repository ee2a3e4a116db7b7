"""A free body through the one loop: its steps, its figures, its ends, its log and its pictures."""

import json
import math
import re
from itertools import pairwise

import numpy as np
import pytest
from quadruped_support import urdf_of

from slip_flat_control.api import InputError, load_parameters, simulate
from slip_flat_control.cli.main import main
from slip_flat_control.files.logs.open_log import open_log
from slip_flat_control.files.logs.read_log import read_run
from slip_flat_control.simulation.course import StepCounter
from slip_flat_control.simulation.loop import Simulation
from slip_flat_control.simulation.trial import Trial


def go2(*settings):
    urdf_of("go2")
    return load_parameters(["go2"], settings)


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    """A turning walk: its folder with both logs, its result, its plant, and every true state."""
    folder, states = tmp_path_factory.mktemp("walk"), []
    parameters = go2("run.duration=4", "target.speed=0.4", "target.yaw_rate=0.3", "start.yaw=2.9")
    logs = [
        open_log(parameters.replace({"log.file": str(folder / f"run.{ending}")}))
        for ending in ("csv", "mcap")
    ]
    simulation = Simulation(parameters)
    result = simulation.run([*(o for _, o in logs), lambda s: states.append(s.trial.plant.state)])
    for log, _ in logs:
        log.close()
    return folder, result, simulation.trial.plant, states


def test_feet_that_land_together_make_one_step_and_a_rebound_makes_none():
    counter, downs = StepCounter(time_scale=0.2), np.ones((1000, 4))
    downs[100:300, 0] = downs[100:320, 3] = downs[400:600, 1:3] = downs[700:710, 0] = 0.0
    assert [n for n, down in enumerate(downs) if counter.update(n / 1000, down)] == [300, 600]


def test_a_walk_with_no_flight_has_steps_and_the_figures_of_its_truth(walk):
    _, result, plant, states = walk
    assert result.on_target and result.duration == pytest.approx(4.0)
    assert np.diff([apex.time for apex in result.apexes]).min() > 0.05
    assert result.flight_share == 0.0 and not result.trunk_touched
    assert (
        len(result.footholds) == pytest.approx(2 * len(result.apexes), abs=2) and result.apexes[8]
    )
    assert result.mean_velocity == pytest.approx((0.4, 0.0, 0.3), abs=0.1)
    counter = StepCounter(plant.robot.time_scale)
    steps = [n for n, state in enumerate(states) if counter.update(state.time, state.down)]
    span = float(re.search(r"over the last (\S+) s", result.verdict)[1])
    first = min(steps, key=lambda step: abs(step + 500 * span - steps[-1]))
    late = states[first + 1 : steps[-1] + 1]
    way = sum(math.dist(a.position[:2], b.position[:2]) for a, b in pairwise(late))
    work = 0.002 * sum(np.maximum(state.efforts * state.rates, 0.0).sum() for state in late)
    assert result.cost_of_transport == pytest.approx(work / (plant.weight * way), rel=0.1)
    assert result.bounce == pytest.approx(np.ptp([state.origin[2] for state in late]))
    efforts = np.abs([state.efforts for state in late]).max(axis=0) / plant.motors.peak_efforts
    assert [joint.effort for joint in result.joints] == pytest.approx(efforts.tolist())
    assert json.loads(json.dumps(result.as_json(), allow_nan=False))["joints"][0]["name"]


def test_a_run_that_counts_steps_marks_time_and_ends_standing():
    result = simulate(go2("run.hops=4", "run.end_standing=true"))
    assert not result.failure and 4 <= len(result.apexes) < 12
    assert result.cost_of_transport is None


def test_a_run_of_a_given_duration_may_stand_and_follows_its_commands():
    timed = ("commands.times=1", "commands.sideways_speeds=0.2", "run.duration=4")
    result = simulate(go2(*timed))
    assert result.footholds[0].time > 1.0 and result.target_velocity == (0.0, 0.2, 0.0)
    assert result.on_target


def test_a_hand_lifts_the_robot_when_the_parameters_say_so():
    trial, heights = Trial(go2("lift.times=0.1,1.1", "lift.height=0.5", "run.duration=2")), []
    while not trial.finished:
        trial.advance(None)
        heights.append(trial.plant.state.z - trial.scales.standing_height)
    assert heights[540] == pytest.approx(0.5 * trial.scales.leg_length, abs=0.02)
    assert abs(heights[40]) + abs(heights[-1]) < 0.02 and not trial.result.failure


def test_a_foot_in_a_forbidden_stretch_fails_the_run():
    result = simulate(go2("terrain.forbidden=0.5,2", "target.speed=1", "run.duration=4"))
    assert "forbidden stretch" in result.failure and not (result.on_target or result.fell)


def test_a_robot_that_is_knocked_over_has_fallen():
    result = simulate(go2("pushes.times=0.2", "pushes.sideways=12", "run.duration=4"))
    assert result.fell and not result.on_target and result.duration < 2.0


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["commands.times=1", "commands.hops=1", "commands.speeds=1"], "not both"),
        (["commands.times=1,2", "commands.yaw_rates=1"], "commands.yaw_rates has 1"),
        (["commands.times=2,1", "commands.speeds=1,1"], "must rise"),
        (["lift.times=1"], "lift.times needs pairs"),
        (["terrain.slopes=0.1"], "terrain.slopes has 1 items"),
        (["plant.kind=dart"], "runs on plant.kind 'mujoco'"),
    ],
)
def test_a_world_that_cannot_be_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        Trial(go2(*settings))


@pytest.mark.parametrize("ending", ["csv", "mcap"])
def test_a_log_holds_every_tick(walk, ending):
    folder, result, plant, states = walk
    run = read_run(folder / f"run.{ending}")
    assert len(run["time"]) == len(states) + 1 and run.names("effort") == list(
        plant.robot.joint_names
    )
    for found, true in zip(run.state(701)[:-2], states[700], strict=False):
        assert found == pytest.approx(true, rel=1e-5, abs=1e-7)
    assert (run["target_yaw_rate"][9], run["peak_effort.FL_hip_joint"][9]) == pytest.approx(
        (0.3, plant.robot.motors.peak_efforts[0])
    )
    assert np.nanmax(abs(run["estimate_vx"] - run["vx"])) < 0.2
    heights = [apex["height"] for apex in run.summary()["apexes"]]
    assert heights == pytest.approx([apex.height for apex in result.apexes])


def test_an_mcap_log_has_the_standard_messages_of_the_driver_and_the_poses(walk):
    from mcap.reader import make_reader

    with (walk[0] / "run.mcap").open("rb") as file:
        names = [channel.topic for _, channel, _ in make_reader(file).iter_messages()]
    for name in ("/sim/joint_states", "/sim/imu", "/sim/efforts", "/sim/kd"):
        assert names.count(name) == len(walk[3])
    assert {"/estimate/odom", "/truth/odom", "/apex", "/safety_status"} <= set(names)


@pytest.mark.parametrize("words", [["gait"], ["study", "attraction"]])
def test_a_command_about_the_planar_template_refuses_a_free_body(words, capsys):
    assert main([*words, f"--set=robot.urdf={urdf_of('go2')}"]) == 2
    assert "stands freely" in capsys.readouterr().err


def test_plot_draws_the_log_with_the_robots_meshes_and_refuses_anothers(walk, capsys):
    image = pytest.importorskip("PIL.Image")
    words = ["plot", str(walk[0] / "run.csv"), "--time=2:2.05", "--overwrite"]
    assert main([*words, "--params=go2"]) == 0
    with image.open(walk[0] / "run.gif") as animation:
        assert animation.n_frames > 3
    assert "not drawn" not in capsys.readouterr().err
    assert main([*words, "--params=g1"]) == 2
    assert "another robot's" in capsys.readouterr().err


def test_describe_writes_a_world_in_which_the_robot_stands(tmp_path):
    import mujoco

    urdf_of("go2")
    assert main(["describe", "--params=go2", f"--out={tmp_path}"]) == 0
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "world.xml"))
    data = mujoco.MjData(model)
    mujoco.mj_resetDataKeyframe(model, data, 0)
    mujoco.mj_forward(model, data)
    assert model.nq == 19 and 0.01 < data.body("foot0").xpos[2] < 0.03
    assert load_parameters([], [f"robot.urdf={tmp_path / 'robot.urdf'}"]).is_free_body
