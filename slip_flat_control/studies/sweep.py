"""Running what is left of a study, on this machine's cores or on a Dask cluster."""

import logging
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import joblib
from joblib.externals.loky import BrokenProcessPool
from tqdm import tqdm

from slip_flat_control.environment.extras import require
from slip_flat_control.errors import InputError, SlipError
from slip_flat_control.install_route import library_command
from slip_flat_control.studies.folder import Journal, write_tables
from slip_flat_control.studies.study import Case, Document, Row, Study, error_row, run_case, warm_up
from slip_flat_control.version import VERSION

MAX_JOBS = 256

Keep = Callable[[int, Row], None]
"""Takes a finished case's number and row."""

CONNECT_TIMEOUT = 10.0
"""How long the scheduler may take to answer [s]."""
WORKER_TIMEOUT = 120.0
"""How long the cluster may have no worker, as while they start, before the study gives up [s]."""

# Each worker thread has this many cases submitted, so that it does not run dry between two polls.
_IN_FLIGHT = 8
# The time between polls for finished cases, and for a first worker [s].
_POLL, _WORKER_POLL = 0.1, 0.5

# Neighbouring cases take about equally long. Taking every 61st mixes slow and quick ones, so that
# the progress bar's estimate of the time left is right. A prime rarely lines up with a grid's rows.
_STRIDE = 61


def job_count(jobs: int | None) -> int:
    """Return the number of processes to use: `jobs`, or one for each core."""
    # Ubuntu's own package is older, and cannot hand results over as they finish.
    if tuple(map(int, joblib.__version__.split(".")[:2])) < (1, 4):
        upgrade = library_command("--upgrade", "joblib")
        raise InputError(f"studies need joblib 1.4 or later: {upgrade}")
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"--jobs must be from 1 to {MAX_JOBS}, not {jobs}")
    return jobs or int(joblib.cpu_count())


def _run_numbered(
    number: int, given: Mapping[str, object], case: Case, version: str
) -> tuple[int, Row]:
    return number, run_case(given, case, version)


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """Ignore Ctrl-C for a moment, so that workers started meanwhile ignore it for good.

    It then interrupts only this process, which can still store the rows that have finished.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _run_pool(
    given: Mapping[str, object], cases: Mapping[int, Case], jobs: int, keep: Keep
) -> None:
    task = joblib.delayed(_run_numbered)
    calls = (task(number, given, case, VERSION) for number, case in cases.items())
    with joblib.parallel_config("loky", inner_max_num_threads=1), _ignoring_ctrl_c():
        # A batch is one case, because an interrupted batch loses its finished cases too.
        rows = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)(calls)
    with warnings.catch_warnings(), closing(rows):
        # joblib's advice on cancelled tasks is no use to someone who pressed Ctrl-C.
        warnings.filterwarnings("ignore", ".*input task iterator")
        for number, row in rows:
            keep(number, row)


def run_locally(
    given: Mapping[str, object], cases: Mapping[int, Case], jobs: int, keep: Keep
) -> None:
    """Run `cases` in `jobs` processes. A worker that dies is replaced, and its case run again."""
    # With one job, joblib runs in this process, which a crashing case would take with it.
    left, jobs = dict(cases), min(jobs, max(len(cases), 2))

    def finish(number: int, row: Row) -> None:
        keep(number, row)
        del left[number]

    while left:
        try:
            _run_pool(given, dict(left), jobs, finish)
        except BrokenProcessPool:
            # The pool does not say which case was running, so each suspect is tried alone.
            for number, case in list(islice(left.items(), 2 * jobs)):
                try:
                    _run_pool(given, {number: case}, jobs, finish)
                except BrokenProcessPool:
                    finish(number, error_row(case, ChildProcessError("its process died")))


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


def run_study(
    study: Study, folder: Path | None = None, jobs: int | None = None, scheduler: str | None = None
) -> Document:
    """Run the cases that `folder` lacks, and return the result, which depends on `study` alone.

    Args:
        study: What to run.
        folder: Where to keep each case as it finishes, and then the tables. None writes nothing.
        jobs: Processes on this machine; None for one a core.
        scheduler: The address of a Dask scheduler, to run there instead.
    """
    jobs, given = job_count(jobs), study.parameters.given
    warm_up(study)
    with ExitStack() as held:
        client = None if scheduler is None else held.enter_context(connect(scheduler))
        journal = None if folder is None else held.enter_context(Journal(folder, study))
        rows = dict(journal.rows) if journal else {}
        order = sorted(range(len(study.cases)), key=lambda number: number % _STRIDE)
        left = {number: study.cases[number] for number in order if number not in rows}
        progress = tqdm(
            desc=study.kind, total=len(order), initial=len(rows), unit="case", smoothing=0.02,
            mininterval=0.2 if sys.stderr.isatty() else 10.0, miniters=1,
        )  # fmt: skip

        def keep(number: int, row: Row) -> None:
            if journal:
                journal.add(number, row)
            rows[number] = row
            progress.update()

        with progress:
            if client is None:
                run_locally(given, left, jobs, keep)
            elif left:
                run_on_cluster(client, given, left, keep)
        document = study.document([rows[number] for number in range(len(order))])
        if folder is not None:
            write_tables(document, folder)
    return document
