"""A recorded run, whatever it was read from, and the figures that follow from it."""

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.body_rows import BODY_COLUMNS, JOINT_QUANTITIES, axes, each
from slip_flat_control.files.logs.rows import INPUT_LABELS, REQUIRED_COLUMNS, ROW_COLUMNS
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.robot import Robot
from slip_flat_control.model.terrain import Terrain
from slip_flat_control.parameters.spec import Value
from slip_flat_control.plants.interface import LOADED, BodyTruth, PlantState, Truth
from slip_flat_control.simulation.course import StepCounter
from slip_flat_control.simulation.metrics import FlownApex
from slip_flat_control.simulation.strides import along_heading, headings, top_from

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
        terrain: The ground, once `read_run` has worked it out.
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
    def is_free_body(self) -> bool:
        """Whether the log is a free body's, with the columns of `BodyLayout`."""
        return "qw" in self.columns

    def names(self, quantity: str) -> list[str]:
        """Return the joints or the legs that have a column of `quantity`."""
        prefix = f"{quantity}."
        return [name.removeprefix(prefix) for name in self.columns if name.startswith(prefix)]

    def table(self, names: Sequence[str], rows: Any = slice(None)) -> Array:
        """Return these columns side by side, with NaN for any that the log lacks."""
        unknown = np.full(np.shape(self["time"][rows]), np.nan)
        found = [self[name][rows] if name in self.columns else unknown for name in names]
        return np.stack(found, axis=-1) if found else np.empty((*unknown.shape, 0))

    def twists(self) -> Array:
        """Return a free body's rows of forward and sideways speed [m/s], and yaw rate [rad/s]."""
        yaws, steps = headings(self.table(BODY_COLUMNS[-4:])), np.diff(self["time"])
        rates = np.diff(yaws) / np.where(steps > 0.0, steps, np.inf)
        return np.column_stack([*along_heading(self.table(axes("v")), yaws), [*rates, rates[-1]]])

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
        if self.is_free_body:
            return self._step_tops()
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
        across = np.hypot(self["force_x"], self.columns.get("force_y", 0.0))
        return across / np.where(loaded, self["force_z"], np.nan)

    def summary(self) -> dict[str, object]:
        """Return the apexes and the peaks that the figure shows, as `--json` prints them."""
        speeds = self.twists()[:, 0] if self.is_free_body else self["vx"]
        table = np.column_stack([self["time"], self["x"], self["z"] - self["ground"], speeds])
        apexes = [FlownApex(*row)._asdict() for row in table[self.apex_rows()].tolist()]
        inputs = [*INPUT_LABELS, *each(["effort"], self.names("effort"))]
        series = {name: self[name] for name in inputs if name in self.columns}
        series["friction"] = self.friction()
        peak = {name: float(np.nanmax(np.abs(np.append(v, 0.0)))) for name, v in series.items()}
        return {"apexes": apexes, "peak": peak}

    def state(self, row: int) -> Truth:
        """Return a row as the scene takes it."""
        if self.is_free_body:
            return self._body_state(row)
        logged = [name for name in PlantState._fields if name in ROW_COLUMNS]
        values: dict[str, Any] = {name: float(self[name][row]) for name in logged}
        values["stance"] = values["stance"] > 0.5
        return PlantState(**values, friction=0.0, scuff=0.0, fallen=False)

    def _body_state(self, row: int) -> BodyTruth:
        joints, legs = self.names("position"), self.names("contact")

        def read(names: Sequence[str]) -> Array:
            return self.table(names, row)

        feet, forces = (
            read(each(axes(f"{name}_"), legs)).reshape(3, -1).T for name in ("foot", "force")
        )
        trunk = map(read, (axes("origin_"), BODY_COLUMNS[-4:], axes(""), axes("v"), axes("spin_")))
        motors = (read(each([quantity], joints)) for quantity in JOINT_QUANTITIES)
        time, ground = read(["time", "ground"]).tolist()
        rest = (feet, forces, read(each(["contact"], legs)), ground, not self.stance[row])
        return BodyTruth._make((time, *trunk, *motors, *rest, False, False))

    def _step_tops(self) -> list[int]:
        """Return the highest row of each step, or of each bounce if the contacts are not known."""
        down, vz = self.table(each(["contact"], self.names("contact"))), self["vz"]
        if not down.size:
            return (np.flatnonzero((vz[:-1] > 0.0) & (vz[1:] <= 0.0)) + 1).tolist()
        steps, ticks = (
            StepCounter(self.robot.time_scale),
            zip(self["time"], down > 0.5, strict=True),
        )
        starts = [0, *(row for row, tick in enumerate(ticks) if steps.update(*tick))]
        spans = ((first + top_from(last + 1 - first), last + 1) for first, last in pairwise(starts))
        return [first + int(np.argmax(self["z"][first:end])) for first, end in spans]


MAX_ROWS = 1_000_000
"""The most ticks that are drawn at once: 16 minutes at 1 kHz. Wide rows count for more."""

_USUAL_WIDTH = 50  # columns; a million such rows take 400 MB

_LARGEST = (
    1e12  # in SI units; a larger number is from a run that diverged, and would spoil the axes
)
_MOST_JUMPS = 100  # back in time; a few are resets of a simulator, and more are rows out of order

Span = tuple[float, float]
"""From and to, in seconds after a log's first row."""


class RunBuilder:
    """Gathers the rows within a span. Time becomes seconds after the first row, always rising.

    Attributes:
        finished: True once the span is over, and reading can stop.
    """

    def __init__(self, names: Sequence[str], span: Span) -> None:
        self.finished, self._names = False, tuple(names)
        self._start, self._end = span
        self._most_rows = MAX_ROWS * _USUAL_WIDTH // max(len(names), _USUAL_WIDTH)
        self._numbers = array("d")
        self._origin = self._last_stamp = math.nan
        self._step, self._jumps, self._unusable = 0.0, 0, 0

    @property
    def elapsed(self) -> float:
        """The time of the last row so far, after the first [s]; NaN before any row."""
        return self._last_stamp - self._origin

    def add(self, row: Sequence[float]) -> None:
        """Take a row that begins with `REQUIRED_COLUMNS`, or with `BODY_COLUMNS`."""
        is_finite = sum(map(abs, row[: len(REQUIRED_COLUMNS)])) < _LARGEST
        if not is_finite or len(row) != len(self._names):
            self._unusable += 1
            return
        stamp, *values = row
        self._advance(stamp)
        time = self.elapsed
        self.finished = time > self._end
        if self._start <= time <= self._end:
            if len(self._numbers) >= self._most_rows * len(self._names):
                end = self._start + 0.9 * (time - self._start)
                raise InputError(
                    f"it has over {self._most_rows:,} rows, which is the most that are drawn; "
                    f"choose a part, such as --time {self._start:g}:{end:.5g}"
                )
            self._numbers.append(time)
            self._numbers.extend(values)

    def _advance(self, stamp: float) -> None:
        if math.isnan(self._origin):
            self._origin = self._last_stamp = stamp
        if stamp < self._last_stamp:
            # The origin moves, so that this row follows the last one by the usual step.
            self._origin -= self._last_stamp + self._step - stamp
            self._jumps += 1
        else:
            self._step = stamp - self._last_stamp
        self._last_stamp = stamp

    def run(self, settings: Mapping[str, Value], notes: Sequence[str] = ()) -> Run:
        """Return what has been gathered."""
        table = np.frombuffer(self._numbers).reshape(-1, len(self._names))
        if len(table) < 2:
            length = self.elapsed
            where = f" in the span of --time; it is {length:.3f} s long" if length > 0 else ""
            raise InputError("; ".join([f"it has fewer than two rows{where}", *notes]))
        if self._jumps > min(_MOST_JUMPS, len(table) / 10):
            raise InputError(f"its rows are not in the order of time: {self._jumps} go back")
        table[np.abs(table) > _LARGEST] = np.nan
        if self._unusable:
            notes = (*notes, f"{self._unusable} row(s) with no finite state are left out")
        if self._jumps:
            notes = (*notes, f"time jumps back {self._jumps} time(s); the parts are drawn in turn")
        return Run(dict(zip(self._names, table.T, strict=True)), dict(settings), list(notes))
