"""A finished study on disk: one JSON document, and a CSV file for each of its tables."""

import csv
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from slip_flat_control.errors import InputError
from slip_flat_control.studies.report import claims_table
from slip_flat_control.studies.storage.folder import KINDS
from slip_flat_control.studies.study import STUDY_FORMAT, Document, Row


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a path to write to, which then takes the place of `path`: whole, or not at all."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _cell(value: object) -> object:
    if isinstance(value, str):
        # A spreadsheet would run such a text as a formula.
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return value if value is None else json.dumps(value)


def _write_csv(path: Path, rows: Sequence[Row], stamp: Row) -> None:
    columns = dict.fromkeys(name for row in (*rows, stamp) for name in row)
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(columns))
        writer.writeheader()
        for row in rows:
            writer.writerow({name: _cell(value) for name, value in (stamp | row).items()})


def write_tables(document: Document, folder: Path) -> None:
    """Write `<study>.json`, a `<study>_<table>.csv` for each table, and any claims as Markdown."""
    kind = document["study"]
    with replacing(folder / f"{kind}.json") as partial:
        partial.write_text(json.dumps(document, allow_nan=False) + "\n", encoding="utf-8")
    tables = {name: rows for name, rows in document.items() if isinstance(rows, list)}
    tables["parameters"] = [{"name": n, "value": v} for n, v in document["parameters"].items()]
    stamp = {name: document[name] for name in ("seed", "version", "format")}
    for name, rows in tables.items():
        _write_csv(folder / f"{kind}_{name}.csv", rows, stamp)
    if "claims" in document:
        with replacing(folder / f"{kind}_claims.md") as partial:
            partial.write_text(claims_table(document["claims"]), encoding="utf-8")


def read_document(folder: Path) -> Document:
    """Return the finished study in `folder`, or raise `InputError`."""
    for kind in KINDS:
        path = folder / f"{kind}.json"
        if not path.is_file():
            continue
        try:
            document = json.loads(path.read_bytes())
        except (OSError, ValueError, RecursionError):
            document = None
        if not isinstance(document, dict) or document.get("study") != kind:
            raise InputError(f"{path} is not the result of a study")
        if document.get("format") != STUDY_FORMAT:
            raise InputError(f"{path} is not in format {STUDY_FORMAT}, which this version reads")
        return document
    raise InputError(f"{folder} holds no finished study; an unfinished one resumes when run again")
