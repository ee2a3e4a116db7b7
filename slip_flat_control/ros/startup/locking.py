"""Locks between the processes of this machine. A holder that is killed releases its own."""

import fcntl
import hashlib
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from slip_flat_control.environment.cache import cache_directory


@contextmanager
def cache_lock(name: str, shared: bool = False) -> Iterator[None]:
    """Wait for the lock called `name` and hold it, for work that only one process should do.

    Any number of processes that only read the cache may hold it `shared` at the same time.
    """
    cache_directory().mkdir(parents=True, exist_ok=True)
    with open(cache_directory() / f"{name}.lock", "a") as file:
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
