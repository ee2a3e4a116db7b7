"""The one schema that feeds validation, ROS declarations, `--set` and the docs' table."""

import difflib
import importlib
import pkgutil

from slip_flat_control.errors import InputError
from slip_flat_control.parameters import groups
from slip_flat_control.parameters.spec import Spec

# Every module of `groups` is read. These come first, since a reader of the table needs them first.
_FIRST = ("controller", "simulation", "robot")
_GROUPS = dict.fromkeys([*_FIRST, *sorted(m.name for m in pkgutil.iter_modules(groups.__path__))])

SCHEMA: dict[str, Spec] = {
    spec.name: spec
    for group in _GROUPS
    for spec in importlib.import_module(f"{groups.__name__}.{group}").SPECS
}


def spec_of(name: str) -> Spec:
    """Return the row for `name`, or raise `InputError` suggesting the nearest name."""
    if name in SCHEMA:
        return SCHEMA[name]
    shown = str(name)[:80]
    same_ending = [known for known in SCHEMA if known.endswith("." + shown)]
    nearest = same_ending or difflib.get_close_matches(shown, SCHEMA, n=1, cutoff=0.0)
    raise InputError(f"unknown parameter {shown!r}; did you mean '{nearest[0]}'?")
