"""Prints, as JSON, everything of the imported package that a user's program can depend on.

Each `surface.json` under `test/released/` is this script's output for a release. It runs in a
process of its own, because it replaces ROS's launch modules with stand-ins. Its arguments name the
sections to print; by default it prints all.
"""

import argparse
import ast
import dataclasses
import enum
import importlib
import inspect
import json
import re
import runpy
import sys
from pathlib import Path
from unittest.mock import MagicMock

from slip_flat_control import api
from slip_flat_control.cli.main import COMMANDS
from slip_flat_control.parameters.schema import SCHEMA

PACKAGE = Path(api.__file__).parent
ROOT = PACKAGE.parent
QUADRUPED = Path(__file__).parents[1] / "released" / "0a620e9" / "stored" / "quadruped.urdf"


def signature(function):
    """Return [name, kind, default] for each argument; the default is None if it is required."""
    return [
        [name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for name, p in inspect.signature(function).parameters.items()
        if name != "self"
    ]


def describe_class(kind):
    if issubclass(kind, enum.Enum):
        return {"values": {member.name: member.value for member in kind}}
    if issubclass(kind, Exception):
        return {"bases": {base.__name__: True for base in kind.__mro__}}
    members = {}
    for owner in reversed(kind.__mro__):
        if owner.__module__.startswith(PACKAGE.name):
            members |= {name: m for name, m in vars(owner).items() if not name.startswith("_")}
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    methods = {n: {"arguments": signature(m)} for n, m in members.items() if inspect.isfunction(m)}
    return {
        "arguments": signature(kind),
        "is_tuple": issubclass(kind, tuple),
        "methods": methods,
        "attributes": {name: True for name in [*members, *fields] if name not in methods},
    }


def describe_object(value):
    """Describe the class of something that the API hands out, with the instance's attributes."""
    found = describe_class(type(value))
    own = getattr(value, "__dict__", {})
    found["attributes"] |= {name: True for name in own if not name.startswith("_")}
    if not found["is_tuple"]:
        del found["arguments"]  # Users do not build these, but they may unpack a tuple.
    return found


def describe_api():
    found = {}
    for name in api.__all__:
        value = getattr(api, name)
        is_class = isinstance(value, type)
        found[name] = describe_class(value) if is_class else {"arguments": signature(value)}
    parameters = api.Parameters({"run.hops": 1})
    controller, result = api.Controller(parameters), api.simulate(parameters)
    controller.step(api.SensorFrame(0.0))
    # To a user it makes no difference whether these are properties or plain attributes.
    found["Controller"] |= describe_object(controller)
    found["Parameters"] |= describe_object(parameters)
    found["JointController"] |= describe_object(api.JointController(parameters))
    handed_out = {
        "Controller.supervisor": controller.supervisor,
        "Controller.phase": controller.phase,
        "Controller.set_target()": controller.set_target(parameters.target),
        "Parameters.limits": parameters.limits,
        "RunResult.apexes[]": result.apexes[0],
        "RunResult.peak": result.peak,
    }
    return found | {name: describe_object(value) for name, value in handed_out.items()}


def describe_quadruped():
    """Describe what the API hands out for a quadruped's URDF."""
    parameters = api.Parameters({"robot.urdf": QUADRUPED, "run.hops": 1})
    controller = api.JointController(parameters)
    level = {"angular_velocity": (0, 0, 0), "orientation": (0, 0, 0, 1)}
    controller.step(api.JointFrame(0.0, [0.0] * 12, acceleration=(0, 0, 9.81), **level))
    handed_out = {
        "JointController": controller,
        "JointController.velocity": controller.velocity,
        "JointController.set_velocity()": controller.set_velocity(0.1),
        "simulate()": api.simulate(parameters),
    }
    found = {name: describe_object(value) for name, value in handed_out.items()}
    for name in ("readings", "body"):  # These are read by name.
        attributes = describe_object(getattr(controller, name))["attributes"]
        found[f"JointController.{name}"] = {"attributes": attributes}
    return found


def describe_parser(parser):
    found = {"flags": {}, "positionals": [], "required": [], "commands": {}}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            found["commands"] = {name: describe_parser(p) for name, p in action.choices.items()}
        elif not action.option_strings:
            found["positionals"].append(action.nargs)
        for flag in action.option_strings:
            found["flags"][flag] = {
                "action": type(action).__name__,
                "nargs": action.nargs,
                "default": str(action.default),
                "choices": list(action.choices or ()),
            }
            found["required"] += [flag] * action.required
    return found


def describe_commands():
    found = {}
    for name in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"{PACKAGE.name}.cli.{name}").add_arguments(parser)
        found[name] = describe_parser(parser)
    return found


def describe_parameters():
    defaults, found = api.Parameters(), {}
    for name, spec in SCHEMA.items():
        found[name] = {"kind": spec.kind, "list": spec.is_list, "default": defaults.get(name)}
        if spec.kind in ("float", "int"):
            found[name] |= {"unit": spec.unit, "low": spec.low, "high": spec.high}
        elif spec.kind == "str":
            found[name]["choices"] = spec.choices
    return found


def describe_messages():
    found = {}
    for file in sorted((ROOT / "msg").glob("*.msg")):
        lines = (" ".join(line.partition("#")[0].split()) for line in file.read_text().splitlines())
        found[file.stem] = [line for line in lines if line]
    return found


def describe_topics():
    """Read the `Topic(...)` declarations from the source, since the nodes' modules need ROS."""
    found = {}
    for source in sorted(PACKAGE.rglob("*.py")):
        module = ast.parse(source.read_text())
        assignments = [node for node in module.body if isinstance(node, ast.Assign)]
        constants = {ast.unparse(node.targets[0]): node.value for node in assignments}
        for call in ast.walk(module):
            if not (isinstance(call, ast.Call) and ast.unparse(call.func) == "Topic"):
                continue
            name, kind = call.args[:2]
            if isinstance(name, ast.Constant):
                if isinstance(kind, ast.Name):
                    kind = constants[kind.id]
                ours = isinstance(kind, ast.BinOp)
                found[name.value] = {
                    "type": f"{PACKAGE.name}/msg/{kind.right.value}" if ours else kind.value,
                    "latched": "latched=True" in ast.unparse(call),
                }
    return found


def describe_executables():
    """Read their table or, in a release that has none, apply CMakeLists.txt's rule."""
    if (PACKAGE / "ros" / "executables.py").exists():
        nodes = importlib.import_module(f"{PACKAGE.name}.ros.executables").EXECUTABLES
    else:
        folder = PACKAGE / "ros" / "nodes"
        nodes = [
            "_".join(module.relative_to(folder).with_suffix("").parts)
            for module in sorted(folder.rglob("*.py"))
            if re.search(r"^NODES = ", module.read_text(), re.MULTILINE)
        ]
    scripts = re.findall(
        r'^(\S+) = "\S+:main"', (ROOT / "pyproject.toml").read_text(), re.MULTILINE
    )
    return dict.fromkeys([*nodes, *scripts], True)


def launch_argument(name, default_value=None, **_):
    """Stand in for `DeclareLaunchArgument`. A default may be a substitution, which gives a text."""
    return name, default_value.perform(None) if hasattr(default_value, "perform") else default_value


def describe_launch_files():
    """Return each launch file's arguments with their defaults."""
    sources = [*(ROOT / "launch").glob("*.py"), *PACKAGE.rglob("*.py")]
    for source in sources:
        for module in re.findall(
            r"^from ((?:launch|ament)[\w.]*) ", source.read_text(), re.MULTILINE
        ):
            sys.modules[module] = MagicMock()
    sys.modules["launch.substitution"] = MagicMock(Substitution=object)
    sys.modules["launch"].LaunchDescription = list
    sys.modules["launch.actions"].DeclareLaunchArgument = launch_argument
    found = {}
    for file in sorted((ROOT / "launch").glob("*.launch.py")):
        entities = runpy.run_path(str(file))["generate_launch_description"]()
        found[file.name] = dict(entity for entity in entities if isinstance(entity, tuple))
    return found


def describe_config():
    return {str(file.relative_to(ROOT)): True for file in sorted(ROOT.glob("config/**/*.*"))}


SECTIONS = {
    "api": describe_api,
    "quadruped": describe_quadruped,
    "commands": describe_commands,
    "parameters": describe_parameters,
    "messages": describe_messages,
    "topics": describe_topics,
    "executables": describe_executables,
    "launch": describe_launch_files,
    "config": describe_config,
}


def section_text(section):
    """One line for each name, so that the file is short and can be searched."""
    names = SECTIONS[section]().items()
    lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in names)
    return f'"{section}": {{\n{lines}\n}}'


if __name__ == "__main__":
    print("{\n" + ",\n".join(map(section_text, sys.argv[1:] or SECTIONS)) + "\n}")
