"""What a study is: its cases, how one is run, and the document that holds the results."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import Simulation
from slip_flat_control.simulation.metrics import RunResult
from slip_flat_control.version import VERSION

STUDY_FORMAT = 1
MAX_CASES = 100_000

Row = dict[str, Any]
"""One line of a table, in JSON's types."""

Document = dict[str, Any]
"""A study's header and its results, as `--json` prints them. Figures need nothing else."""

_LONGEST_MESSAGE = 300  # An error's message is cut to this many characters in its table.


class Case(NamedTuple):
    """One run of the closed loop.

    Attributes:
        labels: The columns that name the case in its table.
        changes: The parameters in which it differs from the study's.
        measure: Runs it and returns the other columns. Workers import it by its name.
        blank: The values of those columns if it raises an error.
    """

    labels: Row
    changes: Mapping[str, object]
    measure: Callable[[Parameters], Row]
    blank: Row


@dataclass(frozen=True)
class Study:
    """A list of cases, and how to read their rows.

    Attributes:
        kind: `attraction`, `noise` or `paper`.
        parameters: What every case starts from.
        design: The axes of the sweep. With `parameters` they decide every case.
        cases: The runs.
        tabulate: Turns a row for each case, in order, into the document's tables and summary.
    """

    kind: str
    parameters: Parameters
    design: Row
    cases: Sequence[Case]
    tabulate: Callable[[list[Row]], Document]

    def __post_init__(self) -> None:
        if self.parameters["commands.hops"]:
            raise InputError("a study holds one target, so commands.hops must be empty")

    @property
    def header(self) -> Document:
        """Everything that the numbers depend on."""
        return {
            "format": STUDY_FORMAT,
            "study": self.kind,
            "version": VERSION,
            "seed": self.parameters["run.seed"],
            "parameters": dict(self.parameters),
            "design": self.design,
        }

    def document(self, rows: list[Row]) -> Document:
        """Return the whole result, given a row for each case."""
        raised = [row["message"] for row in rows if row["outcome"] == "error"]
        errors = {"errors": len(raised), "first_error": raised[0] if raised else None}
        return {**self.header, **errors, **self.tabulate(rows)}


def check_size(cases: int) -> None:
    """Refuse a study of more than `MAX_CASES` cases, before any of them is built."""
    if cases > MAX_CASES:
        raise InputError(f"that is {cases:,} cases; the limit is {MAX_CASES:,}")


def evenly_spaced(low: float, high: float, count: int) -> list[float]:
    """Return `count` values from `low` to `high`, rounded to 12 decimals to print well."""
    check_size(count)
    step = (high - low) / max(count - 1, 1)
    return [round(low + step * index, 12) for index in range(count)]


def select(rows: Sequence[Row], **wanted: object) -> list[Row]:
    """Return the rows that have these values in these columns."""
    return [row for row in rows if all(row.get(name) == wanted[name] for name in wanted)]


def from_an_apex(hops: int) -> dict[str, object]:
    """Return the changes that make a run begin at an apex and end after `hops` more."""
    return {"run.hops": hops, "run.end_standing": False, "start.standing": False}


def outcome_of(result: RunResult) -> Row:
    """Return how a run ended. One that stalls or stops itself counts as a fall."""
    return {"outcome": "fell" if result.failure else "ran", "message": result.failure}


def error_row(case: Case, error: BaseException) -> Row:
    """Return the row of a case that raised, which says nothing about the robot."""
    message = " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_MESSAGE]
    return {**case.labels, **case.blank, "outcome": "error", "message": message}


def run_case(given: Mapping[str, object], case: Case, version: str) -> Row:
    """Return the case's row. `version` is the caller's, which a cluster's worker must share."""
    try:
        if version != VERSION:
            raise InputError(f"a worker has version {VERSION} of the package, not {version}")
        row = {**case.labels, **case.measure(Parameters({**given, **case.changes}))}
        # The row goes through JSON now, so that it equals what a resumed study reads back.
        return dict(json.loads(json.dumps(row, allow_nan=False)))
    except Exception as error:
        return error_row(case, error)


def warm_up(study: Study) -> None:
    """Run one hop of each series here, and raise `InputError` if no case of it could run.

    That also fills the cache of compiled code, which each worker would otherwise compile.
    """
    kinds = {
        (case.labels.get("series"), case.labels.get("estimator")): case for case in study.cases
    }
    for case in kinds.values():
        parameters = study.parameters.replace(case.changes)
        target, length = parameters.target, parameters.robot.leg_length
        start = {"start.height": max(target.height, length), "start.speed": target.speed}
        simulation = Simulation(parameters.replace({**start, "run.hops": 1}))
        if simulation.notices:
            raise InputError(f"{simulation.notices[0]}; study a target that can be held")
        # An error in mid-run is not raised here, because each case records its own.
        with suppress(Exception):
            simulation.run()
