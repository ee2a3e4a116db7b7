"""Optional libraries, which may be missing or broken, and the threads of the numerical ones."""

import importlib
import os
from functools import cache
from importlib.util import find_spec
from typing import Any, NamedTuple

from slip_flat_control.errors import InputError, MissingExtraError


class OptionalImport(NamedTuple):
    """The outcome of importing a library that may be absent.

    Attributes:
        module: The module, or None if it cannot be used.
        error: The first line of what it raised, if it is installed but broken.
    """

    module: Any
    error: str = ""

    @property
    def problem(self) -> str:
        """Why there is no module, to follow its name in a sentence."""
        return f"is broken ({self.error})" if self.error else "is not installed"


@cache
def import_optional(name: str) -> OptionalImport:
    """Import the module `name`, once, and never raise."""
    try:
        return OptionalImport(importlib.import_module(name))
    # A library that was built for another numpy can raise nearly anything.
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name in (name, None):
            return OptionalImport(None)
        first_line = str(error).strip().partition("\n")[0][:120]
        return OptionalImport(None, f"{type(error).__name__}: {first_line}")


def require(module: str, extra: str, purpose: str) -> None:
    """Raise `MissingExtraError` unless the top-level `module`, which `extra` brings, is there.

    One that is there but fails to import raises `InputError`, with the library's own reason.
    """
    if find_spec(module) is None:
        raise MissingExtraError(purpose, extra)
    if (found := import_optional(module)).module is None:
        raise InputError(f"{purpose} needs {module}, which {found.problem}")


def use_one_thread() -> None:
    """Call it before importing numpy. With such small matrices, threads only add jitter."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
