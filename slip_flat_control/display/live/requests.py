"""What the user of the live view can ask of a run. An `Apex` asks for a new target."""

from enum import Enum
from typing import NamedTuple

from slip_flat_control.model.robot import Apex


class Push(NamedTuple):
    """A change of the body's velocity [m/s]."""

    horizontal: float
    vertical: float


class Pace(NamedTuple):
    """The share of its usual rate at which the run is to go; 0 pauses."""

    factor: float


class Action(Enum):
    """A button. STOP brings the robot to a stand, and RESET puts the run back to its start."""

    STOP = "Stop"
    START = "Start"
    RESET = "Reset"


Request = Apex | Push | Pace | Action
