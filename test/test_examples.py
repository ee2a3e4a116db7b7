"""The public API, through the examples."""

import math
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from slip_flat_control import api

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("name", "apex"),
    [
        ("own_motor_loop", (0.36, 0.0)),
        ("plan_a_hop", (1.05, 3.0)),
        ("simulate_a_push", (1.02, 4.5)),
        ("own_simulator", (1.1, 2.0)),
    ],
)
def test_each_example_ends_at_its_target(name, apex, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    last = re.search(r"([\d.]+) m, ([\d.]+) m/s\n$", capsys.readouterr().out)
    assert tuple(map(float, last.groups())) == pytest.approx(apex, abs=0.021)


def test_the_docs_list_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in api.__all__ if f"`{name}" not in page] == []


def test_the_api_imports_no_ros():
    program = "import sys, slip_flat_control.api; sys.exit('rclpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True, timeout=120)


@pytest.mark.parametrize("state", [(0, -1, 0, 0), (0, 1, math.nan, 0)])
def test_a_state_that_cannot_be_is_refused(state):
    with pytest.raises(api.InputError, match="finite and above the ground"):
        api.plan_stance(api.Parameters(), *state)
