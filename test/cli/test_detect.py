"""`slip-flat detect`: what it prints and draws."""

import json

import numpy as np
import pytest
from force_support import running
from PIL import Image

from slip_flat_control.cli.main import main
from slip_flat_control.display import colours


@pytest.fixture
def detect(tmp_path):
    def detect(forces, *options):
        np.savetxt(tmp_path / "force.txt", forces, header="force")
        return main(["detect", str(tmp_path / "force.txt"), "--rate", "300", *map(str, options)])

    return detect


def test_json_gives_the_events_and_the_evidence(detect, capsys):
    _, forces, takeoffs, touchdowns = running(noise=0.001)
    assert detect(-700 * forces, "--json") == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["format"], result["sign"], result["warnings"]) == (1, -1, [])
    assert result["takeoffs"] == pytest.approx(takeoffs, abs=0.005)
    assert result["touchdowns"] == pytest.approx(touchdowns, abs=0.005)
    assert result["zero"] == pytest.approx({"start": 0, "end": -105}, abs=5)
    assert (result["weight"], result["threshold"]) == pytest.approx((700, 14), rel=0.01)


def test_people_get_a_line_an_event_and_one_of_what_was_read_and_used(detect, capsys):
    assert detect(running(strides=2, noise=0, drift=0).forces) == 0
    *events, summary = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in events] == ["takeoff", "touchdown"] * 2
    assert "228 samples of column 1, from line 2 on" in summary
    assert "zero 0, weight 1" in summary and "threshold 0.02" in summary


def test_a_warning_is_on_standard_error_and_in_the_json(detect, capsys):
    assert detect(np.full(300, 700.0), "--json") == 0
    output = capsys.readouterr()
    (warning,) = json.loads(output.out)["warnings"]
    assert "no flight" in warning and f"warning: {warning}" in output.err


def has_colour(path, colour):
    with Image.open(path) as picture:
        return (np.asarray(picture.convert("RGB")) == colour).all(axis=2).any()


def test_the_picture_has_the_events_and_replaces_no_file(detect, tmp_path, capsys):
    picture, forces = tmp_path / "force.png", running(strides=4).forces
    assert detect(forces, "--plot", picture) == 0
    assert has_colour(picture, colours.GREEN) and has_colour(picture, colours.ORANGE)
    assert detect(forces, "--plot", picture) == 2
    assert "--overwrite" in capsys.readouterr().err


def test_a_refused_force_is_still_drawn(detect, tmp_path, capsys):
    picture = tmp_path / "force.png"
    assert detect(700 + 20 * np.sin(np.arange(3000) / 50), "--plot", picture) == 2
    assert "shows no flight" in capsys.readouterr().err
    assert has_colour(picture, colours.BLUE) and not has_colour(picture, colours.GREEN)


@pytest.mark.parametrize(
    "option", ["--rate=0", "--rate=nan", "--rate=1e9", "--zero=nan", "--zero=inf", "--plot=a.csv"]
)
def test_a_wrong_option_is_one_line_and_status_2(tmp_path, capsys, option):
    assert main(["detect", str(tmp_path / "force.csv"), option]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"slip-flat: {option.partition('=')[0]} ")
