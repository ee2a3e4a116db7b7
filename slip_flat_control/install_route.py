"""How the package was installed, and so which command adds a library to it.

There are three routes: pip, a checkout that is run in place, and a colcon workspace. In a
workspace pip is of no use, because the system's Python may lack it or refuse it (PEP 668).
"""

import os
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).absolute().parent


def data_folder() -> Path | None:
    """Return the folder with `package.xml`, `config/` and `msg/`, or None if it is missing."""
    in_wheel, in_checkout = _PACKAGE / "data", _PACKAGE.parent
    in_prefixes = (prefix / "share" / _PACKAGE.name for prefix in _PACKAGE.parents)
    folders = (in_wheel, in_checkout, *in_prefixes)
    return next((folder for folder in folders if os.path.isfile(folder / "package.xml")), None)


def in_workspace() -> bool:
    """Return whether colcon installed the package."""
    return data_folder() not in (None, _PACKAGE / "data", _PACKAGE.parent)


def library_command(*libraries: str) -> str:
    """Return the shell command that installs libraries that are in no extra, such as "osqp"."""
    return "slip-flat install" if in_workspace() else _pip(*libraries)


def extra_command(extra: str) -> str:
    """Return the shell command that installs an extra, such as "mcap"."""
    from importlib.metadata import distributions

    if in_workspace():
        return f"slip-flat install {extra}"
    # The package is on no index, so pip knows its name only once it is installed.
    if any(distributions(name=_PACKAGE.name)):
        return _pip(f"{_PACKAGE.name}[{extra}]")
    return _pip("--editable", f"{_PACKAGE.parent}[{extra}]")


def _pip(*words: str) -> str:
    # A bare `pip` may belong to another Python: `make hop` does not activate its .venv.
    command = shlex.join([sys.executable, "-m", "pip", "install", *words])
    if find_spec("pip") is None:
        return f"{shlex.quote(sys.executable)} -m ensurepip && {command}"
    return command
