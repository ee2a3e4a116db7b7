"""What users stored with the first release still opens whole, and `--json` keeps its keys.

`stored/` holds files that commit da45fd4 wrote or shipped. Never write them again with later code.
With RUN for `--params bench_hopper.yaml --set run.hops=1 --set controller.rate=250`:

    run.csv, run.mcap    simulate RUN --log FILE
    attraction/, noise/  study NAME with the options in STUDIES, without the figures
    <robot>.json         `load_parameters([<robot>.yaml]).given`
    other .json files    the commands in COMMANDS, with --json

`force.csv` is a made-up input for `detect`.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

from slip_flat_control.api import load_parameters
from slip_flat_control.cli.main import main

STORED = Path(__file__).with_name("stored")
RUN = "--params bench_hopper.yaml --set run.hops=1 --set controller.rate=250"
STUDIES = {
    "attraction": "--heights 1.1:1.4:2 --speeds 4:5:2 --jobs 1",
    "noise": "--levels 0.1:0.1:1 --seeds 2 --hops 2 --jobs 1",
}
# For each stored result: its command, and the optional library that the command needs.
COMMANDS = {
    "simulate.json": (f"simulate {RUN}", None),
    "gait.json": ("gait", None),
    "detect.json": ("detect force.csv", None),
    "describe.json": ("describe --out robot", None),
    "bench.json": ("bench --stride 120 --laps 0", "casadi"),
    **{f"{name}/{name}.json": (f"study {name} {axes}", None) for name, axes in STUDIES.items()},
}


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


def stored(name):
    return json.loads((STORED / name).read_text())


def printed(capsys, command):
    assert main([*command.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def keys_of(value, path=""):
    """Return the path of every key in a JSON value, with the type of what it holds."""
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in keys_of(item, f"{path}/{name}")}
    if isinstance(value, list) and value:
        return {key for item in value for key in keys_of(item, f"{path}[]")}
    return {(path, "float" if type(value) is int else type(value).__name__)}


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_result_keeps_its_keys_and_their_types(capsys, name):
    command, library = COMMANDS[name]
    if library:
        pytest.importorskip(library)
    result = printed(capsys, command)
    assert result["format"] == 1
    assert keys_of(stored(name)) - keys_of(result) == set()


@pytest.mark.parametrize("robot", ["bench_hopper", "robot_two_link"])
def test_a_parameter_file_gives_the_same_values(robot):
    parameters, expected = load_parameters([Path(f"{robot}.yaml")]), stored(f"{robot}.json")
    assert json.loads(json.dumps({name: parameters[name] for name in expected})) == expected


@pytest.mark.parametrize("kind", ["csv", "mcap"])
def test_a_log_opens_with_every_row_and_plots_the_same(capsys, kind):
    pytest.importorskip("matplotlib")
    if kind == "mcap":
        pytest.importorskip("rosbags")
    from slip_flat_control.files.logs.read_log import read_run

    run, rows = read_run(Path(f"run.{kind}")), rows_of("run.csv")
    for column in ("time", "stance", "x", "z", "vx", "vz", "leg_angle", "force_z", "estimate_vx"):
        assert run[column][: len(rows)] == pytest.approx([float(row[column]) for row in rows])
    assert (run.robot.mass, run.setting("limits.hip_torque")) == (2.5, 4.0)
    result = printed(capsys, f"plot run.{kind} --out pictures --formats png")
    expected = stored(f"plot_{kind}.json")
    assert keys_of(expected) <= keys_of(result)
    assert {name: result["peak"][name] for name in expected["peak"]} == pytest.approx(
        expected["peak"]
    )
    assert [apex["height"] for apex in result["apexes"]] == pytest.approx(
        [apex["height"] for apex in expected["apexes"]]
    )


def test_a_new_csv_log_begins_with_the_released_columns():
    assert main(f"simulate {RUN} --log new.csv".split()) == 0
    released, new = (list(rows_of(name)[0]) for name in ("run.csv", "new.csv"))
    assert new[: len(released)] == released


@pytest.mark.parametrize("name", STUDIES)
def test_a_finished_study_is_drawn(name):
    pytest.importorskip("matplotlib")
    assert main(["study", "draw", name]) == 0
    assert Path(name, f"{name}.png").stat().st_size > 0


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_resumes_although_parameters_were_added_since(capsys, monkeypatch, name):
    pytest.importorskip("matplotlib")
    released = stored(f"{name}/{name}.json")
    # A study never mixes the results of two versions, which is not what this test is about.
    monkeypatch.setattr("slip_flat_control.studies.study.VERSION", released["version"])
    monkeypatch.setattr("slip_flat_control.cli.study._draw", lambda folder: [])
    resumed = printed(capsys, f"study {name} {STUDIES[name]} --out {name}")
    table = {"attraction": "starts", "noise": "runs"}[name]
    assert resumed[table] == released[table]
    journal = Path(name, "journal.jsonl")
    assert journal.read_bytes() == (STORED / journal).read_bytes()
    for old in (STORED / name).glob("*.csv"):
        assert set(rows_of(old)[0]) <= set(rows_of(Path(name, old.name))[0])


def test_a_study_is_not_resumed_with_a_newer_parameter_set(capsys, monkeypatch):
    pytest.importorskip("matplotlib")
    released = stored("attraction/attraction.json")
    monkeypatch.setattr("slip_flat_control.studies.study.VERSION", released["version"])
    command = f"study attraction {STUDIES['attraction']} --out attraction"
    assert main([*command.split(), "--set", "sensors.encoder_counts=4096"]) == 2
    assert "holds another study: sensors.encoder_counts" in capsys.readouterr().err
