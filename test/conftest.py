"""Fixtures that every test may use."""

import itertools
import os
import shutil
import signal
import sys
import uuid
from contextlib import suppress
from pathlib import Path

import pytest

# These are set before anything loads ROS or Gazebo, so that no test's traffic leaves this machine.
os.environ["GZ_IP"] = "127.0.0.1"
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
sys.path.append(str(Path(__file__).parent / "support"))
# A shell's background job ignores Ctrl-C, and so would every process that a test sends it to.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

# Hypothesis would draw on the constants of whichever modules are loaded, so that its examples
# would not follow from their seeds. It first looks for those while the tests are collected.
with suppress(ImportError):
    from hypothesis.internal.conjecture import providers

    providers.is_local_module_file = lambda path: False

# Each test moves on to a new domain, because the last may still list nodes that were killed.
_DOMAINS = itertools.count(7 * os.getpid())

# `make quick` runs the tests under these paths, but for those that start nodes or a server.
_QUICK = (
    "control", "gaits", "legs", "model", "parameters", "planning", "plants", "robot", "safety",
    "sensing", "test_layers.py",
)  # fmt: skip


@pytest.hookimpl(tryfirst=True)  # `-m` selects in this same hook, and must see the marks.
def pytest_collection_modifyitems(items):
    """Mark the tests that need Gazebo, and those that are quick."""
    here = Path(__file__).parent
    for item in items:
        in_quick_folder = any(item.path.is_relative_to(here / path) for path in _QUICK)
        if "gazebo" in item.fixturenames:
            item.add_marker("gazebo")
        elif in_quick_folder and "ros_domain" not in item.fixturenames:
            item.add_marker("quick")


@pytest.fixture(scope="session")
def clean_checkout(tmp_path_factory):
    """A copy of the checkout to build from, without its .venv or anything built before."""
    litter = shutil.ignore_patterns(".*", "build", "install", "log", "*.egg-info", "__pycache__")
    copy = tmp_path_factory.mktemp("checkout") / "slip_flat_control"
    return shutil.copytree(Path(__file__).parents[1], copy, ignore=litter)


@pytest.fixture
def ros_domain(monkeypatch):
    """A ROS domain that no other test on this machine has, set for child processes too."""
    pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")
    from slip_flat_control.ros.startup.locking import claim

    for _ in range(80):
        domain = 20 + next(_DOMAINS) % 80
        monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
        with claim("test") as free:
            if free:
                yield domain
                return
    pytest.fail("every ROS domain is taken")


@pytest.fixture
def gazebo(monkeypatch):
    """An installed Gazebo, and a partition of the test's own, set for child processes too."""
    from slip_flat_control.plants.gazebo.installation import GazeboMissingError, find_gazebo

    monkeypatch.setenv("GZ_PARTITION", f"test_{uuid.uuid4().hex}")
    try:
        return find_gazebo()
    except GazeboMissingError as error:
        pytest.skip(str(error))


@pytest.fixture
def graph(ros_domain, tmp_path):
    """A `Graph` to start processes in. They end with the test."""
    from ros_support import Graph

    with Graph(tmp_path / "graph.log") as running:
        yield running


@pytest.fixture
def probe(ros_domain, graph):
    """A `Probe`: a node in the test's own process."""
    from ros_support import Probe

    with Probe(ros_domain, graph) as node:
        yield node
