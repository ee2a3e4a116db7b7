"""The core's values as messages and back, matched by field name. It imports no ROS."""

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any, TypeVar, cast, get_type_hints

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.legs.motors import MotorSample
from slip_flat_control.legs.real.hip_apex import ApexShift
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import ContactPhase, LegCommand, SensorFrame, SlipState
from slip_flat_control.planning.plans import FlightPlan, Guidance, PlanStatus, StancePlan
from slip_flat_control.plants.interface import PlantState
from slip_flat_control.simulation.metrics import FlownApex

Value = TypeVar("Value")

_VALUES: tuple[type, ...] = (
    SensorFrame, ContactPhase, SlipState, LegCommand, PlantState, FlownApex, Apex, StancePlan,
    FlightPlan, ApexShift, MotorSample, Guidance,
)  # fmt: skip
_HINTS = {kind: get_type_hints(kind) for kind in _VALUES}
# The released `FlightPlan` message cannot gain a field, so its guidance has a message of its own.
del _HINTS[FlightPlan]["guidance"]
_READERS = {kind: attrgetter(*hints) for kind, hints in _HINTS.items()}

# The fields that only the message has, with their defaults. They keep the nodes in step.
_ENVELOPES: dict[type, dict[str, object]] = {
    SensorFrame: {"lockstep": False},
    ContactPhase: {"epoch": 0},
    SlipState: {"replan": False, "lockstep": False, "epoch": 0},
    StancePlan: {"epoch": 0},
    FlightPlan: {"epoch": 0},
}


class MessageWriter:
    """Makes the message that has the same name as a value's class.

    Args:
        message_class: Gives the class for a name such as "SlipState": rclpy's or a bag library's.
        float_array: Makes the kind of array that those classes take.
    """

    def __init__(
        self, message_class: Callable[[str], Any], float_array: Callable[[Iterable[float]], Any]
    ) -> None:
        # Every field is cast, because rclpy aborts the process on an int in a float field.
        casts: dict[object, Callable[[Any], Any]] = {
            float: float, bool: bool, PlanStatus: int, Apex: self, StancePlan: self,
            tuple[float, ...]: float_array,
        }  # fmt: skip
        self._recipes = {
            kind: (
                message_class(kind.__name__),
                [casts.get(hint, lambda a: float_array(a.ravel())) for hint in hints.values()],
            )
            for kind, hints in _HINTS.items()
        }

    def __call__(self, value: Any, **envelope: object) -> Any:
        """Return the message for `value`. A `ContactPhase` needs `frame`, as a message."""
        kind = type(value)
        message_class, casts = self._recipes[kind]
        items = zip(_HINTS[kind], casts, _READERS[kind](value), strict=True)
        fields = {name: convert(item) for name, convert, item in items}
        if kind is StancePlan:
            fields["segments"] = len(value.coefficients)
        return message_class(**fields, **(_ENVELOPES.get(kind, {}) | envelope))


def from_message(kind: type[Value], message: Any) -> Value:
    """Return the value of class `kind` in a message. A malformed plan raises `InputError`."""
    items = _READERS[kind](message)
    if kind is SlipState:
        items = (*items[:-1], tuple(items[-1]))
    elif kind is FlightPlan:
        items = (*items[:-2], from_message(Apex, items[-2]), from_message(StancePlan, items[-1]))
    elif kind is StancePlan:
        try:
            path = np.array(message.coefficients, dtype=float).reshape(message.segments, 2, -1)
            items = (*items[:3], path, message.cost, PlanStatus(message.status))
        except ValueError as error:
            raise InputError(f"a stance plan is malformed: {error}") from error
    return cast(Any, kind)(*items)
