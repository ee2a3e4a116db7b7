"""The decorator that compiles a hot loop with numba and caches the machine code."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from slip_flat_control.cache import cache_directory

Array = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _cache_path(subpackage: Path) -> str:
    # numba notices a change only in a function's own file, so a caller would go on running an
    # old copy of a callee. A kernel calls kernels of its own subpackage and of `model` alone.
    digest = hashlib.sha256()
    for folder in (Path(__file__).parent, subpackage):
        for source in sorted(folder.glob("*.py")):
            text = source.read_bytes()
            if b"@compiled" in text:
                digest.update(text)
    return str(cache_directory() / "compiled" / digest.hexdigest()[:16])


def compiled(function: Function) -> Function:
    """Compile `function` on its first call. Division by zero gives inf or NaN, as in numpy."""
    settings: Any = numba.config
    users_choice = settings.CACHE_DIR
    settings.CACHE_DIR = _cache_path(Path(function.__code__.co_filename).parent)
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
    finally:
        settings.CACHE_DIR = users_choice
