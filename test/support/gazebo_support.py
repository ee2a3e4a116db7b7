"""Controls a real Gazebo server as a user does, with the `gz` command."""

import subprocess

import pytest

from slip_flat_control.plants.description import names
from slip_flat_control.plants.gazebo.installation import (
    GazeboMissingError,
    environment_for,
    find_gazebo,
)

PATIENCE = 120  # s for any one command, on a loaded machine


def gazebo_that_runs(lockstep):
    """Return a Gazebo that can run in lock step, or one that can run free, or skip the test."""
    try:
        return find_gazebo(lockstep)
    except GazeboMissingError as error:
        pytest.skip(str(error))


def gz(gazebo, *words):
    """Run `gz`, and return what it prints."""
    return subprocess.run(
        [gazebo.command, *words], env=environment_for(gazebo.command), capture_output=True,
        text=True, timeout=PATIENCE, check=True,
    ).stdout  # fmt: skip


def control_world(gazebo, request):
    """Send a `WorldControl`, such as "pause: true" or "reset: {all: true}"."""
    answer = gz(
        gazebo, "service", "-s", f"/world/{names.WORLD}/control", "--req", request,
        "--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean", "--timeout", "60000",
    )  # fmt: skip
    assert "true" in answer
