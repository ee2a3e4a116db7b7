"""The decorator that compiles a hot loop with numba and caches the machine code.

numba is optional. Where it is missing or broken, the same functions run as plain Python.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from slip_flat_control.environment.cache import cache_directory
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.model.interpreted import Interpreted

Array = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from slip_flat_control([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# Compiled code can use nothing from these, so an edit there need not compile anything again.
_NEVER_COMPILED = (".environment", ".errors", ".parameters")


@cache
def _imported_by(source: Path) -> tuple[Path, ...]:
    """Return the package's own files that `source` imports."""
    candidates = []
    for module, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
        if not module.startswith(_NEVER_COMPILED):
            path = _PACKAGE.joinpath(*module.split("."))
            candidates += [path, *(path / name for name in re.findall(r"\w+", names))]
    return tuple(file for path in candidates if (file := path.with_suffix(".py")).is_file())


@cache
def _cache_path(source: Path) -> str:
    """Return a cache folder whose name changes with `source` and with all that it imports.

    numba notices a change only in a function's own file. It copies the functions, constants and
    records of other files into the machine code, so a caller would go on running their old copies.
    """
    found, unread = {source}, [source]
    while unread:
        new = set(_imported_by(unread.pop())) - found
        found |= new
        unread += new
    digest = hashlib.sha256()
    for file in sorted(found):
        digest.update(file.read_bytes())
    return str(cache_directory() / "compiled" / digest.hexdigest()[:16])


def compiled(function: Function) -> Function:
    """Compile `function` on its first call. Division by zero gives inf or NaN, as in numpy."""
    return _compile(function)


def compiled_algebra(function: Function) -> Function:
    """Like `compiled`, for the QP's algebra, which is most of a replan's time.

    It is inlined into its callers, and the compiler may reorder its sums to add several terms at
    once. That changes only the rounding: NaN and infinity keep their meaning.
    """
    return _compile(function, fastmath={"reassoc", "contract"}, forceinline=True)


def _compile(function: Function, **options: object) -> Function:
    numba = import_optional("numba").module
    if numba is None or numba.config.DISABLE_JIT:
        return cast(Function, Interpreted(function))
    settings = numba.config
    users_choice = settings.CACHE_DIR
    settings.CACHE_DIR = _cache_path(Path(function.__code__.co_filename))
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))
    finally:
        settings.CACHE_DIR = users_choice
