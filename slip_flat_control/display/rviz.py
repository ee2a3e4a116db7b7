"""The frames of the pictures in ROS, and the rviz configuration that follows them."""

import hashlib
import os
import re
from pathlib import Path
from typing import Any

import yaml

from slip_flat_control.display.framing import framing_of
from slip_flat_control.environment.cache import cache_directory
from slip_flat_control.environment.share import share_directory
from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot

WORLD, BODY, FOOTPRINT, FOOT = "world", "base_link", "base_footprint", "foot_contact"
FOCUS = "camera_focus"
"""The frame that the camera follows: under the body, and gliding over steps."""

# rviz's camera sees 45° from top to bottom, so a picture fills the window at 1.21 times its
# height. The rest is room for the near edge of the ground, and for a narrow window.
_DISTANCE_PER_SPAN = 1.7


def frame_in(namespace: str, frame: str) -> str:
    """Return a robot's own name for `frame`: all robots share one `/tf`."""
    return f"{namespace.strip('/')}/{frame}".lstrip("/")


def check_namespace(namespace: str) -> str:
    """Return `namespace`, or raise `InputError` if ROS would refuse it."""
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", namespace, re.ASCII):
        raise InputError(f"{namespace[:60]!r} is not a ROS namespace")
    return namespace


def rviz_config(
    namespace: str, parameters: Parameters | None = None, robot_model: bool = True
) -> Path:
    """Return a copy of `config/hop.rviz` in the cache, fitted to one robot.

    Args:
        namespace: The robot's namespace, which prefixes its frames.
        parameters: The robot, whose size sets the camera. By default it is the runner.
        robot_model: Whether anything publishes a `robot_description`. If not, that display is
            left out, since it could show nothing.
    """
    config = yaml.safe_load((share_directory() / "config" / "hop.rviz").read_text("utf-8"))
    manager = config["Visualization Manager"]
    _name_frames(manager, check_namespace(namespace))
    _fit_to_robot(manager, Parameters() if parameters is None else parameters)
    if not robot_model:
        manager["Displays"].remove(_display(manager, "Robot model"))
    text = yaml.safe_dump(config, sort_keys=False)
    copy = cache_directory() / "rviz" / f"hop-{hashlib.sha256(text.encode()).hexdigest()[:8]}.rviz"
    copy.parent.mkdir(parents=True, exist_ok=True)
    # Written apart and then renamed, so that another launch never reads half a file.
    draft = copy.with_suffix(f".{os.getpid()}")
    draft.write_text(text, encoding="utf-8")
    return draft.replace(copy)


def _display(manager: Any, name: str) -> Any:
    return next(display for display in manager["Displays"] if display["Name"] == name)


def _name_frames(manager: Any, namespace: str) -> None:
    manager["Global Options"]["Fixed Frame"] = frame_in(namespace, WORLD)
    manager["Views"]["Current"]["Target Frame"] = frame_in(namespace, FOCUS)
    _display(manager, "Robot model")["TF Prefix"] = namespace.strip("/")


def _fit_to_robot(manager: Any, parameters: Parameters) -> None:
    view, framing = manager["Views"]["Current"], framing_of(parameters)
    robot = LeggedRobot(parameters) if parameters.is_free_body else parameters.robot
    leg_length = float(robot.leg_length)
    view["Distance"] = round(float(_DISTANCE_PER_SPAN * framing.span), 4)
    view["Focal Point"]["Z"] = round(float(framing.middle), 4)
    # The file's own sizes are for a leg of 1 m.
    axes, frames = _display(manager, "Odometry")["Shape"], _display(manager, "Frames")
    sizes = [(view, "Near Clip Distance"), (frames, "Marker Scale")]
    for settings, name in [*sizes, (axes, "Axes Length"), (axes, "Axes Radius")]:
        settings[name] = round(settings[name] * leg_length, 6)
