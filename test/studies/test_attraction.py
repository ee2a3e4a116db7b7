import csv
import json

import pytest

from slip_flat_control.cli.main import main
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import simulate
from slip_flat_control.studies.attraction import attraction_study, grid, summarise
from slip_flat_control.studies.folder import write_tables
from slip_flat_control.studies.sweep import run_study

DEADBEAT = ["study", "attraction", "--jobs", "1", "--set", "controller.kind=deadbeat"]


def test_the_default_is_the_papers_grid():
    heights, speeds = grid(Parameters(), None, None)
    assert (heights[0], heights[-1], len(heights)) == (1.01, 3.0, 21)
    assert (speeds[0], speeds[-1], len(speeds)) == (1.8, 7.3, 23)


def test_the_grid_follows_a_similar_robot_running_backward():
    quarter = {"model.leg_length": 0.25, "target.height": 0.255, "target.speed": -2.25}
    heights, speeds = grid(Parameters(quarter), None, None)
    assert (heights[0], heights[-1]) == pytest.approx((1.01 / 4, 3.0 / 4))
    assert (speeds[0], speeds[-1]) == pytest.approx((-7.3 / 2, -1.8 / 2))


def test_the_papers_controller_recovers_where_deadbeat_does_not():
    def recovered(kind):
        parameters = Parameters({"controller.kind": kind, "controller.replan_rate": 0})
        study = attraction_study(parameters, [1.01, 1.8, 3.0], [1.8, 4.0, 7.3])
        return run_study(study, jobs=1)["summary"]["recovered"]

    assert recovered("paper") == 1.0
    assert 0.0 < recovered("deadbeat") < 0.5


def test_json_agrees_with_simulate_and_nothing_is_written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([*DEADBEAT, "--heights", "1.1:1.8:2", "--speeds", "4:4:1", "--json"]) == 0
    printed = capsys.readouterr()
    document = json.loads(printed.out)
    near, far = document["starts"]
    start = {"start.height": 1.1, "start.speed": 4.0, "run.hops": 15}
    result = simulate(Parameters({"controller.kind": "deadbeat", **start}))
    error = sum((a.height - 1.02) ** 2 + (a.speed - 4.5) ** 2 for a in result.apexes[:8])
    assert document["format"] == 1
    assert (near["height"], near["speed"], near["recovered"], near["hops"]) == (1.1, 4.0, True, 2)
    assert (near["error"], near["friction"], near["scuff"]) == (
        error,
        result.peak.friction,
        result.peak.scuff,
    )
    assert (far["recovered"], far["hops"], far["error"], far["outcome"]) == (
        False,
        None,
        None,
        "fell",
    )
    assert "recovered 50.0%" in printed.err
    assert not list(tmp_path.iterdir())


def test_the_summary_takes_shares_of_all_starts_and_averages_of_the_recovered():
    rows = [
        (1, 1.0, 0.5, True),
        (2, 2.0, 0.7, False),
        (5, 6.0, 9.0, False),
        (None, 99.0, 99.0, False),
    ]
    starts = [
        {"recovered": hops is not None, "hops": hops, "error": e, "friction": f, "clean": clean}
        for hops, e, f, clean in rows
    ]
    assert list(summarise(starts).values()) == [4, 0.75, 0.25, 0.25, 0.5, 3.0, 0.7]


def test_figures_are_drawn_again_from_the_json_alone(tmp_path, capsys):
    # The lower start has its foot underground, so it raises.
    axes = ["--heights", "0.5:1.1:2", "--speeds", "4.5:4.5:1"]
    assert main([*DEADBEAT, *axes, "--out", str(tmp_path)]) == 1
    assert "1 of the cases raised an error" in capsys.readouterr().err
    with (tmp_path / "attraction_starts.csv").open() as file:
        rows = [
            (r["outcome"], r["recovered"], r["hops"], r["format"]) for r in csv.DictReader(file)
        ]
    assert rows == [("error", "false", "", "1"), ("ran", "true", "1", "1")]
    figures = {kind: (tmp_path / f"attraction.{kind}").read_bytes() for kind in ("png", "pdf")}
    for path in tmp_path.iterdir():
        if path.name != "attraction.json":
            path.unlink()
    assert main(["study", "draw", str(tmp_path)]) == 0
    assert figures == {kind: (tmp_path / f"attraction.{kind}").read_bytes() for kind in figures}
    assert figures["png"].startswith(b"\x89PNG") and figures["pdf"].startswith(b"%PDF")


@pytest.mark.parametrize(
    "text, cause",
    [
        (None, "no finished study"),
        ("{", "not the result of a study"),
        ('{"study": "noise", "format": 2}', "not in format 1"),
        ('{"study": "noise", "format": 1}', "damaged"),
    ],
)
def test_drawing_needs_a_whole_study(tmp_path, capsys, text, cause):
    if text:
        (tmp_path / "noise.json").write_text(text)
    assert main(["study", "draw", str(tmp_path)]) == 2
    assert cause in capsys.readouterr().err


def test_text_in_a_table_is_no_formula(tmp_path):
    parameters = {"name": "=1+1", "number": -1.5}
    write_tables(
        {"study": "noise", "seed": 0, "version": "1", "format": 1, "parameters": parameters},
        tmp_path,
    )
    with (tmp_path / "noise_parameters.csv").open() as file:
        assert [row["value"] for row in csv.DictReader(file)] == ["'=1+1", "-1.5"]


@pytest.mark.parametrize(
    "words, cause",
    [
        ("attraction --heights 1:2", "expected LO:HI:N"),
        ("attraction --heights 2:1:3", "LO below HI"),
        ("attraction --heights 1:2:0", "at least 1"),
        ("attraction --speeds nan:2:3", "finite"),
        ("attraction --heights -1:2:3", "start.height is -1"),
        ("attraction --heights 1:2:999999999999", "the limit is 100,000"),
        ("attraction --heights 1:2:1000 --speeds 1:2:1000", "1,000,000 cases"),
        ("attraction --jobs 0", "--jobs must be"),
        ("attraction --set target.height=0.2", "no periodic gait"),
        ("attraction --set controller.kind=paper --set limits.swing_rate=2", "cannot be held"),
        ("attraction --set commands.hops=[2] --set commands.speeds=[3]", "one target"),
        ("noise --levels -1:1:3", "sensors.velocity_noise is -1"),
        ("noise --seeds 0", "--seeds must be"),
        ("noise --seeds 10000", "the limit is 100,000"),
        ("noise --hops 1", "--hops must be"),
        ("noise --set sensors.kind=proprioceptive", "odometry"),
        ("paper --heights 1:2:300 --speeds 1:2:300", "the limit is 100,000"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(tmp_path, capsys, words, cause):
    assert main(["study", *words.split(), "--out", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())
