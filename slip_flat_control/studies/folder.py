"""A study's folder: the journal from which it resumes, and its JSON document and CSV tables."""

import csv
import fcntl
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import TracebackType

from slip_flat_control.errors import InputError
from slip_flat_control.studies.report import claims_table
from slip_flat_control.studies.study import STUDY_FORMAT, Document, Row, Study

JOURNAL = "journal.jsonl"
KINDS = ("attraction", "noise", "paper")
_WRITTEN = (".json", ".csv", ".png", ".pdf", ".md")


def _difference(stored: Document, wanted: Document) -> str:
    """Return the first difference between two headers, in words."""
    for name in dict.fromkeys([*wanted, *stored]):
        old, new = stored.get(name), wanted.get(name)
        if isinstance(old, dict) and isinstance(new, dict) and old != new:
            return _difference(old, new)
        if old != new:
            return f"{name} is {json.dumps(old)[:60]} there and {json.dumps(new)[:60]} here"
    return "its header differs"


def _results_in(folder: Path) -> list[str]:
    files = (path for path in folder.iterdir() if path.suffix in _WRITTEN)
    return sorted(path.name for path in files if path.stem.partition("_")[0] in KINDS)


class Journal:
    """The header on the first line, then a line for each finished case. One writer at a time.

    Attributes:
        rows: The rows of earlier runs, by case number. Errors are left out, so they run again.
    """

    def __init__(self, folder: Path, study: Study) -> None:
        self.rows: dict[int, Row] = {}
        self._path = folder / JOURNAL
        try:
            folder.mkdir(parents=True, exist_ok=True)
            begun = self._path.exists() and self._path.stat().st_size > 0
            if not begun and (names := _results_in(folder)):
                raise InputError(f"{folder} already holds {names[0]}; choose another --out")
            self._file = self._path.open("a+b")
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}") from None
        try:
            self._resume(study)
        except BaseException:
            self._file.close()
            raise

    def __enter__(self) -> "Journal":
        return self

    def __exit__(self, kind: type | None, error: object, trace: TracebackType | None) -> None:
        with self._file:
            self._file.flush()
            os.fsync(self._file.fileno())

    def add(self, number: int, row: Row) -> None:
        """Write a finished case through to the file."""
        self._append({"case": number, "row": row})

    def _append(self, entry: Document) -> None:
        self._file.write(json.dumps(entry).encode() + b"\n")
        self._file.flush()

    def _resume(self, study: Study) -> None:
        folder, header = self._path.parent, json.loads(json.dumps(study.header))
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another study is running in {folder}") from None
        self._file.seek(0)
        first = self._file.readline()
        if not first:
            self._append(header)
            return
        stored = self._parse(first, 1)
        if isinstance(stored.get("parameters"), dict):
            # A parameter that was added after the study began changes nothing at its default.
            known = {*stored["parameters"], *study.parameters.given}
            header["parameters"] = {n: v for n, v in header["parameters"].items() if n in known}
            # The default gait was once `trot`, and no hopper has a use for it.
            is_idle = not (study.parameters.is_free_body or "gait.kind" in study.parameters.given)
            if is_idle and "gait.kind" in known:
                header["parameters"]["gait.kind"] = stored["parameters"]["gait.kind"]
        if stored != header:
            raise InputError(
                f"{folder} holds another study: {_difference(stored, header)}; choose another --out"
            )
        for count, line in enumerate(self._file.readlines(), start=2):
            if line.endswith(b"\n"):
                self._take(self._parse(line, count), study, count)
            else:
                # A crash or a full disk cut the last line short, so its case runs again.
                self._file.truncate(self._file.tell() - len(line))

    def _parse(self, line: bytes, count: int) -> Document:
        try:
            entry = json.loads(line)
        except (ValueError, RecursionError):
            entry = None
        if not isinstance(entry, dict) or not line.endswith(b"\n"):
            raise self._damaged(count)
        return entry

    def _take(self, entry: Document, study: Study, count: int) -> None:
        number, row = entry.get("case"), entry.get("row")
        if not (
            isinstance(number, int) and 0 <= number < len(study.cases) and isinstance(row, dict)
        ):
            raise self._damaged(count)
        case = study.cases[number]
        whole = row.keys() >= {*case.blank, "outcome", "message"}
        if not (whole and case.labels.items() <= row.items()):
            raise self._damaged(count)
        if row["outcome"] != "error":
            self.rows[number] = row

    def _damaged(self, count: int) -> InputError:
        cure = "choose another --out" if count == 1 else "delete that line to run its case again"
        return InputError(f"line {count} of {self._path} is damaged; {cure}")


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
