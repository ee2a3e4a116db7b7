"""The search for Gazebo and its install, on a machine whose programs are small scripts."""

import sys

import pytest

from slip_flat_control.plants.gazebo import install
from slip_flat_control.plants.gazebo.installation import (
    Bindings,
    GazeboMissingError,
    find_gazebo,
    messages_module,
    own_prefix,
)


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """The only folder on `PATH`, on a machine with no ROS and an empty cache."""
    for variable in ("AMENT_PREFIX_PATH", "MAMBA_EXE", "PYTHONPATH"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))  # It has no bindings.
    return tmp_path / "bin"


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\nPATH=/usr/bin:/bin\n{text}\n")
    path.chmod(0o755)


def fake_gazebo(folder, version, module=None):
    script(folder / "gz", f"echo {version}")
    script(folder / "python3", f'[ "$3" = "{module}" ] && echo 3.9 /site-packages')


@pytest.mark.parametrize("version, module", [("8.10.0", "gz.sim8"), ("10.1.0", "gz.sim")])
def test_an_installed_gazebo_is_used_whatever_its_python(programs, version, module):
    fake_gazebo(programs, version, module)
    script(programs / "micromamba", "exit 1")
    assert install.main() == 0
    assert find_gazebo(lockstep=True).simulator_bindings().python == str(programs / "python3")
    with pytest.raises(GazeboMissingError, match="no ros_gz_bridge, and no gz.transport for"):
        find_gazebo(lockstep=False)


def test_a_gazebo_without_bindings_runs_free_behind_ros_gz(programs, tmp_path, monkeypatch):
    fake_gazebo(programs, "8.10.0")
    script(tmp_path / "lib" / "ros_gz_bridge" / "parameter_bridge", "")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    assert find_gazebo() == find_gazebo(lockstep=False)
    with pytest.raises(GazeboMissingError, match=r"Harmonic \(gz-sim 8.10.0\) has no Python"):
        find_gazebo(lockstep=True)


@pytest.mark.parametrize("other", ["Invalid arguments", "7.9.0"])
def test_with_no_gazebo_and_no_micromamba_one_line_says_what_to_install(programs, capsys, other):
    fake_gazebo(programs, other, "gz.sim7")
    assert install.main() == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "Install Gazebo Harmonic or later" in line and "micromamba" in line


def test_micromamba_installs_once_and_a_failed_install_is_never_used(programs, tmp_path, capsys):
    fake_gazebo(tmp_path / "package", "10.1.0", "gz.sim")
    unpack = f'echo "$@" >> {tmp_path}/calls; mkdir -p "$4"; cp -r {tmp_path}/package "$4/bin"'
    script(programs / "micromamba", f"{unpack}; exit 1")
    assert install.main() == 1 and "could not install Gazebo; see" in capsys.readouterr().err
    with pytest.raises(GazeboMissingError):
        find_gazebo()
    script(programs / "micromamba", unpack)
    assert (install.main(), install.main()) == (0, 0)
    assert find_gazebo().command == own_prefix() / "bin" / "gz"
    _, any_python, call = (tmp_path / "calls").read_text().splitlines()
    assert "python=3." in call and "python=" not in any_python
    assert "--override-channels --channel conda-forge" in call


def test_each_transport_has_its_messages():
    for transport, messages in (("gz.transport13", "gz.msgs10"), ("gz.transport", "gz.msgs")):
        assert messages_module(Bindings(transport, "", "", "")) == messages
