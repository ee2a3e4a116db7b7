"""Running one case, wherever that happens."""

import json
from collections.abc import Mapping
from contextlib import suppress

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import Simulation
from slip_flat_control.simulation.metrics import RunResult
from slip_flat_control.studies.study import Case, Row, Study
from slip_flat_control.version import VERSION

_LONGEST_MESSAGE = 300  # An error's message is cut to this many characters in its table.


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


def rehearse(study: Study) -> None:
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
