"""Running cases on this machine's cores, through joblib."""

import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from itertools import islice

import joblib
from joblib.externals.loky import BrokenProcessPool

from slip_flat_control.errors import InputError
from slip_flat_control.install_route import library_command
from slip_flat_control.studies.running.cases import error_row, run_case
from slip_flat_control.studies.study import Case, Row
from slip_flat_control.version import VERSION

MAX_JOBS = 256

Keep = Callable[[int, Row], None]
"""Takes a finished case's number and row."""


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
