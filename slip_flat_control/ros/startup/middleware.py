"""Starts and ends ROS in a process, so that it harms no peer and never hangs.

Fast DDS has two faults that this guards against.

- From version 3 it announces its types in a form that crashes any Cyclone DDS 0.10 process on the
  same domain, such as the software of a Unitree robot. So type propagation is switched off.
- Deleting a reader or a participant can crash or deadlock while discovery is going on. So no node
  deletes a subscription before its end, and processes take turns to leave.
"""

import ctypes
import hashlib
import os
import struct
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from slip_flat_control.ros.startup.locking import claim, writable_cache, writable_folder

_PROFILE_VARIABLE = "FASTDDS_DEFAULT_PROFILES_FILE"
_OLD_PROFILE_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_SKIP_VARIABLE, _LOCAL_PROFILE = "SKIP_DEFAULT_XML_FILE", "DEFAULT_FASTDDS_PROFILES.xml"
_PROPAGATION = "fastdds.type_propagation"
_WITH_FAST_DDS_2 = ("humble", "iron", "jazzy")  # It announces no types.

_LONGEST_QUEUE = 4.0  # s to wait for the turn to leave; `ros2 launch` loses patience after 5 s
_SETTLING_TIME = 0.01  # s for the farewell of the process before to be dealt with
_TIME_TO_LEAVE = 3  # s; leaving takes a twentieth of that


def local_discovery() -> dict[str, str]:
    """Return the variables that keep ROS traffic on this machine, unless the user has chosen."""
    if {"ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_LOCALHOST_ONLY"} & set(os.environ):
        return {}
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def prepare_environment() -> None:
    """Set the variables that this process and its children need before they start ROS.

    Raises `InputError` if ROS could not write its logs, or the package its cache.
    """
    variable = "ROS_LOG_DIR" if os.environ.get("ROS_LOG_DIR") else "ROS_HOME"
    logs = os.environ.get("ROS_LOG_DIR") or Path(os.environ.get("ROS_HOME") or "~/.ros", "log")
    writable_folder(Path(os.path.expanduser(logs)), variable)
    folder = writable_cache()
    if os.environ.get("ROS_DISTRO") in _WITH_FAST_DDS_2:
        return
    files = [os.environ.get(_PROFILE_VARIABLE) or os.environ.get(_OLD_PROFILE_VARIABLE)]
    if os.environ.get(_SKIP_VARIABLE) != "1" and os.path.isfile(_LOCAL_PROFILE):
        files.append(_LOCAL_PROFILE)
    text = profile_without_types([Path(file) for file in files if file])
    copy = folder / f"fastdds-{hashlib.sha256(text).hexdigest()[:16]}.xml"
    if not copy.exists():
        # Written apart and then renamed, so that another process never reads half a file.
        (draft := copy.with_suffix(f".{os.getpid()}")).write_bytes(text)
        draft.replace(copy)
    os.environ.pop(_OLD_PROFILE_VARIABLE, None)
    os.environ.update({_PROFILE_VARIABLE: str(copy), _SKIP_VARIABLE: "1"})


def profile_without_types(files: Sequence[Path]) -> bytes:
    """Return the user's Fast DDS profile `files` as one, with type propagation switched off.

    As in Fast DDS, the last default participant wins, and a file that cannot be read is skipped.
    A profile that sets the property itself keeps its value.
    """
    root = ElementTree.Element("dds")
    profiles = ElementTree.SubElement(root, "profiles")
    for file in files:
        try:
            theirs = ElementTree.parse(file).getroot()
        except (OSError, ValueError, ElementTree.ParseError) as error:
            print(f"slip-flat: the Fast DDS profile {file} is skipped: {error}", file=sys.stderr)
            continue
        for element in theirs.iter():
            element.tag = element.tag.rpartition("}")[2]  # Fast DDS ignores the namespace.
        for part in list(theirs) if theirs.tag == "dds" else [theirs]:
            profiles.extend(part) if part.tag == "profiles" else root.append(part)
    place = ElementTree.Element("participant", profile_name="slip_flat", is_default_profile="true")
    if defaults := profiles.findall("participant[@is_default_profile='true']"):
        place = defaults[-1]
    else:
        profiles.append(place)
    for tag in ("rtps", "propertiesPolicy", "properties"):
        child = place.find(tag)
        place = ElementTree.SubElement(place, tag) if child is None else child
    if _PROPAGATION not in [(name.text or "").strip() for name in place.iter("name")]:
        setting = ElementTree.SubElement(place, "property")
        ElementTree.SubElement(setting, "name").text = _PROPAGATION
        ElementTree.SubElement(setting, "value").text = "disabled"
    return bytes(ElementTree.tostring(root, encoding="utf-8"))


def start_ros(words: Sequence[str] | None = None) -> None:
    """Initialise rclpy with the command line `words`, or else the process's own."""
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    prepare_environment()
    # rclpy's own handlers would shut ROS down before a node could send its safe command.
    arguments = None if words is None else list(words)
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)


def end_ros(executor: Any, nodes: Sequence[Any], status: int) -> None:
    """Destroy rclpy's `nodes` and shut ROS down, once the process's work is done.

    A program that is not this package's may leave at the very same time, and so still deadlock
    Fast DDS. The process then ends by itself, with its own exit `status`.
    """
    import rclpy

    sys.stdout.flush()
    executor.shutdown()
    with turn_to_leave(), _exit_if_stuck(status):
        for node in nodes:
            node.destroy_node()
        rclpy.try_shutdown()


@contextmanager
def turn_to_leave() -> Iterator[None]:
    """Wait until no other process of this package is leaving the domain, and keep them waiting."""
    deadline = time.monotonic() + _LONGEST_QUEUE
    while True:
        with claim("leaving") as free:
            if free or time.monotonic() > deadline:
                time.sleep(_SETTLING_TIME)
                yield
                return
        time.sleep(_SETTLING_TIME)


@contextmanager
def _exit_if_stuck(status: int) -> Iterator[None]:
    """Have a POSIX timer call `_exit`. rclpy holds Python's lock, so no Python code could."""
    if sys.platform != "linux":
        yield
        return
    library, timer, in_a_thread = ctypes.CDLL("librt.so.1"), ctypes.c_void_p(), 2
    function = ctypes.cast(library._exit, ctypes.c_void_p).value
    event = struct.pack("PiiPP", status, 0, in_a_thread, function, 0).ljust(64, b"\0")  # sigevent
    if library.timer_create(time.CLOCK_MONOTONIC, event, ctypes.byref(timer)):
        raise OSError("the system has no timer to spare")
    library.timer_settime(timer, 0, struct.pack("4l", 0, 0, _TIME_TO_LEAVE, 0), None)
    try:
        yield
    finally:
        library.timer_delete(timer)
