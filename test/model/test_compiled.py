"""The cache of machine code never serves a stale copy of what another file defines."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "slip_flat_control"
CONSTANT = "GAIN = {}\n"
CALLEE = """
from slip_flat_control.legs.probe_constant import GAIN
from slip_flat_control.model.compiled import compiled

@compiled
def callee(x):
    return GAIN * x + {}
"""
CALLER = """
from slip_flat_control.model.compiled import compiled
from slip_flat_control.planning.paper.probe_callee import (
    callee,
)

@compiled
def caller(x):
    return callee(x)

print(caller(10), bool(caller.stats.cache_hits))
"""


def test_an_edit_in_another_subfolder_reaches_a_cached_caller(tmp_path):
    pytest.importorskip("numba")
    litter = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(PACKAGE, tmp_path / PACKAGE.name, ignore=litter)
    (package / "control" / "probe_caller.py").write_text(CALLER)
    environment = {
        **os.environ,
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "NUMBA_DISABLE_JIT": "0",
    }

    def call(gain, addend):
        """Return the caller's result in a new process, and whether its code came from the cache."""
        (package / "legs" / "probe_constant.py").write_text(CONSTANT.format(gain))
        (package / "planning" / "paper" / "probe_callee.py").write_text(CALLEE.format(addend))
        # -B, because Python's own cache can miss two edits of the same size within a second.
        command = [sys.executable, "-B", "-m", "slip_flat_control.control.probe_caller"]
        output = subprocess.check_output(command, cwd=tmp_path, env=environment, timeout=300)
        return output.decode().strip()

    assert call(gain=2, addend=1) == "21 False"
    assert call(gain=2, addend=1) == "21 True"
    assert call(gain=2, addend=5) == "25 False"
    assert call(gain=3, addend=5) == "35 False"
