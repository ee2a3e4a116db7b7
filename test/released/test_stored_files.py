"""What users stored with a release still opens whole, and `--json` keeps its keys.

`stored/` holds files that commit da45fd4 wrote or shipped, and `0a620e9/stored/` those of that
commit. Never write them again with later code. With the release's options in RUNS:

    run.csv, run.mcap        simulate RUN --log FILE
    quadruped.csv, .mcap     simulate QUADRUPED --log FILE
    attraction/, noise/      study NAME with the options in STUDIES, without the figures
    designed.yaml            design leg.urdf --no-check --out designed.yaml
    <parameters>.json        `load_parameters([<parameters>.yaml]).given`
    other .json files        the commands in COMMANDS, with --json and without absolute paths

`force.csv` and the URDFs are made-up inputs.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

from slip_flat_control.api import load_parameters
from slip_flat_control.cli.main import main

FIRST, SECOND = "da45fd4", "0a620e9"
FOLDERS = {
    FIRST: Path(__file__).parent / "stored",
    SECOND: Path(__file__).parent / SECOND / "stored",
}
RUNS = {
    FIRST: "--params bench_hopper.yaml --set run.hops=1 --set controller.rate=250",
    SECOND: "--params dfki_leg.yaml --set start.standing=false --set run.hops=1 --set "
    "terrain.sight=2 --set terrain.forbidden=[0.5,0.6] --set target.position=1 --set "
    "target.speed=0.4",
}
QUADRUPED = "--set robot.urdf=quadruped.urdf --set run.hops=1 --set controller.rate=250"
STUDIES = {
    "attraction": "--heights 1.1:1.4:2 --speeds 4:5:2 --jobs 1",
    "noise": "--levels 0.1:0.1:1 --seeds 2 --hops 2 --jobs 1",
}
# For each stored result: its command, and the optional libraries that the command needs. The second
# release's `bench` and studies have every key of the first's.
COMMANDS = {
    (FIRST, "simulate.json"): (f"simulate {RUNS[FIRST]}", ""),
    (FIRST, "gait.json"): ("gait", ""),
    (FIRST, "detect.json"): ("detect force.csv", ""),
    (FIRST, "describe.json"): ("describe --out robot", ""),
    (SECOND, "simulate.json"): (f"simulate {RUNS[SECOND]}", "mujoco"),
    (SECOND, "design.json"): ("design leg.urdf --no-check --out new.yaml", ""),
    (SECOND, "bench.json"): ("bench --stride 120 --laps 0 --repeats 1", "casadi"),
    (SECOND, "quadruped.json"): (f"simulate {QUADRUPED}", "pinocchio mujoco"),
    (SECOND, "quadruped_bench.json"): (
        "bench --set robot.urdf=quadruped.urdf --set run.hops=2 --repeats 1",
        "pinocchio mujoco",
    ),
    **{
        (SECOND, f"{name}/{name}.json"): (f"study {name} {axes}", "")
        for name, axes in STUDIES.items()
    },
}
each_release = pytest.mark.parametrize("release", FOLDERS)


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch, release):
    monkeypatch.chdir(shutil.copytree(FOLDERS[release], tmp_path / "stored"))


def stored(name):
    return json.loads(Path(name).read_text())


def need(libraries):
    for library in libraries.split():
        pytest.importorskip(library)


def printed(capsys, command):
    assert main([*command.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def keys_of(value, path=""):
    """Return the path of every key in a JSON value, with the type of what it holds."""
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in keys_of(item, f"{path}/{name}")}
    if isinstance(value, list):
        return {(path, "list"), *(key for item in value for key in keys_of(item, f"{path}[]"))}
    return {(path, "float" if type(value) is int else type(value).__name__)}


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(("release", "name"), COMMANDS)
def test_a_result_keeps_its_keys_and_their_types(capsys, release, name):
    command, libraries = COMMANDS[release, name]
    need(libraries)
    result = printed(capsys, command)
    assert result["format"] == 1
    released = keys_of(stored(name))
    if (FOLDERS[FIRST] / name).exists() and name != "simulate.json":
        released |= keys_of(stored(FOLDERS[FIRST] / name))
    assert released - keys_of(result) == set()


@pytest.mark.parametrize(
    ("release", "name"),
    [(FIRST, name) for name in ("bench_hopper", "robot_two_link")]
    + [(SECOND, name) for name in ("dfki_leg", "hoppy", "stones", "designed")],
)
def test_a_parameter_file_gives_the_same_values(name):
    parameters, expected = load_parameters([Path(f"{name}.yaml")]), stored(f"{name}.json")
    assert json.loads(json.dumps({name: parameters[name] for name in expected})) == expected


@each_release
@pytest.mark.parametrize("kind", ["csv", "mcap"])
def test_a_log_opens_with_every_row_and_plots_the_same(capsys, release, kind):
    pytest.importorskip("matplotlib")
    if kind == "mcap":
        pytest.importorskip("rosbags")
    from slip_flat_control.files.logs.read_log import read_run

    run, rows = read_run(Path(f"run.{kind}")), rows_of("run.csv")
    for column in ("time", "stance", "x", "z", "vx", "vz", "leg_angle", "force_z", "estimate_vx"):
        assert run[column][: len(rows)] == pytest.approx([float(row[column]) for row in rows])
    robot = {FIRST: (2.5, 4.0), SECOND: (1.188, 10.0)}[release]
    assert (run.robot.mass, run.setting("limits.hip_torque")) == robot
    result = printed(capsys, f"plot run.{kind} --out pictures --formats png")
    expected = stored(f"plot_{kind}.json")
    assert keys_of(expected) <= keys_of(result)
    assert {name: result["peak"][name] for name in expected["peak"]} == pytest.approx(
        expected["peak"]
    )
    assert [apex["height"] for apex in result["apexes"]] == pytest.approx(
        [apex["height"] for apex in expected["apexes"]]
    )


@pytest.mark.parametrize(("release", "kind"), [(SECOND, "csv"), (SECOND, "mcap")])
def test_a_quadrupeds_log_opens_with_its_joints_and_is_drawn(capsys, kind):
    need("matplotlib rosbags" if kind == "mcap" else "matplotlib")
    from slip_flat_control.files.logs.read_log import read_run

    run, rows = read_run(Path(f"quadruped.{kind}")), rows_of("quadruped.csv")
    by_time = {round(float(row["time"]), 3): row for row in rows}
    # The CSV log has every tick, and the MCAP log every fifth.
    assert len(run["time"]) == len(rows) if kind == "csv" else len(run["time"]) >= len(rows) // 5
    start = float(rows[0]["time"])
    start = start if kind == "csv" else start - run["time"][0]
    for column in ("qw", "position.j0c", "position.j3a"):
        logged = [float(by_time[round(start + time, 3)][column]) for time in run["time"]]
        assert run[column] == pytest.approx(logged, abs=1e-6)
    printed(capsys, f"plot quadruped.{kind} --out pictures --formats png")
    assert Path("pictures/quadruped.png").stat().st_size > 0


@pytest.mark.parametrize(
    ("release", "options", "log", "libraries"),
    [
        (FIRST, RUNS[FIRST], "run.csv", ""),
        (SECOND, RUNS[SECOND], "run.csv", "mujoco"),
        (SECOND, QUADRUPED, "quadruped.csv", "pinocchio mujoco"),
    ],
    ids=["ideal", "real_leg", "quadruped"],
)
def test_a_new_csv_log_begins_with_the_released_columns(options, log, libraries):
    need(libraries)
    assert main(f"simulate {options} --log new.csv".split()) == 0
    released, new = (list(rows_of(name)[0]) for name in (log, "new.csv"))
    assert new[: len(released)] == released


@each_release
@pytest.mark.parametrize("name", STUDIES)
def test_a_finished_study_is_drawn(name):
    pytest.importorskip("matplotlib")
    assert main(["study", "draw", name]) == 0
    assert Path(name, f"{name}.png").stat().st_size > 0


@each_release
@pytest.mark.parametrize("name", STUDIES)
def test_a_study_resumes_although_parameters_were_added_since(capsys, monkeypatch, release, name):
    pytest.importorskip("matplotlib")
    released = stored(f"{name}/{name}.json")
    # A study never mixes the results of two versions, which is not what this test is about.
    monkeypatch.setattr("slip_flat_control.studies.study.VERSION", released["version"])
    monkeypatch.setattr("slip_flat_control.cli.study._draw", lambda folder: [])
    resumed = printed(capsys, f"study {name} {STUDIES[name]} --out {name}")
    table = {"attraction": "starts", "noise": "runs"}[name]
    assert resumed[table] == released[table]
    journal = Path(name, "journal.jsonl")
    assert journal.read_bytes() == (FOLDERS[release] / journal).read_bytes()
    for old in (FOLDERS[release] / name).glob("*.csv"):
        assert set(rows_of(old)[0]) <= set(rows_of(Path(name, old.name))[0])


@each_release
def test_a_study_is_not_resumed_with_a_newer_parameter_set(capsys, monkeypatch):
    pytest.importorskip("matplotlib")
    released = stored("attraction/attraction.json")
    monkeypatch.setattr("slip_flat_control.studies.study.VERSION", released["version"])
    command = f"study attraction {STUDIES['attraction']} --out attraction"
    assert main([*command.split(), "--set", "sensors.encoder_counts=4096"]) == 2
    assert "holds another study: sensors.encoder_counts" in capsys.readouterr().err
