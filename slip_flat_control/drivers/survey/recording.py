"""What was heard from the drivers, and what is concluded from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters


class Heard(NamedTuple):
    """One message, in the driver's own units.

    Attributes:
        arrival: When it came, by the computer's calendar clock [s].
        stamp: Its own stamp [s]; its arrival if it has none.
        values: By joint name, by axis (`x`, `y`, `z`), or `closed` for a switch.
        velocities: By joint name.
    """

    arrival: float
    stamp: float
    values: Mapping[str, float]
    velocities: Mapping[str, float] = {}


Recording = Mapping[str, list[Heard]]
"""The messages of each signal: `joint`, `imu`, `force`, `contact` and `odometry`."""


class Bench(Protocol):
    """The drivers and the person beside the robot. It has no way to send a command."""

    def listen(self, seconds: float) -> Recording:
        """Return what arrives in the next `seconds`."""

    def ask(self, request: str) -> Recording | None:
        """Return what arrives until the user has done `request`; None if no one answers."""

    def publishers(self, signal: str) -> int:
        """Return how many nodes publish on a signal's topic."""

    def candidates(self, signal: str) -> list[str]:
        """Return the other topics that have that signal's message type."""


@dataclass
class Survey:
    """The conclusions so far.

    Attributes:
        parameters: The user's, with `settings` applied.
        topics: Each heard topic's figures, by its name.
        notes: What is worth knowing, and is not wrong.
        problems: What is wrong.
        settings: The parameters to add or change.
        base: The rotation from the base link's axes to x forward and z up.
    """

    parameters: Parameters
    topics: dict[str, dict[str, object]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    settings: dict[str, object] = field(default_factory=dict)
    base: Array = field(default_factory=lambda: np.eye(3))

    def mend(self, problem: str, name: str, value: object) -> None:
        """Note a problem together with the parameter that mends it."""
        try:
            self.parameters = self.parameters.replace({name: value})
            self.settings[name] = value
        except InputError as error:
            problem = f"{problem}, and {name} cannot mend that: {error}"
        self.problems.append(problem)


def medians(messages: Iterable[Heard]) -> dict[str, float]:
    """Return the median of each value's finite samples; a value that has none is left out."""
    columns: dict[str, list[float]] = {}
    for message in messages:
        for key, value in message.values.items():
            if np.isfinite(value):
                columns.setdefault(key, []).append(value)
    return {key: float(np.median(column)) for key, column in columns.items()}


def rounded(value: float) -> float:
    """Return `value` to six significant digits, for a parameter file."""
    return float(f"{value:.6g}") + 0.0
