"""The message that makes a recording stand alone: its format and the run's parameters."""

import json
from typing import Any

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.log_file import LOG_FORMAT
from slip_flat_control.messages.topics import Topic
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.spec import Value
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.version import VERSION

# A topic rather than the file's metadata, so that `ros2 bag record` keeps it too.
RUN_INFO = Topic("run_info", "std_msgs/msg/String", 1, latched=True)

# These hold a user's paths and addresses. A log must open without the files that they name, and
# must not make `plot` read one. What a URDF gives is among the other parameters.
_LOCAL_GROUPS = ("log.", "view.", "robot.")


def describe_run(parameters: Parameters) -> str:
    """Return the JSON for `RUN_INFO`. It leaves out the user's paths and addresses."""
    values = {n: v for n, v in parameters.items() if not n.startswith(_LOCAL_GROUPS)}
    return json.dumps({"format": LOG_FORMAT, "version": VERSION, "parameters": values})


def check_format(found: object) -> None:
    """Raise `InputError` unless a log of this format can be read."""
    if found != LOG_FORMAT:
        raise InputError(
            f"the log is of format {str(found)[:20]}, and version {VERSION} reads {LOG_FORMAT}"
        )


def settings_in(description: str) -> dict[str, Value]:
    """Return the checked parameters in a `RUN_INFO` text, without any that this version lacks."""
    try:
        info: Any = json.loads(description)
        found = info["format"]
        values = dict(info["parameters"]) if found == LOG_FORMAT else {}
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"its {RUN_INFO.name} message does not describe a run") from None
    check_format(found)
    known = [name for name in values if name in SCHEMA and not name.startswith(_LOCAL_GROUPS)]
    return {name: SCHEMA[name].check(values[name]) for name in known}
