import json

import numpy as np
import pytest
from log_support import bag_from, recorded_run
from PIL import Image
from rosbags.rosbag2 import StoragePlugin

from slip_flat_control.cli.main import main
from slip_flat_control.display.figures.run_page import run_figure
from slip_flat_control.errors import InputError
from slip_flat_control.files.logs import recorded_run as run_module
from slip_flat_control.files.logs.read_log import read_run
from slip_flat_control.files.logs.rows import ROW_COLUMNS


@pytest.fixture
def recorded():
    return recorded_run()


@pytest.fixture
def lines(recorded):
    return (recorded[0] / "run.csv").read_text().splitlines()


def saved(folder, lines, encoding="utf-8"):
    (folder / "saved.csv").write_text("\n".join(lines) + "\n", encoding=encoding)
    return folder / "saved.csv"


def required_only(lines):
    return [",".join(line.split(",")[:11]) for line in lines]


def assert_shows(run, result, friction_error=0.01):
    shown = run.summary()
    apexes = [list(apex.values()) for apex in shown["apexes"]]
    np.testing.assert_allclose(np.array(apexes)[:, 2:], np.array(result.apexes)[:, 2:], atol=1e-3)
    assert shown["peak"]["hip_torque"] == pytest.approx(result.peak.hip_torque)
    assert shown["peak"]["friction"] == pytest.approx(result.peak.friction, abs=friction_error)
    assert (run.terrain.height(2.0), run.terrain.height(4.5)) == pytest.approx((0.0, -0.1))


def test_csv_and_mcap_give_the_same_run_as_was_simulated(recorded):
    folder, result = recorded
    table, messages = read_run(folder / "run.csv"), read_run(folder / "run.mcap")
    for run in (table, messages):
        assert_shows(run, result)
        assert not run.notes and run.setting("limits.hip_torque") == 300.0
        assert run.terrain.edges[-1] == pytest.approx(3.0, abs=0.01)
        assert run["target_speed"][[0, -1]].tolist() == [4.5, 4.0]
    for name in ROW_COLUMNS[:-2]:
        np.testing.assert_allclose(table[name], messages[name], rtol=1e-12, err_msg=name)


def test_the_required_columns_are_enough_and_no_limit_is_made_up(recorded, lines, tmp_path):
    run = read_run(saved(tmp_path, required_only(lines)))
    assert_shows(run, recorded[1], friction_error=0.05)
    assert (run.robot.leg_length, run.robot.gravity) == pytest.approx((1.0, 9.81), rel=0.05)
    assert run.setting("limits.hip_torque") is None and "limits.hip_torque" in run.notes[-1]
    given = read_run(tmp_path / "saved.csv", given={"limits.hip_torque": 250.0})
    assert given.setting("limits.hip_torque") == 250.0


@pytest.mark.parametrize("storage", list(StoragePlugin))
def test_a_bags_folder_is_read_even_without_its_description(recorded, tmp_path, storage):
    bag = bag_from(recorded[0] / "run.mcap", tmp_path / "bag", storage, spaces=("/left",))
    assert_shows(read_run(bag), recorded[1])
    (bag / "metadata.yaml").unlink()
    assert_shows(read_run(bag), recorded[1])


def test_a_bag_of_two_robots_asks_which(recorded, tmp_path):
    bag = bag_from(recorded[0] / "run.mcap", tmp_path / "bag", spaces=("/a", "/b"))
    with pytest.raises(InputError, match=r"--namespace.*/a, /b"):
        read_run(bag)
    assert_shows(read_run(bag, namespace="b"), recorded[1])


def test_a_robots_bag_is_drawn_from_its_estimate_and_says_so(recorded, tmp_path):
    run = read_run(bag_from(recorded[0] / "run.mcap", tmp_path / "bag", without=("/plant_state",)))
    assert run.summary()["apexes"][0]["speed"] == pytest.approx(4.5, abs=0.1)
    figure = run_figure(run, "bag")
    assert any("estimate" in text.get_text() for text in figure.texts)
    assert not any("truth" in axes.get_ylabel() for axes in figure.axes)


@pytest.mark.parametrize("name", ["run.csv", "run.mcap"])
def test_a_log_that_is_cut_off_is_read_up_to_the_cut(recorded, tmp_path, name):
    whole, data = read_run(recorded[0] / name), (recorded[0] / name).read_bytes()
    cut = data.index(b"\n", len(data) * 3 // 4) + 20
    (tmp_path / name).write_bytes(data[:cut])
    run = read_run(tmp_path / name)
    assert "cut off" in run.notes[0] and len(whole["z"]) / 3 < len(run["z"]) < len(whole["z"])
    assert run["z"].tolist() == whole["z"][: len(run["z"])].tolist()


def test_a_spreadsheets_copy_is_the_same_run(recorded, lines, tmp_path):
    rows = [";".join(reversed(line.split(","))) for line in lines]
    copy = ["Run 7; µ = 1", "", rows[0].upper(), *(row.replace(".", ",") for row in rows[1:]), ";;"]
    run = read_run(saved(tmp_path, copy, "utf-16"))
    assert run.summary() == read_run(recorded[0] / "run.csv").summary()


def test_late_stamps_a_reset_and_a_span(lines, tmp_path):
    late = [f"{1.8e9 + float(row.split(',')[0])!r},{row.partition(',')[2]}" for row in lines[1:]]
    path = saved(tmp_path, [lines[0], *late, *late])
    run = read_run(path)
    np.testing.assert_allclose(run["time"], np.arange(2 * len(late)) / 500, atol=1e-5)
    assert "jumps back" in run.notes[0] and len(run.apex_rows()) >= 3
    assert read_run(path, (0.499, 1.001))["time"][[0, -1]] == pytest.approx((0.5, 1.0), abs=1e-5)


def with_cell(lines, row, column, text):
    cells = lines[row].split(",")
    cells[column] = text
    return [*lines[:row], ",".join(cells), *lines[row + 1 :]]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda rows: [], "no rows of numbers"),
        (lambda rows: rows[:2], "fewer than two rows"),
        (lambda rows: with_cell(rows, 0, 3, "height"), r":1: .*lacks z$"),
        (lambda rows: with_cell(rows, 0, 12, "z"), "two columns named z"),
        (lambda rows: with_cell(rows, 9, 3, "high"), ":10: 'high' is not a number"),
        (lambda rows: with_cell(rows, 9, 3, ""), ":10: z is empty"),
        (lambda rows: with_cell(rows, 9, 3, "1,2"), ":10: has 33 cells"),
        (lambda rows: with_cell(rows, 9, 1, "2"), ":10: stance must be 0 or 1"),
        (lambda rows: with_cell(rows, 1, -1, "2"), "format 2"),
        (lambda rows: with_cell(rows, 9, -2, "0.5"), "limits.friction is both 0.5 and 1"),
        (lambda rows: [rows[0], *rows[:0:-1]], "order of time"),
    ],
)
def test_a_wrong_csv_names_the_file_and_the_cause(lines, tmp_path, change, cause):
    with pytest.raises(InputError, match=f"saved.csv.*{cause}"):
        read_run(saved(tmp_path, change(lines)))


def test_a_trip_at_the_top_of_a_flight_is_no_apex(recorded, lines, tmp_path):
    tripped = with_cell(lines, len(lines) - 1, ROW_COLUMNS.index("foot_z"), "-0.3")
    assert len(read_run(saved(tmp_path, tripped)).apex_rows()) == len(recorded[1].apexes) - 1


def test_a_long_log_is_refused_with_a_span_that_fits(recorded, monkeypatch):
    monkeypatch.setattr(run_module, "MAX_ROWS", 600)
    with pytest.raises(InputError, match="--time 0:") as refusal:
        read_run(recorded[0] / "run.csv")
    end = float(str(refusal.value).rpartition(":")[2])
    assert len(read_run(recorded[0] / "run.csv", (0.0, end))["time"]) > 300


@pytest.mark.parametrize("name", ["none.csv", "none.mcap", "a.mcap", "a.db3", "empty.mcap", "."])
def test_what_is_no_log_gets_one_line_and_no_picture(tmp_path, capsys, name):
    for junk in ("a.mcap", "a.db3"):
        (tmp_path / junk).write_bytes(b"\x89MCAP0\r\n" + bytes(range(256)))
    (tmp_path / "empty.mcap").touch()
    assert main(["plot", str(tmp_path / name), "--out", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert str(tmp_path / name) in line and not (tmp_path / "out").exists()


def test_the_figure_draws_the_logs_own_limits_and_estimate(recorded):
    run = read_run(recorded[0] / "run.mcap")
    panels = {axes.get_ylabel(): axes for axes in run_figure(run, "run").axes}
    torque, *limits = panels["hip torque [N·m]"].lines
    assert torque.get_ydata().tolist() == run["hip_torque"].tolist()
    assert [limit.get_ydata()[0] for limit in limits] == [300.0, -300.0]
    error = panels["estimate − truth [m/s]"].lines[0].get_ydata()
    assert 0.0 < np.abs(error).max() < 0.2


def test_plot_writes_a_figure_and_an_animation_and_replaces_neither(lines, tmp_path, capsys):
    log = saved(tmp_path, lines).rename(tmp_path / "a $b^$.csv")
    assert main(["plot", str(log), "--time", "0:0.5", "--json"]) == 0
    figure, animation = json.loads(capsys.readouterr().out)["files"]
    with Image.open(figure) as picture:
        assert picture.width > 1000
    with Image.open(animation) as film:
        assert film.n_frames == pytest.approx(25, abs=1)
        rows = []
        for frame in (0, 15):
            film.seek(frame)
            body = (np.asarray(film.convert("RGB")) == (0, 114, 178)).all(axis=2)
            rows.append(np.nonzero(body)[0].mean())
        assert rows[1] > rows[0] + 30  # the body has fallen, down the picture
    assert main(["plot", str(log)]) == 2
    assert "--overwrite" in capsys.readouterr().err


def test_the_figure_shows_the_starting_apex_and_json_counts_as_simulate_does(recorded):
    for span, starts in (((0.0, 9.0), [1.3]), ((0.1, 9.0), [])):
        run = read_run(recorded[0] / "run.csv", span)
        (axes,) = (a for a in run_figure(run, "run").axes if a.get_ylabel() == "apex height [m]")
        assert [line.get_ydata()[0] for line in axes.lines if line.get_label() == "start"] == starts
        assert len(run.summary()["apexes"]) == len(recorded[1].apexes)
