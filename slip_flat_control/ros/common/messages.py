"""The generated message classes. Importing this builds them first, if colcon has not."""

import importlib
from array import array
from functools import partial
from typing import Any

from slip_flat_control.messages.conversion import MessageWriter
from slip_flat_control.ros.startup.installation import PACKAGE, load_messages

load_messages()


def message_class(name: str) -> Any:
    """Return the class for `package/msg/Name`, or for the bare name of one of ours."""
    module, _, name = name.rpartition("/")
    return getattr(importlib.import_module(module.replace("/", ".") or f"{PACKAGE}.msg"), name)


to_message = MessageWriter(message_class, partial(array, "d"))
