"""A free body as a table with one row a control tick, as logs hold it and plots read it."""

from collections.abc import Iterator, Sequence
from math import nan
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from slip_flat_control.files.logs.streams import Row, Ticks
from slip_flat_control.model.body import BodyState, Readings, Velocity
from slip_flat_control.plants.interface import BodyTruth

if TYPE_CHECKING:
    from slip_flat_control.robot.model import LeggedRobot

BODY_COLUMNS = ("time", "stance", "x", "y", "z", "vx", "vy", "vz", "qx", "qy", "qz", "qw")
"""What every free body's log has: its centre of mass, and its trunk's orientation."""

MODEL_COLUMNS = ("model.mass", "model.leg_length", "model.stiffness", "model.gravity")
TARGET_COLUMNS = ("target_speed", "target_sideways_speed", "target_yaw_rate")
JOINT_QUANTITIES, LIMITS = (
    ("position", "velocity", "effort"),
    ("peak_effort", "stall_effort", "free_speed"),
)


def each(quantities: Sequence[str], names: Sequence[str]) -> list[str]:
    """Return the columns of each quantity in turn, for these joints or legs.

    The prefix also keeps a spreadsheet from taking a joint's name for a formula.
    """
    return [f"{quantity}.{name}" for quantity in quantities for name in names]


def axes(vector: str) -> list[str]:
    """Return the three columns of a vector."""
    return [f"{vector}{axis}" for axis in "xyz"]


class BodyLayout(NamedTuple):
    """The names and the constants that a free body's rows go with.

    Attributes:
        joints: Their names.
        legs: Their names, with no spaces.
        model: The values of `MODEL_COLUMNS`. A free body has no one stiffness, so that is None.
        limits: Each of `LIMITS` in turn, for every joint.
    """

    joints: list[str]
    legs: list[str]
    model: list[float | None]
    limits: list[float]

    @classmethod
    def of(cls, robot: "LeggedRobot") -> "BodyLayout":
        """Return the layout of a robot's log."""
        limits = [getattr(robot.motors, f"{limit}s") for limit in LIMITS]
        return cls(
            list(robot.joint_names), [leg.name.replace(" ", "_") for leg in robot.legs],
            [robot.mass, robot.leg_length, None, robot.gravity],
            np.concatenate(limits).tolist(),
        )  # fmt: skip

    @property
    def first_columns(self) -> list[str]:
        """Those of a row that come before the model's constants, in a CSV log."""
        joints = each(JOINT_QUANTITIES, self.joints)
        return [*BODY_COLUMNS, *axes("force_"), *each(["contact"], self.legs), *joints]

    @property
    def last_columns(self) -> list[str]:
        """The rest of a row."""
        return [
            *axes("origin_"), *axes("spin_"), "ground", "trunk_down",
            *each([*axes("foot_"), *axes("force_")], self.legs),
            *axes("estimate_"), *axes("estimate_v"), *TARGET_COLUMNS, "truth",
        ]  # fmt: skip


def believed_body(estimate: BodyState, readings: Readings | None = None) -> BodyTruth:
    """Return the estimate in the shape of the truth. The ground is under the lowest foot."""
    efforts = np.full(len(estimate.angles), nan) if readings is None else readings.efforts
    return BodyTruth(
        estimate.time, estimate.origin, estimate.orientation, estimate.position, estimate.velocity,
        estimate.spin, estimate.angles, estimate.rates, efforts, estimate.soles, estimate.forces,
        estimate.down, float(estimate.soles[:, 2].min()), not estimate.down.any(), False, False,
    )  # fmt: skip


class BodyRowMaker:
    """Builds rows of the truth, or of the estimate if there is none."""

    def __init__(self) -> None:
        self._ticks, self._target = Ticks(), Velocity(nan, nan, nan)

    def add(self, value: Any) -> None:
        """Take a `BodyTruth`, a `BodyState`, `Readings`, or a `Velocity` as the new target."""
        ticks = self._ticks
        streams = {BodyTruth: ticks.truths, BodyState: ticks.estimates, Readings: ticks.inputs}
        if isinstance(value, Velocity):
            self._target = value
        elif type(value) in streams:
            streams[type(value)].add(value)

    def take(self, final: bool = False) -> Iterator[Row]:
        """Give the rows that are complete; if `final`, without waiting for anything more."""
        for state, estimate in self._ticks.true_pairs(final):
            yield self._row(state, estimate, True)
        for estimate, readings in self._ticks.believed_pairs(final):
            yield self._row(believed_body(estimate, readings), estimate, False)

    def _row(self, state: BodyTruth, estimate: BodyState | None, is_truth: bool) -> Row:
        guess = [(nan,) * 6] if estimate is None else [estimate.position, estimate.velocity]
        parts: list[Any] = [
            (state.time, state.stance), state.position, state.velocity, state.orientation,
            state.forces.sum(axis=0), state.down, state.angles, state.rates, state.efforts,
            state.origin, state.spin, (state.ground, state.trunk_down), *state.feet.T,
            *state.forces.T, *guess, self._target, (is_truth,),
        ]  # fmt: skip
        return tuple(np.concatenate(parts).tolist())
