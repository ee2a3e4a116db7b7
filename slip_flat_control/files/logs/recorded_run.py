"""A recorded run, whatever it was read from, and the figures that follow from it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from slip_flat_control.files.logs.labels import INPUT_LABELS
from slip_flat_control.files.logs.rows import ROW_COLUMNS
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.robot import Robot
from slip_flat_control.model.terrain import Terrain
from slip_flat_control.parameters.spec import Value
from slip_flat_control.plants.interface import LOADED, PlantState
from slip_flat_control.simulation.metrics import FlownApex

_APEX_TICKS = 1.5  # a log's first or last row is an apex if it is within this many ticks of one


class Phase(NamedTuple):
    """A stance or a flight, by its first and its last row."""

    stance: bool
    first: int
    last: int

    @property
    def rows(self) -> slice:
        """Its rows, as an index into a column."""
        return slice(self.first, self.last + 1)


@dataclass
class Run:
    """A run as a table, with one row a control tick.

    Attributes:
        columns: Each of the log's columns by name, NaN where it is unknown.
        settings: The parameters that are known, by name.
        notes: What the user should know of how the log was read.
        terrain: The ground, once `missing_columns.complete` has run.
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

    def phases(self) -> list[Phase]:
        """Return the stances and the flights in their order."""
        stance = self.stance
        firsts = [0, *(np.flatnonzero(np.diff(stance)) + 1).tolist()]
        ends = [*firsts[1:], len(stance)]
        return [Phase(bool(stance[a]), a, b - 1) for a, b in zip(firsts, ends, strict=True)]

    @property
    def starts_at_apex(self) -> bool:
        """Whether the first row is the top of a flight, as in a simulation or a drop."""
        time, vz = self["time"], self["vz"]
        fall = _APEX_TICKS * self.robot.gravity * (time[1] - time[0])
        return bool(not self.stance[0] and -fall <= vz[0] <= 0.0)

    def apex_rows(self) -> list[int]:
        """Return the row of each flight's top after the start.

        A run that ends at an apex is logged up to the tick before it, so that row counts too.
        """
        vz, time, rows = self["vz"], self["time"], []
        rise = _APEX_TICKS * self.robot.gravity * (time[-1] - time[-2])
        tripped = self["foot_z"][-1] < self.terrain.height(self["foot_x"][-1])
        for phase in self.phases():
            if phase.stance or not vz[phase.first] > 0.0:
                continue
            falling = np.flatnonzero(vz[phase.rows] <= 0.0)
            if len(falling):
                rows.append(phase.first + int(falling[0]))
            elif phase.last == len(vz) - 1 and vz[-1] <= rise and not tripped:
                rows.append(phase.last)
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
        logged = [name for name in PlantState._fields if name in ROW_COLUMNS]
        values: dict[str, Any] = {name: float(self[name][row]) for name in logged}
        values["stance"] = values["stance"] > 0.5
        return PlantState(**values, friction=0.0, scuff=0.0, fallen=False)
