"""The package's messages with no ROS: `rosbags` builds them from the files in `msg/`."""

import re
from functools import cache

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from slip_flat_control.environment.share import share_directory

OUR_TYPES = "slip_flat_control/msg/"

_SEPARATOR = "=" * 80


@cache
def _definitions() -> dict[str, str]:
    files = sorted((share_directory() / "msg").glob("*.msg"))
    return {OUR_TYPES + file.stem: file.read_text(encoding="utf-8") for file in files}


@cache
def typestore() -> Typestore:
    """Return the standard types, which are the same from Humble on, and the package's own."""
    store, ours = get_typestore(Stores.ROS2_HUMBLE), {}
    for name, text in _definitions().items():
        ours.update(get_types_from_msg(text, name))
    store.register(ours)
    return store


def schema_of(name: str) -> str:
    """Return the `ros2msg` schema of a type and all that it holds; ours keep their comments."""
    generated = typestore().generate_msgdef(name, ros_version=2)[0]
    first, *held = re.split(rf"{_SEPARATOR}\nMSG: (\w+)/(\w+)\n", generated)
    schema = _definitions().get(name, first)
    for package, inner, text in zip(held[::3], held[1::3], held[2::3], strict=True):
        commented = _definitions().get(f"{package}/msg/{inner}", text)
        schema += f"{_SEPARATOR}\nMSG: {package}/{inner}\n{commented}"
    return schema
