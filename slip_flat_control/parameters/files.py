"""Parameter files and `NAME=VALUE` settings."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from slip_flat_control.environment.share import shipped_courses, shipped_robots
from slip_flat_control.errors import InputError
from slip_flat_control.parameters.courses import LAID_OUT_FOR, fitted_course
from slip_flat_control.parameters.groups.robot import PACKAGE_SCHEME, PathSpec
from slip_flat_control.parameters.schema import SCHEMA, spec_of
from slip_flat_control.parameters.sections import Entry, our_entries
from slip_flat_control.parameters.spec import Value
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.parameters.yaml_tree import Node, YamlError, parse_tree
from slip_flat_control.text_files import file_error, read_text, shown

MAX_BYTES = 1_000_000

_BOOLEANS = {"yes": "true", "on": "true", "no": "false", "off": "false"}


def _text(name: str, node: Node) -> str:
    text, kind = node.value, SCHEMA[name].kind
    if text is None:
        raise InputError(f"{name} has no value")
    if not isinstance(text, str):
        raise InputError(
            f"{name} must not hold a {'list' if isinstance(text, list) else 'mapping'}"
        )
    if "\ufffd" in text:
        raise InputError(f"{name} has a character that is not UTF-8; save the file as UTF-8")
    if kind == "bool":
        return _BOOLEANS.get(text.lower(), text)
    if kind != "str" and re.fullmatch(r"[-+]?[\d.]+,[\d.,]+", text):
        raise InputError(f"{name} is {shown(text)}; write numbers with a point and no commas")
    return text if kind == "str" else text.replace("−", "-")


def _checked(name: str, node: Node) -> Value:
    spec = spec_of(name)
    if spec.is_list and isinstance(node.value, list):
        return spec.check([_text(name, item) for item in node.value])
    return spec.check(_text(name, node))


def _check_format(entries: list[Entry]) -> None:
    # This is checked first, because the new names in a newer file would be reported as misspelt.
    newest = SCHEMA["format"].high
    for name, (line, text), _ in entries:
        stated = (
            name == "format" and isinstance(text, str) and re.fullmatch(r"\d{1,9}(\.\d*)?", text)
        )
        if stated and float(stated[0]) > newest:
            cause = f"has format {text}, and this version reads up to {newest:g}"
            raise YamlError(line, f"{cause}; upgrade slip_flat_control")


def _beside(folder: Path, name: str, node: Node) -> Node:
    """Return `node`, with a relative path made to start at the parameter file's `folder`."""
    path = node.value if isinstance(SCHEMA.get(name), PathSpec) else None
    if isinstance(path, str) and path and not path.startswith(PACKAGE_SCHEME):
        return Node(node.line, os.path.join(folder, os.path.expanduser(_text(name, node))))
    return node


def _folder_of(path: Path) -> Path:
    """Return the folder of the file behind any symbolic link; for a pipe, the current one."""
    return path.resolve().parent if path.is_file() else Path()


def _read_values(text: str, folder: Path) -> dict[str, tuple[int, Value]]:
    line, tree = parse_tree(text)
    if not isinstance(tree, dict):
        raise YamlError(line, "has no parameters; they are written as 'model.mass: 80.0'")
    entries = list(our_entries(tree))
    if not entries:
        raise YamlError(line, "has no parameters for this package's nodes")
    _check_format(entries)
    values: dict[str, tuple[int, Value]] = {}
    seen = set()
    for name, node, section in entries:
        try:
            value = _checked(name, _beside(folder, name, node))
        except InputError as error:
            raise YamlError(node.line, error) from None
        # Every node runs on the same values, so a second section may only repeat one.
        line, first = values.setdefault(name, (node.line, value))
        if first != value or (name, section) in seen:
            raise YamlError(node.line, f"{name} is given twice; see line {line}")
        seen.add((name, section))
    return values


def _read_setting(setting: str) -> tuple[str, Value]:
    name, equals, text = setting.partition("=")
    # ROS writes NAME:=VALUE.
    name, text = name.removesuffix(":").strip(), text.strip()
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, not {shown(setting)}")
    spec = spec_of(name)
    if spec.is_list and not text.startswith("["):
        text = f"[{text}]"
    if spec.is_list or text.startswith(("'", '"')):
        try:
            return name, _checked(name, parse_tree(text))
        except YamlError as error:
            raise InputError(f"{name} {error}") from None
    return name, _checked(name, Node(1, text if text or spec.kind == "str" else None))


def parameter_file(choice: str | Path) -> Path:
    """Return the file that `choice` means: itself, or else the shipped file of that name.

    Only a bare name is looked up. A mistyped path such as `robot_two_link.yaml` must stay an
    error, or a robot would run on the shipped numbers in place of its owner's.
    """
    path = Path(choice)
    is_file = os.path.exists(path) and not os.path.isdir(path)
    if is_file or not re.fullmatch(r"[\w-]+", str(choice)):
        return path
    robots, courses = shipped_robots(), shipped_courses()
    if path.name in robots | courses or os.path.isdir(path):
        return (robots | courses).get(path.name, path)
    raise InputError(
        f"{shown(path.name)} is neither a file nor a shipped robot; those are {', '.join(robots)}, "
        f"and the courses are {', '.join(courses)}"
    )


def _file_values(path: Path) -> dict[str, tuple[int, Value]]:
    try:
        return _read_values(read_text(path, MAX_BYTES), _folder_of(path))
    except YamlError as error:
        raise file_error(path, error.line, error) from None


def on_course(parameters: Parameters, name: str) -> Parameters:
    """Return `parameters` with a shipped course in place of their ground and their goal."""
    course = {n: value for n, (_, value) in _file_values(shipped_courses()[name]).items()}
    kept = (n for n in parameters.given if not n.startswith(("terrain.", "target.position")))
    return Parameters({n: parameters.given[n] for n in kept} | fitted_course(course, parameters))


def load_parameters(files: Iterable[str | Path] = (), settings: Iterable[str] = ()) -> Parameters:
    """Return the defaults, overridden by each file in turn and then by each `NAME=VALUE`.

    A file may be given as the name of a shipped robot or course, such as "bench_hopper".
    Raises `InputError`, with the file and the line if the fault is in a file.
    """
    given: dict[str, Value] = {}
    places: dict[str, tuple[Path, int]] = {}
    courses: dict[Path, dict[str, Value]] = {}
    for path in map(parameter_file, files):
        values = _file_values(path)
        for name, (line, value) in values.items():
            given[name], places[name] = value, (path, line)
        if given.pop(LAID_OUT_FOR, None):
            courses[path] = {name: value for name, (_, value) in values.items()}
    for name, value in map(_read_setting, settings):
        given[name] = value
        places.pop(name, None)
    try:
        parameters = Parameters(given)
        for path, course in courses.items():
            fitted = fitted_course(course, parameters)
            # What a later file or a setting gave is meant as it stands.
            own = [name for name in course if name in given and places.get(name, [None])[0] == path]
            given = {name: value for name, value in given.items() if name not in own}
            given |= {name: fitted[name] for name in own if name in fitted}
        return Parameters(given) if courses else parameters
    except InputError as error:
        # Values that do not go together: point at the first that the message names.
        for name in re.findall(r"\w+\.\w+", str(error)):
            if name in places:
                raise file_error(*places[name], error) from None
        raise
