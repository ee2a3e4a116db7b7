"""What the user of the live view can ask of a run. An `Apex` or a `Velocity` is a new target."""

from enum import Enum
from typing import NamedTuple

from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex


class Push(NamedTuple):
    """A change of the body's velocity along x, z and y [m/s]."""

    horizontal: float
    vertical: float
    sideways: float = 0.0


class ChooseGait(NamedTuple):
    """The name of the gait that a free body is to change to."""

    name: str


class ChooseGround(NamedTuple):
    """The shipped course on which the run is to start again; "" for the ground that was given."""

    name: str


class Pace(NamedTuple):
    """The share of its usual rate at which the run is to go; 0 pauses."""

    factor: float


class Action(Enum):
    """A button. STOP brings the robot to a stand, and RESET puts the run back to its start."""

    STOP = "Stop"
    START = "Start"
    RESET = "Reset"


Request = Apex | Velocity | Push | ChooseGait | ChooseGround | Pace | Action
