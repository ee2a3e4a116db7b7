"""Folders and locks that the processes of this machine share. A killed holder frees its lock."""

import fcntl
import hashlib
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

from slip_flat_control.environment.cache import cache_directory
from slip_flat_control.errors import InputError


def writable_folder(folder: Path, variable: str) -> Path:
    """Make `folder` and return it, or raise `InputError` naming the `variable` that moves it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"cannot write in {folder} ({error.strerror}); set {variable} to a folder of your own"
        ) from None
    return folder


def writable_cache() -> Path:
    """Return the package's cache folder, having checked that it can be written."""
    return writable_folder(cache_directory(), "XDG_CACHE_HOME")


@contextmanager
def cache_lock(name: str, shared: bool = False) -> Iterator[None]:
    """Wait for the lock called `name` and hold it, for work that only one process should do.

    Any number of processes that only read the cache may hold it `shared` at the same time.
    """
    with open(writable_cache() / f"{name}.lock", "a") as file:
        fcntl.flock(file, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)
        yield


@contextmanager
def claim(name: str) -> Iterator[bool]:
    """Hold `name` in this ROS domain, and give False if another process already does.

    ROS's own list of nodes will not do, because it keeps a killed node for many seconds.
    """
    if sys.platform != "linux":
        yield True
        return
    key = f"{os.environ.get('ROS_DOMAIN_ID') or 0} {name}".encode()
    with socket.socket(socket.AF_UNIX) as holder:
        try:
            # The lock is a bound socket that never listens. Its abstract address leaves no file.
            holder.bind(b"\0slip_flat_control " + hashlib.sha256(key).digest())
            free = True
        except OSError:
            free = False
        yield free
