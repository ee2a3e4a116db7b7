"""A leg on a boom as a table with one row a control tick, as logs hold it and plots read it."""

import math
from collections import OrderedDict
from collections.abc import Iterator
from math import nan
from typing import Any

from slip_flat_control.files.logs.streams import Row, Ticks
from slip_flat_control.legs.motors import UNLIMITED, MotorSample, stated_motors
from slip_flat_control.messages import topics
from slip_flat_control.model.dynamics import leg_force
from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.model.signals import LegCommand, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import PlantState

INPUT_LABELS = {
    "leg_offset": "leg offset [m]",
    "hip_torque": "hip torque [N·m]",
    "swing_rate": "swing rate [rad/s]",
}


NEXT_FOOTHOLD = "next_foothold_x"
"""The newest footstep plan's foothold after the one that ends its own flight [m]; else NaN."""
FORBIDDEN = "forbidden"
"""1 where the ground under the body is forbidden, and else 0."""
COURSE_COLUMNS = (NEXT_FOOTHOLD, FORBIDDEN)


def logs_course(parameters: Parameters) -> bool:
    """Whether a run has footsteps or forbidden ground to log."""
    return parameters.plans_footsteps or bool(parameters["terrain.forbidden"])


MOTOR_NAMES = ("hip", "second")
"""How the columns of the hip, and of the knee or the actuator, begin."""

_LIMITS = ("peak_effort", "stall_effort", "free_speed")
_, *_MEASURED = MotorSample._fields
MOTOR_COLUMNS = (*_MEASURED, *(f"{motor}_{limit}" for motor in MOTOR_NAMES for limit in _LIMITS))

_MOST_WAITING = 5000  # samples whose rows have yet to be made
_STAMPS_A_SECOND = 100_000  # Stamps that round to the same one of these are of one tick.


def logs_motors(parameters: Parameters) -> bool:
    """Whether a run has motors to log: it describes them, or it is on MuJoCo."""
    return parameters.has_leg_model or parameters["plant.kind"] == "mujoco"


class MotorTrack:
    """Keeps the recent `MotorSample`s until the rows of their times are made.

    Without `parameters` the limits are unknown.
    """

    def __init__(self, parameters: Parameters | None) -> None:
        self._samples: OrderedDict[int, MotorSample] = OrderedDict()
        self._limits = (nan,) * (len(MOTOR_NAMES) * len(_LIMITS))
        if parameters is not None and logs_motors(parameters):
            limits = (
                getattr(motor, name) for motor in stated_motors(parameters) for name in _LIMITS
            )
            self._limits = tuple(limit if limit < UNLIMITED else nan for limit in limits)

    def add(self, sample: MotorSample) -> None:
        """Take a sample."""
        self._samples[round(sample.time * _STAMPS_A_SECOND)] = sample
        if len(self._samples) > _MOST_WAITING:
            self._samples.popitem(last=False)

    def at(self, time: float) -> tuple[float, ...]:
        """Return `MOTOR_COLUMNS` for the row of `time` [s], with NaN for what is unknown."""
        unknown = MotorSample(time, nan, nan, nan, nan)
        _, *measured = self._samples.pop(round(time * _STAMPS_A_SECOND), unknown)
        return (*measured, *self._limits)


def believed_state(estimate: SlipState, command: LegCommand | None, robot: Robot) -> PlantState:
    """Return the estimate in the shape of the truth, with the model's foot and ground force."""
    command = command or LegCommand(estimate.time)
    foot_x, foot_z, force_x, force_z = estimate.foot_x, estimate.ground, 0.0, 0.0
    if estimate.stance:
        force_x, force_z = leg_force(
            estimate.x - foot_x,
            estimate.z - foot_z,
            command.leg_offset,
            command.hip_torque,
            robot.corrected(estimate.mass_ratio, estimate.stiffness_ratio),
        )
    else:
        length = robot.leg_length + command.leg_offset
        foot_x = estimate.x - length * math.cos(estimate.leg_angle)
        foot_z = estimate.z - length * math.sin(estimate.leg_angle)
    if not force_z > 0.0:  # the ground cannot pull
        force_x = force_z = 0.0
    return PlantState(
        time=estimate.time, stance=estimate.stance,
        x=estimate.x, z=estimate.z, vx=estimate.vx, vz=estimate.vz, leg_angle=estimate.leg_angle,
        foot_x=foot_x, foot_z=foot_z, ground=estimate.ground,
        leg_offset=command.leg_offset, hip_torque=command.hip_torque, swing_rate=command.swing_rate,
        force_x=force_x, force_z=force_z, friction=0.0, scuff=0.0, fallen=False,
    )  # fmt: skip


REQUIRED_COLUMNS = (
    "time", "stance", "x", "z", "vx", "vz", "leg_angle", "foot_x",
    "leg_offset", "hip_torque", "swing_rate",
)  # fmt: skip
ROW_COLUMNS = (
    *REQUIRED_COLUMNS, "foot_z", "ground", "force_x", "force_z",
    "estimate_x", "estimate_height", "estimate_vx", "estimate_vz", "target_height", "target_speed",
    "truth",
)  # fmt: skip

ROW_TOPICS: dict[topics.Topic, Any] = {
    topics.PLANT_STATE: PlantState,
    topics.SLIP_STATE: SlipState,
    topics.LEG_COMMAND: LegCommand,
    topics.TARGET: Apex,
}
"""The topics that rows are made from, and the class of each one's value."""


def tick_row(
    before: PlantState,
    after: PlantState,
    estimate: SlipState | None,
    target: Apex | None,
    truth: bool = True,
) -> Row:
    """Return `ROW_COLUMNS` for the tick from `before` to `after`; `estimate` is of `before`."""
    guess = (nan, nan, nan, nan)
    if estimate is not None:
        guess = (estimate.x, estimate.z - estimate.ground, estimate.vx, estimate.vz)
    aim = (nan, nan) if target is None else (target.height, target.speed)
    return (
        before.time, before.stance, before.x, before.z, before.vx, before.vz,
        before.leg_angle, before.foot_x,
        # A state carries the inputs of the tick that led to it, so this tick's are in `after`.
        after.leg_offset, after.hip_torque, after.swing_rate,
        before.foot_z, before.ground, before.force_x, before.force_z,
        *guess, *aim, truth,
    )  # fmt: skip


class RowMaker:
    """Builds rows from `ROW_TOPICS`: of the truth, or of the estimate if there is none."""

    def __init__(self, robot: Robot, target: Apex | None) -> None:
        self._target, self._robot = target, robot
        self._ticks = Ticks()
        self._last_state: PlantState | None = None
        self._last_estimate: SlipState | None = None

    def add(self, value: PlantState | SlipState | LegCommand | Apex) -> None:
        """Take a message's value. An `Apex` is the target from now on."""
        if isinstance(value, Apex):
            self._target = value
        elif isinstance(value, PlantState):
            self._ticks.truths.add(value)
        else:
            ticks = self._ticks
            (ticks.estimates if isinstance(value, SlipState) else ticks.inputs).add(value)

    def take(self, final: bool = False) -> Iterator[Row]:
        """Give the rows that are complete; if `final`, without waiting for anything more."""
        for state, estimate in self._ticks.true_pairs(final):
            before, estimate_before = self._last_state, self._last_estimate
            self._last_state, self._last_estimate = state, estimate
            if before is not None and state.time > before.time:
                yield tick_row(before, state, estimate_before, self._target)
        for guess, command in self._ticks.believed_pairs(final):
            state = believed_state(guess, command, self._robot)
            yield tick_row(state, state, guess, self._target, truth=False)
