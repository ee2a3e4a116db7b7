"""Running cases on a Dask cluster, whose workers have this package installed."""

import logging
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import Any

from slip_flat_control.environment.extras import require
from slip_flat_control.errors import InputError, SlipError
from slip_flat_control.studies.running.cases import error_row, run_case
from slip_flat_control.studies.running.workers import Keep
from slip_flat_control.studies.study import Case
from slip_flat_control.version import VERSION

CONNECT_TIMEOUT = 10.0
"""How long the scheduler may take to answer [s]."""
WORKER_TIMEOUT = 120.0
"""How long the cluster may have no worker, as while they start, before the study gives up [s]."""

# Each worker thread has this many cases submitted, so that it does not run dry between two polls.
_IN_FLIGHT = 8
# The time between polls for finished cases, and for a first worker [s].
_POLL, _WORKER_POLL = 0.1, 0.5


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Return a client of the scheduler at `address`, or raise `InputError`."""
    require("distributed", "cluster", "--scheduler")
    from distributed import Client

    # Given no address, Dask would start a cluster of its own.
    if not address.strip():
        raise InputError("--scheduler needs an address such as tcp://HOST:8786")
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"no Dask scheduler answers at {address!r}: {cause}") from None
    # The client logs a traceback if its scheduler goes away. `run_on_cluster` says it in one line.
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with client:
            yield client
    finally:
        log.setLevel(level)


def _threads(client: Any) -> int:
    """Return the number of worker threads, waiting until there is at least one."""
    deadline, told = time.monotonic() + WORKER_TIMEOUT, False
    while client.status == "running":
        try:
            if threads := sum(client.nthreads().values()):
                return int(threads)
        except OSError:
            break
        if time.monotonic() > deadline:
            raise SlipError(f"the cluster has had no worker for {WORKER_TIMEOUT:g} s")
        if not told:
            told = True
            print("slip-flat: waiting for the cluster to have a worker", file=sys.stderr)
        time.sleep(_WORKER_POLL)
    raise SlipError("the Dask scheduler has gone")


def run_on_cluster(
    client: Any, given: Mapping[str, object], cases: Mapping[int, Case], keep: Keep
) -> None:
    """Run `cases` through `client`. Dask gives the cases of a lost worker to the others."""
    waiting = iter(cases)
    running: dict[Any, Any] = {}

    def collect() -> None:
        for number, future in list(running.items()):
            if future.status in ("finished", "error"):
                try:
                    row = future.result(timeout=CONNECT_TIMEOUT)
                except Exception as error:
                    if future.status != "error":
                        continue  # The result was lost with its worker, and Dask runs it again.
                    row = error_row(cases[number], error)
                keep(number, row)
                del running[number]
            elif future.cancelled():
                raise SlipError("the Dask scheduler has gone, or has cancelled the study")

    try:
        while True:
            room = max(_IN_FLIGHT * _threads(client) - len(running), 0)
            for number in islice(waiting, room):
                running[number] = client.submit(run_case, given, cases[number], VERSION, pure=False)
            if not running:
                return
            time.sleep(_POLL)
            collect()
    except KeyboardInterrupt:
        collect()
        raise
