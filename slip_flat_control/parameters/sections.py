"""Which parts of a ROS 2 parameter file are this package's, and the dotted names in them."""

import difflib
import re
from collections.abc import Iterator
from typing import NamedTuple

from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.yaml_tree import Node, YamlError
from slip_flat_control.text_files import shown

ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")
"""Prefixes of the parameters that ROS itself gives every node. They are ignored in a file."""

NODE_NAMES = (
    "slip_plant", "driver_bridge", "phase_detector", "state_estimator", "flight_planner",
    "stance_planner", "leg_controller", "visualizer", "recorder", "browser", "slip_flat_control",
    "footstep_planner",
)  # fmt: skip
"""A section of a file is read if it is under one of these node names, or under a wildcard."""

_WRAPPER = "ros__parameters"
_LIKE_WRAPPER = re.compile(r"_*ros[-_ ]*pa\w*", re.IGNORECASE)
_GROUPS = {name.partition(".")[0] for name in SCHEMA}
# A node's name that is this similar to one of ours, by difflib's ratio, is taken for a misspelling.
# That is about one wrong letter in seven.
_MISSPELT = 0.85


class Entry(NamedTuple):
    """One value of a file.

    Attributes:
        name: Its dotted name.
        node: Its place in the YAML tree, with its line and its text.
        section: The ROS node whose section it is in. It is empty under a wildcard or no node.
    """

    name: str
    node: Node
    section: str


def _flatten(tree: dict[str, Node], section: str, prefix: str = "") -> Iterator[Entry]:
    """Yield the values of nested mappings under dotted names. An empty group is skipped."""
    for key, node in tree.items():
        name = prefix + key
        if isinstance(node.value, dict):
            yield from _flatten(node.value, section, name + ".")
        elif name in SCHEMA or not (node.value is None and name in _GROUPS):
            yield Entry(name, node, section)


def _has_wrapper(node: Node) -> bool:
    """Return whether `ros__parameters`, or a misspelling of it, is anywhere below `node`."""
    return isinstance(node.value, dict) and any(
        _LIKE_WRAPPER.fullmatch(key) or _has_wrapper(child) for key, child in node.value.items()
    )


def _check_foreign(name: str, line: int, entries: list[Entry]) -> None:
    """Raise `YamlError` if the section of an unknown node seems meant for this package.

    A file may hold other packages' nodes, which are ignored. But if such a section sets our
    parameters, its name is probably misspelt, and ignoring it would silently lose the settings.
    """
    ours = [entry.name for entry in entries if entry.name in SCHEMA and "." in entry.name]
    nearest = next(iter(difflib.get_close_matches(name[:80].lower(), NODE_NAMES, 1, _MISSPELT)), "")
    if ours or (nearest and any(entry.name.partition(".")[0] in _GROUPS for entry in entries)):
        advice = f"did you mean '{nearest}'?" if nearest else "put it under '/**'"
        held = (ours or [entries[0].name])[0]
        raise YamlError(line, f"{shown(name)} is no node of ours, but sets {held:.60}; {advice}")


def _section(tree: dict[str, Node], path: str, line: int) -> Iterator[Entry]:
    """Yield the values of the section at `path`, such as /robot/leg_controller, if it is ours."""
    name = path.rstrip("/").rpartition("/")[2]
    wildcard = name in ("", "*", "**")
    entries = list(_flatten(tree, "" if wildcard else name))
    if wildcard or name in NODE_NAMES:
        yield from (entry for entry in entries if not entry.name.startswith(ROS_OWN))
    else:
        _check_foreign(name, line, entries)


def our_entries(tree: dict[str, Node], path: str = "", line: int = 1) -> Iterator[Entry]:
    """Yield this package's values in `tree`, in the file's order, or raise `YamlError`."""
    for key, node in tree.items():
        last = key.rstrip("/").rpartition("/")[2]
        if key != _WRAPPER and _LIKE_WRAPPER.fullmatch(key):
            raise YamlError(node.line, f"{shown(key)} must be '{_WRAPPER}', with two underscores")
        is_node = last in ("*", "**", *NODE_NAMES)
        if node.value is None and (is_node or key == _WRAPPER):
            continue
        if key == _WRAPPER and isinstance(node.value, dict):
            yield from _section(node.value, path, line)
        elif isinstance(node.value, dict) and (is_node or "/" in key or _has_wrapper(node)):
            yield from our_entries(node.value, f"{path}/{key}", node.line)
        else:
            yield from _section({key: node}, path, line)
