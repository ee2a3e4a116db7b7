"""The one schema that feeds validation, ROS declarations, `--set` and the docs' table."""

import difflib

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.groups import (
    controller,
    deadbeat,
    display,
    driver,
    footsteps,
    graph,
    legs,
    motors,
    quadruped,
    robot,
    sensing,
    simulation,
    verdict,
)
from slip_flat_control.parameters.spec import Spec

_GROUPS = (
    controller,
    deadbeat,
    footsteps,
    sensing,
    simulation,
    verdict,
    robot,
    legs,
    motors,
    quadruped,
    driver,
    graph,
    display,
)

SCHEMA: dict[str, Spec] = {spec.name: spec for group in _GROUPS for spec in group.SPECS}


def spec_of(name: str) -> Spec:
    """Return the row for `name`, or raise `InputError` suggesting the nearest name."""
    if name in SCHEMA:
        return SCHEMA[name]
    shown = str(name)[:80]
    same_ending = [known for known in SCHEMA if known.endswith("." + shown)]
    nearest = same_ending or difflib.get_close_matches(shown, SCHEMA, n=1, cutoff=0.0)
    raise InputError(f"unknown parameter {shown!r}; did you mean '{nearest[0]}'?")
