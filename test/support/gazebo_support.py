"""Controls a real Gazebo server as a user does, with the `gz` command."""

import shlex
import subprocess
from pathlib import Path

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


def patient_gz(gazebo, folder, motors):
    """Put into `folder` a `gz` whose server waits for the efforts of `motors`, or skip the test."""
    sim, transport = gazebo.simulator_bindings(), gazebo.transport_bindings()
    if not (sim and transport and sim.python == transport.python):
        pytest.skip(f"{gazebo} lacks a Python with both gz.sim and gz.transport")
    script = Path(__file__).with_name("patient_gazebo.py")
    server = shlex.join([sim.python, str(script), sim.module, transport.module])
    topics = " ".join(map(names.force_topic, motors))
    programs = {
        # The arguments are `sim --versions`, or `sim -r -s WORLD`.
        "gz": f'[ "$2" = --versions ] && exec echo {gazebo.version}\nexec {server} "$4" {topics}',
        "python3": f'exec {shlex.quote(sim.python)} "$@"',
    }
    for name, text in programs.items():
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)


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
