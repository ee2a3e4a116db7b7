"""Parameter files and `NAME=VALUE` settings."""

from collections.abc import Iterable
from pathlib import Path

import yaml

from slip_flat_control.parameters.values import Parameters


def _flatten(tree: dict[str, object], prefix: str = "") -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in tree.items():
        if isinstance(value, dict):
            wrapper = key in ("/**", "ros__parameters")
            flat |= _flatten(value, prefix if wrapper else f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def load_parameters(files: Iterable[str | Path] = (), settings: Iterable[str] = ()) -> Parameters:
    """Return the defaults, overridden by each file in turn and then by each `NAME=VALUE`."""
    given: dict[str, object] = {}
    for file in files:
        given |= _flatten(yaml.safe_load(Path(file).read_text()))
    for setting in settings:
        name, _, text = setting.partition("=")
        given[name] = yaml.safe_load(text)
    return Parameters(given)
