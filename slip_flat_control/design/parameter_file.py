"""A design as a commented parameter file."""

import os
import textwrap
from pathlib import Path

import yaml

from slip_flat_control.design.designer import Design
from slip_flat_control.design.trials import BodyDesign
from slip_flat_control.parameters.schema import SCHEMA

_WIDTH = 100
_FIRST_GROUPS = ("robot", "model", "leg", "motors", "limits", "target")
_PURPOSES = {
    "model.leg_length": "the rest length of the spring, from the hip to the foot",
    "model.stiffness": "of the spring that the motors render",
    "limits.leg_offset": "by which the controller may change the rest length, either way",
    "limits.swing_rate": "of the leg in flight",
    "target.height": "of the hip at the top of a hop",
    "target.speed": "begin in place",
    "safety.fall_height": "in leg lengths; raise it if the body strikes the floor before that",
    "gait.top_speed": "the fastest that was held on MuJoCo",
    "plant.kind": "for simulation alone",
    "plant.command_delay": "for simulation alone",
    "start.standing": "for simulation alone",
}


def _written(value: object, digits: int = 15) -> str:
    """Return `value` as YAML on one line. Text is always quoted and escaped, so it stays text."""
    if isinstance(value, tuple):
        return f"[{', '.join(_written(item, digits) for item in value)}]"
    if isinstance(value, str):
        return yaml.safe_dump(value, default_style='"', width=2**30).strip()
    if isinstance(value, float):
        # PyYAML writes a point into every float, without which YAML 1.1 reads 1e-05 as text.
        return yaml.safe_dump(float(f"{value:.{digits}g}") + 0.0).partition("\n")[0]
    return str(value).lower()


def _path_from(folder: Path, path: str) -> str:
    """Return `path` relative to `folder` if it is near enough to be moved along with it."""
    real = Path(path).parent.resolve() / Path(path).name
    relative = os.path.relpath(real, folder.resolve())
    return str(real) if relative.count(os.pardir + os.sep) > 1 else relative


def _comment(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}#   "
    )


def _remark(design: Design | BodyDesign, name: str) -> str:
    """Return the parameter's unit and where its value is from, or "" if it needs no line."""
    parameters = design.parameters
    if name in design.assumed:
        source = f"assumed: {design.assumed[name]}"
    elif name in design.chosen:
        source = ": ".join(filter(None, ("chosen", _PURPOSES.get(name))))
    elif name in parameters.supplied.values:
        source = "from the URDF"
    elif _is_set(design, name):
        source = "given"
    else:
        return ""
    # The units are plain ASCII, like those of the shipped files.
    unit = SCHEMA[name].unit.replace("·", " ").replace("²", "^2").replace("√", "root ")
    if parameters["leg.kind"] == "two_link" or parameters.is_free_body:
        unit = unit.partition(" or ")[0]
    return f"{unit}, {source}" if unit else source


def _is_set(design: Design | BodyDesign, name: str) -> bool:
    # ROS cannot read an empty list, which in any case means the same as no value.
    return design.parameters.given.get(name, ()) != ()


def _group_lines(design: Design | BodyDesign, group: str, folder: Path) -> list[str]:
    """Return a group's lines. A parameter that the file need not set is commented out."""
    parameters = design.parameters
    names = [name for name in SCHEMA if name.startswith(f"{group}.") and _remark(design, name)]
    # A heading with only comments under it would be a key with no value, which ROS refuses.
    nested = any(_is_set(design, name) for name in names)
    lines, indent = [f"    {group}:"] * nested, " " * (6 if nested else 4)
    for name in names:
        key, value = name.removeprefix(f"{group}.") if nested else name, parameters[name]
        if name == "robot.urdf":
            value = _path_from(folder, parameters.text(name))
        setting = f"{indent}# {key}: {_written(value, 5)}"
        if _is_set(design, name):
            setting = f"{indent}{key}: {_written(value)}"
        line = f"{setting}  # {_remark(design, name)}"
        lines += (
            [line] if len(line) <= _WIDTH else [*_comment(_remark(design, name), indent), setting]
        )
    return lines


def parameter_file_text(design: Design | BodyDesign, folder: Path, remarks: list[str]) -> str:
    """Return the text of a file in `folder`, which runs as it is, under the lines `remarks`."""
    heading = [
        "Written by `slip-flat design`. A setting that is commented out shows a value that comes "
        "from the URDF or is a default. Remove its # to set your own.",
        *remarks,
    ]
    lines = [line for text in heading for line in _comment(text)]
    lines += ["/**:", "  ros__parameters:", "    format: 1"]
    groups = [name.partition(".")[0] for name in SCHEMA if "." in name]
    for group in dict.fromkeys([*_FIRST_GROUPS, *groups]):
        lines += _group_lines(design, group, folder)
    return "\n".join(lines) + "\n"
