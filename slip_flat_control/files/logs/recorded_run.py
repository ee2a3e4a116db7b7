"""A recorded run, whatever it was read from, and the figures that follow from it."""

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np
from numpy.typing import NDArray

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.labels import INPUT_LABELS
from slip_flat_control.files.logs.rows import REQUIRED_COLUMNS
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.robot import Robot
from slip_flat_control.model.terrain import Terrain
from slip_flat_control.parameters.spec import Value
from slip_flat_control.plants.interface import LOADED, PlantState
from slip_flat_control.simulation.metrics import FlownApex

MAX_ROWS = 1_000_000
"""The most ticks that are drawn at once: 16 minutes at 1 kHz, in 250 MB."""

_LARGEST = 1e12
_MOST_JUMPS = 100

Span = tuple[float, float]
"""From and to, in seconds after a log's first row."""


@dataclass
class Run:
    """One row a tick.

    Attributes:
        columns: Each of the log's columns by name, NaN where it is unknown.
        settings: The parameters that are known, by name.
        notes: What the user should know of how the log was read.
        terrain: The ground, once `completion.complete` has run.
    """

    columns: dict[str, Array]
    settings: dict[str, Value]
    notes: list[str]
    terrain: Terrain = field(default_factory=Terrain)

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def has(self, name: str) -> bool:
        """Whether the column holds any number."""
        return name in self.columns and bool(np.isfinite(self[name]).any())

    def is_whole(self, *names: str) -> bool:
        """Whether these columns hold a number in every row."""
        return all(name in self.columns and np.isfinite(self[name]).all() for name in names)

    def setting(self, name: str) -> float | None:
        """Return a number among the parameters, or None if the log does not give it."""
        return cast(float | None, self.settings.get(name))

    @property
    def robot(self) -> Robot:
        """The robot, with the default for any number that is unknown."""
        names = ("mass", "leg_length", "stiffness", "gravity")
        return Robot(**{n: v for n in names if (v := self.setting(f"model.{n}")) is not None})

    @property
    def is_truth(self) -> bool:
        """False for a robot's log, whose state is the estimate."""
        return not self.has("truth") or bool(np.nanmax(self["truth"]) > 0)

    @property
    def stance(self) -> NDArray[np.bool_]:
        """Whether the foot is on the ground."""
        return self["stance"] > 0.5

    def phases(self) -> list[tuple[int, int]]:
        """Return the first row of each stance and each flight, and the row after its last."""
        changes = (np.flatnonzero(np.diff(self["stance"])) + 1).tolist()
        return list(zip([0, *changes], [*changes, len(self["time"])], strict=True))

    def apex_rows(self) -> list[int]:
        """Return the row of each flight's top. A run that ends at an apex ends a tick short."""
        vz, time, rows = self["vz"], self["time"], []
        last_fall = 1.5 * self.robot.gravity * (time[-1] - time[-2])
        tripped = self["foot_z"][-1] < self.terrain.height(self["foot_x"][-1])
        for first, end in self.phases():
            if self["stance"][first] or not vz[first] > 0.0:
                continue
            falling = np.flatnonzero(vz[first:end] <= 0.0)
            if len(falling):
                rows.append(first + int(falling[0]))
            elif end == len(vz) and vz[-1] <= last_fall and not tripped:
                rows.append(end - 1)
        return rows

    def friction(self) -> Array:
        """Return |Fx| / Fz while the foot is loaded, and NaN otherwise."""
        loaded = self.stance & (self["force_z"] > LOADED * self.robot.weight)
        return np.abs(self["force_x"]) / np.where(loaded, self["force_z"], np.nan)

    def summary(self) -> dict[str, object]:
        """Return the apexes and the peaks that the figure shows, as `--json` prints them."""
        table = np.column_stack([self["time"], self["x"], self["z"] - self["ground"], self["vx"]])
        apexes = [FlownApex(*row)._asdict() for row in table[self.apex_rows()].tolist()]
        series = {name: self[name] for name in INPUT_LABELS} | {"friction": self.friction()}
        peak = {name: float(np.nanmax(np.abs(np.append(v, 0.0)))) for name, v in series.items()}
        return {"apexes": apexes, "peak": peak}

    def state(self, row: int) -> PlantState:
        """Return a row as the scene takes it."""
        values = {name: float(self[name][row]) for name in PlantState._fields[:15]}
        values |= {"friction": 0.0, "scuff": 0.0}
        return PlantState(**{**values, "stance": values["stance"] > 0.5}, fallen=False)  # type: ignore[arg-type]


class RunBuilder:
    """Gathers the rows within a span. Time becomes seconds after the first row, always rising.

    Attributes:
        finished: True once the span is over, and reading can stop.
    """

    def __init__(self, names: Sequence[str], span: Span) -> None:
        self.finished, self._names, self._span = False, tuple(names), span
        self._numbers = array("d")
        self._origin = self._last = math.nan
        self._step, self._jumps, self._unusable = 0.0, 0, 0

    def add(self, row: Sequence[float]) -> None:
        """Take a row that begins with `REQUIRED_COLUMNS`."""
        if not sum(map(abs, row[: len(REQUIRED_COLUMNS)])) < _LARGEST:
            self._unusable += 1
            return
        if math.isnan(self._origin):
            self._origin = self._last = row[0]
        if row[0] < self._last:
            self._origin -= self._last + self._step - row[0]
            self._jumps += 1
        else:
            self._step = row[0] - self._last
        self._last, time = row[0], row[0] - self._origin
        self.finished = time > self._span[1]
        if self._span[0] <= time <= self._span[1]:
            if len(self._numbers) >= MAX_ROWS * len(self._names):
                end = self._span[0] + 0.9 * (time - self._span[0])
                raise InputError(
                    f"it has over {MAX_ROWS:,} rows, which is the most that are drawn; choose a "
                    f"part, such as --time {self._span[0]:g}:{end:.5g}"
                )
            self._numbers.append(time)
            self._numbers.extend(row[1:])

    def run(self, settings: Mapping[str, Value], notes: Sequence[str] = ()) -> Run:
        """Return what has been gathered."""
        table = np.frombuffer(self._numbers).reshape(-1, len(self._names))
        if len(table) < 2:
            length = self._last - self._origin
            where = f" in the span of --time; it is {length:.3f} s long" if length > 0 else ""
            raise InputError(f"it has fewer than two rows{where}")
        if self._jumps > min(_MOST_JUMPS, len(table) / 10):
            raise InputError(f"its rows are not in the order of time: {self._jumps} go back")
        table[np.abs(table) > _LARGEST] = np.nan
        if self._unusable:
            notes = (*notes, f"{self._unusable} row(s) with no finite state are left out")
        if self._jumps:
            notes = (*notes, f"time jumps back {self._jumps} time(s); the parts are drawn in turn")
        return Run(dict(zip(self._names, table.T, strict=True)), dict(settings), list(notes))
