"""`slip-flat bench`: what it reports. How fast anything is, is never tested."""

import json
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

from slip_flat_control.cli.main import main
from slip_flat_control.studies.bench import cases

CASES = {
    "replan", "stance_replan", "fatrop", "ipopt", "paper_search", "paper_qp", "builtin", "daqp",
    "osqp", "footsteps", "footsteps_far", "tick",
}  # fmt: skip


@pytest.fixture
def bench(capsys, monkeypatch):
    monkeypatch.setattr(cases, "_SIMULATED_HOPS", 2)

    def run(*words):
        assert main(["bench", "--laps", "0", "--json", *words]) == 0
        out, err = capsys.readouterr()
        return json.loads(out), err

    return run


@pytest.mark.skipif(not shutil.which("cc"), reason="fatrop's problem needs a C compiler")
def test_every_case_is_timed_and_the_peers_find_the_same_optimum(bench):
    result, _ = bench("--stride", "13", "--repeats", "2")
    assert set(result["timings"]) == CASES
    assert all(0 < timing["median"] <= timing["p99"] for timing in result["timings"].values())
    assert result["failures"]["replan"] == result["failures"]["builtin"] == 0
    assert result["failures"]["footsteps"] == 0
    for peer in ("fatrop", "ipopt"):
        assert result["failures"][peer] == 0
        assert result["calls"][peer] == result["calls"]["replan"] == 2 * 38
        assert result["apex_error"]["replan"] == pytest.approx(result["apex_error"][peer], rel=0.02)
        spread = result["spread"][f"{peer}_over_replan"]
        assert spread["min"] <= result["ratios"][f"{peer}_over_replan"] <= spread["max"]


def test_without_a_compiler_fatrop_is_left_out_and_a_line_says_so(bench, monkeypatch, tmp_path):
    monkeypatch.setenv("CC", str(tmp_path / "no-compiler"))
    result, err = bench("--stride", "200", "--repeats", "1")
    assert set(result["timings"]) == CASES - {"fatrop"}
    assert "fatrop was not timed: the C compiler" in err


def test_no_repeats_is_refused(capsys):
    assert main(["bench", "--repeats", "0"]) == 2
    assert "--repeats" in capsys.readouterr().err


def test_a_free_bodys_tick_is_timed_and_tsid_solves_the_same_problems_or_is_left_out(bench):
    pytest.importorskip("mujoco")
    urdf = Path(__file__).parents[1] / "released/0a620e9/stored/quadruped.urdf"
    result, err = bench("--set", f"robot.urdf={urdf}", "--set", "run.hops=3", "--repeats", "2")
    calls = result["calls"]
    assert calls["whole_body_tick"] >= 2 * calls["whole_body_qp"] > 200
    if find_spec("tsid") is None:
        assert "tsid was not timed: it needs the 'tsid' extra" in err
    else:
        assert calls["tsid"] == calls["whole_body_qp"] and result["failures"]["tsid"] == 0
        assert result["ratios"]["tsid_gap_over_peak_effort"] < 0.03
