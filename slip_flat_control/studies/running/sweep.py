"""Running a study: what is left of it, on the chosen workers, with a progress bar."""

import sys
from contextlib import ExitStack
from pathlib import Path

from tqdm import tqdm

from slip_flat_control.studies.running import cluster, workers
from slip_flat_control.studies.running.cases import rehearse
from slip_flat_control.studies.storage.folder import Journal
from slip_flat_control.studies.storage.tables import write_tables
from slip_flat_control.studies.study import Document, Row, Study

# Neighbouring cases take about equally long. Taking every 61st mixes slow and quick ones, so that
# the progress bar's estimate of the time left is right. A prime rarely lines up with a grid's rows.
_STRIDE = 61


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
    jobs, given = workers.job_count(jobs), study.parameters.given
    rehearse(study)
    with ExitStack() as held:
        client = None if scheduler is None else held.enter_context(cluster.connect(scheduler))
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
                workers.run_locally(given, left, jobs, keep)
            elif left:
                cluster.run_on_cluster(client, given, left, keep)
        document = study.document([rows[number] for number in range(len(order))])
        if folder is not None:
            write_tables(document, folder)
    return document
