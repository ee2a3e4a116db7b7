"""Makes sure that there is a Gazebo: `python -m slip_flat_control.plants.gazebo.install`.

It uses one that is installed. Failing that, it has `micromamba` put conda-forge's into the cache.
"""

import argparse
import fcntl
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress

from slip_flat_control.errors import InputError, SlipError
from slip_flat_control.plants.gazebo.installation import (
    PYTHON_VERSION,
    Gazebo,
    GazeboMissingError,
    find_gazebo,
    finished_marker,
    own_prefix,
)

# Gazebo Jetty. Lock step works whichever Python comes with it, but the `gazebo_bridge` node needs
# one of this version. So that is tried first, in case conda-forge has built Gazebo for it.
_JETTY = ("gz-sim=10", "gz-transport-python", "gz-msgs-python")
_ATTEMPTS = ((*_JETTY, f"python={PYTHON_VERSION}"), _JETTY)


def ensure_gazebo(timeout: float | None = None) -> Gazebo:
    """Return a Gazebo that `slip-flat hop` can use, having installed one if need be."""
    try:
        return find_gazebo()
    except GazeboMissingError:
        # micromamba's shell hook makes it a function, and leaves its path in MAMBA_EXE.
        micromamba = shutil.which("micromamba") or shutil.which(os.environ.get("MAMBA_EXE", ""))
        if not micromamba:
            raise
    _create_environment(micromamba, timeout)
    return find_gazebo()


def _create_environment(micromamba: str, timeout: float | None) -> None:
    prefix = own_prefix()
    log = prefix.parent / f"{prefix.name}.log"
    prefix.parent.mkdir(parents=True, exist_ok=True)
    with open(prefix.parent / f"{prefix.name}.lock", "a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if finished_marker().exists() and (prefix / "bin" / "gz").exists():
            return  # Another process did the work while this one waited for the lock.
        print(f"slip-flat: installing Gazebo into {prefix}, once (3 GB)", file=sys.stderr)
        create = [micromamba, "create", "--yes", "--prefix", str(prefix), "--override-channels"]
        with log.open("w") as output, suppress(subprocess.TimeoutExpired):
            for packages in _ATTEMPTS:
                shutil.rmtree(prefix, ignore_errors=True)  # A failed install leaves files behind.
                attempt = subprocess.run(
                    [*create, "--channel", "conda-forge", *packages], stdin=subprocess.DEVNULL,
                    stdout=output, stderr=output, timeout=timeout,
                )  # fmt: skip
                if attempt.returncode == 0:
                    finished_marker().touch()
                    return
    raise SlipError(f"micromamba could not install Gazebo; see {log}")


def main(words: Sequence[str] = ()) -> int:
    """Return 0 if there is a Gazebo now, 1 if the install failed, and 2 if none can be had."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timeout", type=float, help="give up the download after these seconds")
    try:
        ensure_gazebo(parser.parse_args(words).timeout)
    except (SlipError, OSError) as error:
        print(f"slip-flat: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
