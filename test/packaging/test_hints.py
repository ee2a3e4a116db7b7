"""Each hint to install something fits the route by which the package was installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PYTHON = "lib/python{}.{}/site-packages".format(*sys.version_info)
HINTS = """
from slip_flat_control.errors import MissingExtraError, MissingSolverError
print(MissingExtraError("a log", "mcap"), MissingSolverError("osqp"), sep="\\n")
"""


def place(site, data):
    """Copy the package's Python files to `site`, and its `package.xml` to `data`."""
    litter = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "slip_flat_control", site / "slip_flat_control", ignore=litter)
    data.mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "package.xml", data)


def output_of(code, site, **variables):
    """Run `code` on a Python that has no library but what is in `site`."""
    environment = {**os.environ, "PYTHONPATH": str(site), **variables}
    command = [sys.executable, "-S", "-c", code]
    return subprocess.check_output(command, cwd=site, env=environment, text=True).splitlines()


@pytest.fixture
def workspace(tmp_path):
    """The Python folder of a package as colcon installs it."""
    place(tmp_path / PYTHON, tmp_path / "share" / "slip_flat_control")
    return tmp_path / PYTHON


def test_a_workspace_is_never_told_to_use_pip(workspace):
    extra, solver = output_of(HINTS, workspace)
    assert extra.endswith(": slip-flat install mcap") and solver.endswith(": slip-flat install")


def test_a_checkout_that_is_not_installed_is_named_by_its_path(tmp_path):
    place(checkout := tmp_path / "my robot", checkout)
    extra, solver = output_of(HINTS, checkout)
    assert extra.endswith(f"{sys.executable} -m pip install --editable '{checkout}[mcap]'")
    assert solver.endswith(f"-m ensurepip && {sys.executable} -m pip install osqp")


def test_a_wheel_is_named_by_its_name(tmp_path):
    place(tmp_path, tmp_path / "slip_flat_control" / "data")
    (info := tmp_path / "slip_flat_control-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: slip_flat_control\n")
    assert output_of(HINTS, tmp_path)[0].endswith("-m pip install 'slip_flat_control[mcap]'")


def test_a_workspace_finds_its_own_libraries_and_an_active_environments(workspace, tmp_path):
    private, active = tmp_path / "share" / "slip_flat_control" / "venv", tmp_path / "active"
    for environment, names in ((private, ["both"]), (active, ["both", "only_active"])):
        (environment / PYTHON).mkdir(parents=True)
        for name in names:
            (environment / PYTHON / f"{name}.py").write_text(f"print('{environment.name}')")
    code = "import slip_flat_control.environment, both, only_active"
    assert output_of(code, workspace, VIRTUAL_ENV=str(active)) == ["venv", "active"]
