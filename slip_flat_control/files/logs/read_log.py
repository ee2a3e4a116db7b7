"""Any log as a `Run`."""

import math
from collections.abc import Mapping
from pathlib import Path

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.csv.reader import read_csv
from slip_flat_control.files.logs.labels import INPUT_LABELS
from slip_flat_control.files.logs.log_file import require_mcap
from slip_flat_control.files.logs.missing_columns import complete
from slip_flat_control.files.logs.recorded_run import Run
from slip_flat_control.files.logs.run_builder import Span
from slip_flat_control.parameters.spec import Value

_BAG_ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd", ".mcap.zst", ".db3.zst")


def read_run(
    path: Path,
    span: Span = (0.0, math.inf),
    namespace: str | None = None,
    given: Mapping[str, Value] | None = None,
) -> Run:
    """Read a CSV log, an MCAP file or a bag. The `given` parameters win over the log's own."""
    try:
        if _is_bag(path):
            path.stat()  # a missing file is a better cause to name than a missing library
            require_mcap()
            from slip_flat_control.files.logs.mcap.reader import read_bag

            run = read_bag(path, span, namespace, dict(given or {}))
        else:
            run = read_csv(path, span, namespace)
            run.settings |= given or {}
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    complete(run)
    unknown = [name for name in (*INPUT_LABELS, "friction") if f"limits.{name}" not in run.settings]
    if unknown:
        run.notes.append(
            f"it does not give limits.{', limits.'.join(unknown)}; to draw them, give --params"
        )
    return run


def log_stem(path: Path) -> str:
    """Return a log's name without its ending, as in `run` for `run.mcap.zstd`."""
    endings = [ending for ending in _BAG_ENDINGS if path.name.lower().endswith(ending)]
    if path.is_dir():
        return path.name
    return path.name[: -len(endings[0])] if endings else path.stem


def _is_bag(path: Path) -> bool:
    return path.is_dir() or path.name.lower().endswith(_BAG_ENDINGS)
