"""Where compiled code and generated messages are kept between runs."""

import os
from pathlib import Path


def cache_directory() -> Path:
    """Return the package's folder under `XDG_CACHE_HOME` or `~/.cache`. It may not exist yet."""
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(base) / "slip_flat_control"
