"""The package as a user installs it with pip, outside the checkout."""

import json
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import pytest

from slip_flat_control.errors import InputError
from slip_flat_control.ros.startup import installation
from slip_flat_control.version import VERSION

ROOT = Path(__file__).parents[2]
HAS_WHEELS = (sys.platform, platform.machine()) == ("linux", "x86_64")
# What a sourced ROS, or the wheels of this environment, would otherwise leak into the new one.
INHERITED = re.compile(r"_ROS_WHEELS|(AMENT|CMAKE|COLCON)_PREFIX|PYTHONPATH|LD_LIBRARY|ROS_DISTRO")


@pytest.fixture
def user(tmp_path, ros_domain):
    """Starts a command in an empty folder, with a new virtual environment and an empty cache."""
    environment = {name: v for name, v in os.environ.items() if not INHERITED.match(name)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # pip is told to leave that to the imports
    environment["PIP_CACHE_DIR"] = str(Path.home() / ".cache" / "pip")
    environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "v"], check=True, env=environment)
    started = []

    def start(command, *words):
        pipe, program = subprocess.PIPE, tmp_path / "v" / "bin" / command
        options = {"cwd": tmp_path, "env": environment, "text": True}
        started.append(subprocess.Popen([program, *words], stdout=pipe, stderr=pipe, **options))
        return started[-1]

    yield start
    for process in started:
        process.terminate()
        process.wait()


def finish(process, status=0):
    output, errors = process.communicate()
    assert process.returncode == status, output + errors
    return output, errors


@pytest.mark.install
@pytest.mark.skipif(not HAS_WHEELS, reason="the ROS wheels cover only Linux x86_64")
def test_the_wheel_simulates_and_runs_two_graphs_at_once(user, clean_checkout, tmp_path):
    build = [sys.executable, "-m", "build", clean_checkout, "-o", tmp_path / "dist"]
    subprocess.run(build, check=True)
    (wheel,) = (tmp_path / "dist").glob("*.whl")

    finish(user("pip", "install", "--no-compile", str(wheel)))
    brief = ("--json", "--set", "run.hops=1")
    simulated = json.loads(finish(user("slip-flat", "simulate", *brief))[0])
    assert len(simulated["apexes"]) == 1
    _, errors = finish(user("slip-flat", "hop"), status=2)
    assert errors.count("\n") == 1
    assert "slip_flat_control[ros]" in errors

    finish(user("pip", "install", "--no-compile", f"{wheel}[ros]"))
    runs = [finish(run) for run in [user("slip-flat", "hop", *brief) for _ in range(2)]]
    for output, _ in runs:
        speeds = [apex["speed"] for apex in json.loads(output)["apexes"]]
        assert speeds == pytest.approx([apex["speed"] for apex in simulated["apexes"]])
    assert sum(errors.count("building the ROS messages") for _, errors in runs) == 1


@pytest.mark.install
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_a_git_url_installs_the_command_and_the_data(user):
    finish(user("pip", "install", "--no-compile", "--no-deps", f"git+{ROOT.as_uri()}"))
    assert finish(user("slip-flat", "--version"))[0].strip() == VERSION
    code = "from slip_flat_control.environment.share import share_directory as s; print(s())"
    data = Path(finish(user("python", "-c", code))[0].strip())
    assert "site-packages" in data.parts
    for name in ("config/runner.yaml", "msg/SlipState.msg", "CMakeLists.txt", "../py.typed"):
        assert (data / name).is_file()


def test_a_platform_without_wheels_is_told_what_works(monkeypatch):
    monkeypatch.setattr(installation, "find_spec", lambda _: None)
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    with pytest.raises(InputError, match="only Linux x86_64.*aarch64.*simulate"):
        installation.require_ros()


def test_every_file_states_the_same_version():
    assert f"<version>{VERSION}</version>" in (ROOT / "package.xml").read_text()
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text()
