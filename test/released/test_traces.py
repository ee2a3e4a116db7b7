"""Hoppers move as they did at commit 0a620e9, to rounding.

`0a620e9/traces.json` is the output of `test/support/golden_traces.py` for that commit.
"""

import json
from importlib.metadata import version
from pathlib import Path

import pytest
from golden_traces import RUNS, trace

RELEASED = json.loads((Path(__file__).parent / "0a620e9" / "traces.json").read_text())
# Another processor rounds otherwise. A change of 1e-15 in gravity moves these runs by 1e-7 at most.
TOLERANCE = {"rel": 1e-6, "abs": 1e-6}


def differences(released, new):
    figures = ("duration", "apexes", "footholds", "peak")
    return [name for name in figures if new[name] != pytest.approx(released[name], **TOLERANCE)]


@pytest.mark.parametrize("name", RUNS)
def test_a_run_repeats_the_releases(name):
    released, engine = RELEASED[name], RUNS[name][2]
    if engine:
        pytest.importorskip(engine)
        if version(engine) != released["engine"]:
            pytest.skip(f"recorded with {engine} {released['engine']}, whose contacts may differ")
    new = trace(name)
    assert new["failure"] == released["failure"] == ""
    assert {key: new[key] for key in differences(released, new)} == {}, released


def test_a_spring_that_is_a_thousandth_stiffer_shows():
    assert differences(RELEASED["constrained"], trace("constrained", "plant.stiffness_scale=1.001"))
