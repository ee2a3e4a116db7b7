"""`simulate` and `gait`, as a user calls them."""

import json
import subprocess
import sys

import pytest

from slip_flat_control.cli.main import COMMANDS, main


def result_of(capsys, *words, status=0):
    assert main([*words, "--json"]) == status
    result = json.loads(capsys.readouterr().out)
    assert result["format"] == 1
    return result


def test_simulate_prints_a_line_a_hop_and_a_summary(capsys):
    assert main(["simulate", "--set", "run.hops=3"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[:2] for line in lines[:4]] == [
        ["hop", "1"], ["hop", "2"], ["hop", "3"], ["3", "hops"],
    ]  # fmt: skip


def test_simulate_gives_its_result_as_json(capsys):
    result = result_of(capsys, "simulate", "--set", "run.hops=2")
    assert result["fell"] is False
    assert result["apexes"][1] == pytest.approx(
        {"time": 1.187, "x": 5.184, "height": 1.02, "speed": 4.5}, rel=0.02
    )
    peaks = {"leg_offset", "hip_torque", "swing_rate", "friction", "scuff", "effort"}
    assert set(result["peak"]) == peaks
    assert result["on_target"] is True


def test_a_fall_gives_status_1(capsys):
    assert result_of(capsys, "simulate", "--set", "start.height=30", status=1)["fell"] is True


def test_gait_gives_the_papers_gait(capsys):
    gait = result_of(capsys, "gait")
    assert (gait["touchdown_angle"], gait["stride_length"]) == pytest.approx((2.0938157, 2.5920806))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["simulate", "--set", "model.mas=3"], "model.mass"),
        (["simulate", "--set", "model.mass=-1"], "range"),
        (["simulate", "--set", "target.speed=nan"], "finite"),
        (["simulate", "--set", "target.height=0.3"], "no periodic gait"),
        (["gait", "--set", "target.height=0.3"], "no periodic gait"),
        (["bench", "--stride", "0"], "--stride"),
        (["gallop"], "invalid choice"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(words, cause, capsys):
    assert main(words) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_help_loads_no_numerical_code():
    program = (
        "import contextlib, sys\n"
        "from slip_flat_control.cli.main import main\n"
        f"for command in {list(COMMANDS)}:\n"
        "    with contextlib.suppress(SystemExit):\n"
        "        main([command, '--help'])\n"
        "sys.exit('numpy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert (done.returncode, done.stdout.count(b"usage:")) == (0, len(COMMANDS))
