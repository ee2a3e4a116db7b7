"""Expands xacro with the `xacro` package, in a process of its own.

A xacro expression is Python. That process therefore refuses the expressions that reach the
interpreter's insides, may not start a program, open a socket or write a file, and has limited time
and memory. It also finds `$(find PACKAGE)` where there is no ROS workspace.
"""

import ast
import json
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from xml.dom import minidom
from xml.etree.ElementTree import Element, tostring

from slip_flat_control.description.document import MAX_BYTES, read_document
from slip_flat_control.environment.share import find_package
from slip_flat_control.errors import InputError
from slip_flat_control.install_route import in_workspace, library_command
from slip_flat_control.text_files import shown

MAX_SECONDS = 10  # of processor time; a humanoid takes about one
MAX_MEMORY = 2_000_000_000

_MOST_WAIT = 120.0  # s, on a machine that is busy with other things
_INSIDES = re.compile(r"_|(gi|cr|ag|tb|f|co)_(frame|code|back|globals|builtins|locals)$")
_FORBIDDEN_EVENTS = ("os.exec", "os.fork", "os.posix_spawn", "os.spawn", "os.system", "os.kill",
                     "os.remove", "os.rename", "subprocess.", "socket.", "ctypes.")  # fmt: skip
_START = (
    "import json, sys; job = json.load(sys.stdin); sys.path[:] = job.pop('search');"
    f"from {__name__} import _serve; _serve(**job)"
)


def is_xacro(robot: Element) -> bool:
    """Whether it has a xacro tag, or an expression in a link or a joint that is no name."""
    parts = (part for top in robot if top.tag in ("link", "joint") for part in top.iter())
    values = (v for part in parts for key, v in part.attrib.items() if key not in ("name", "link"))
    has_tags = any(element.tag.startswith("xacro:") for element in robot.iter())
    return has_tags or any("${" in value or "$(" in value for value in values)


def expand(path: Path, arguments: Sequence[str]) -> tuple[str, list[str]]:
    """Return the XML that the file expands to, and what was assumed.

    `arguments` are `NAME:=VALUE`.
    """
    if find_spec("xacro") is None:
        remedy = "rosdep installs it" if in_workspace() else library_command("xacro")
        raise InputError(f"is xacro, which needs the xacro package: {remedy}")
    if wrong := [argument for argument in arguments if ":=" not in argument]:
        raise InputError(f"robot.arguments takes NAME:=VALUE, not {shown(wrong[0])}")
    search = [os.path.abspath(entry) for entry in sys.path if entry] + [
        str(Path(__file__).parents[2])
    ]
    job = {"search": search, "file": str(path), "arguments": list(arguments)}
    too_much = f"needs more than {MAX_SECONDS} s or {MAX_MEMORY / 1e9:g} GB to expand its xacro"
    try:
        done = subprocess.run(
            [sys.executable, "-I", "-B", "-c", _START], input=json.dumps(job).encode(),
            stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, timeout=_MOST_WAIT,
        )  # fmt: skip
        text, error, assumed = json.loads(done.stdout)
    except (subprocess.TimeoutExpired, ValueError):
        raise InputError(too_much) from None
    if error:
        raise InputError(f"xacro: {error}")
    return text, list(dict.fromkeys(assumed))


def _forbid(event: str, details: tuple[Any, ...]) -> None:
    writes = event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)
    if writes or event.startswith(_FORBIDDEN_EVENTS):
        raise PermissionError(f"a description may not use {event}")


def _checked(expression: str) -> str:
    for node in ast.walk(ast.parse(expression.strip(), mode="eval")):
        if isinstance(node, ast.Attribute) and _INSIDES.match(node.attr):
            raise InputError(f"an expression may not use the attribute {shown(node.attr)}")
    return expression


def _parse(_: None, filename: str) -> minidom.Document:
    """Stand in for xacro's parser, with this package's limits and its leniency."""
    import xacro

    if not os.path.exists(filename):
        xacro.filestack.pop()  # An optional include expects this, and the cause's type.
        raise xacro.XacroException(f"{filename} does not exist", exc=OSError())
    top = read_document(Path(filename))
    tags = [name for element in top.iter() for name in (element.tag, *element.attrib)]
    for prefix in {tag.partition(":")[0] for tag in tags if ":" in tag} - {"xml", "xmlns"}:
        top.set(f"xmlns:{prefix}", top.get(f"xmlns:{prefix}") or prefix)
    return minidom.parseString(tostring(top))


def _confine(xacro: Any, substitutions: Any, path: Path, assumed: list[str]) -> None:
    """Replace the parts of xacro that evaluate, parse and search."""

    def find(package: str) -> str:
        # One that only a simulator's plugin names need not be there.
        return str(find_package(package, path) or f"package://{package}")

    def include(spec: str, symbols: Any) -> list[str]:
        if not (file := str(xacro.eval_text(spec, symbols))).startswith("package://"):
            return list(included(spec, symbols))
        assumed.append(f"what it includes from the package {shown(file.split('/')[2])} is missing")
        return []

    def argument(name: str, args: dict[str, str]) -> str:
        # Makers leave switches such as DEBUG to their launch files, which turn them off.
        if name not in args:
            assumed.append(f"the argument {shown(name)} is false; robot.arguments sets it")
        return args.get(name, "false")

    in_braces, in_brackets, included = xacro.safe_eval, substitutions._eval, xacro.get_include_files
    xacro.safe_eval = lambda text, *names: in_braces(_checked(text), *names)
    substitutions._eval = lambda text, context: in_brackets(_checked(text), context)
    substitutions._eval_find = substitutions._eval_dict["find"] = find
    substitutions._eval_arg = argument
    substitutions._eval_dict["__builtins__"] = {}
    xacro.parse, xacro.get_include_files = _parse, include
    for name in ("vars", "type"):
        dict.pop(xacro._global_symbols.get("python", {}), name, None)


def _serve(file: str, arguments: list[str]) -> None:
    """Print the expanded text, any error and what was assumed, as JSON."""
    import resource

    import xacro
    from xacro import substitution_args

    resource.setrlimit(resource.RLIMIT_CPU, (MAX_SECONDS, MAX_SECONDS))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY, MAX_MEMORY))
    assumed: list[str] = []
    _confine(xacro, substitution_args, Path(file), assumed)
    sys.addaudithook(_forbid)
    answer, sys.stdout = sys.stdout, sys.stderr
    try:
        mappings = dict(argument.split(":=", 1) for argument in arguments)
        text, cause = xacro.process_file(file, mappings=mappings).toxml(), ""
        if len(text) > MAX_BYTES:
            text, cause = "", f"it expands to more than {MAX_BYTES / 1e6:g} MB"
    except Exception as error:
        text, cause = "", " ".join(str(error).split())[:300] or type(error).__name__
        cause = "; ".join([cause, *dict.fromkeys(assumed[:3])])
    json.dump([text, cause, assumed], answer)
