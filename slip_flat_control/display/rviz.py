"""The frames of the pictures in ROS, and the rviz configuration that follows them."""

import os
import re
from pathlib import Path

from slip_flat_control.environment.cache import cache_directory
from slip_flat_control.environment.share import share_directory
from slip_flat_control.errors import InputError

WORLD, BODY, FOOTPRINT, FOOT = "world", "base_link", "base_footprint", "foot_contact"


def frame_in(namespace: str, frame: str) -> str:
    """Return a robot's own name for `frame`: all robots share one `/tf`."""
    return f"{namespace.strip('/')}/{frame}".lstrip("/")


def rviz_config(namespace: str) -> Path:
    """Return `config/hop.rviz`, or under a namespace a copy in the cache that names its frames."""
    shipped, prefix = share_directory() / "config" / "hop.rviz", namespace.strip("/")
    if not prefix:
        return shipped
    if not re.fullmatch(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", prefix, re.ASCII):
        raise InputError(f"{namespace[:60]!r} is not a ROS namespace")
    text = shipped.read_text(encoding="utf-8")
    text = re.sub(r"((?:Fixed|Target) Frame: )", rf"\g<1>{prefix}/", text)
    copy = cache_directory() / "rviz" / f"{prefix.replace('/', '.')}.rviz"
    copy.parent.mkdir(parents=True, exist_ok=True)
    draft = copy.with_suffix(f".{os.getpid()}")
    draft.write_text(text, encoding="utf-8")
    return draft.replace(copy)
