"""What a physics engine gives the rigid-body hopper: forces in, motion out, a step at a time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from slip_flat_control.parameters.values import Parameters


class ContactForces(NamedTuple):
    """The forces at the foot during one physics step [N].

    Attributes:
        foot_x: Of the foot on the leg, in the foot's frame.
        foot_z: Likewise; it is positive when the robot stands upright.
        ground_x: Of the ground on the foot, in the world's frame.
        ground_z: Likewise.
    """

    foot_x: float
    foot_z: float
    ground_x: float
    ground_z: float


class Engine(Protocol):
    """The links and joints of `build_hopper`, on the terrain, at rest with every joint at zero.

    Every list is in the order of the joints that move: the two rails, then the leg's joints.

    Attributes:
        steps: How many physics steps make one control tick.
        has_rotors: Whether the engine itself applies each joint's `inertia` and `friction`.
        crashed: True once the body itself has struck the ground.
    """

    steps: int
    has_rotors: bool
    crashed: bool

    def place(self, positions: Sequence[float], velocities: Sequence[float]) -> None:
        """Set the starting state. It is called at most once, before the first step."""

    def positions(self) -> list[float]:
        """Return the joints' positions [m or rad]."""

    def velocities(self) -> list[float]:
        """Return the joints' velocities [m/s or rad/s]."""

    def step(self, forces: Sequence[float]) -> ContactForces:
        """Apply these forces to the joints [N or N·m] for one physics step."""


EngineMaker = Callable[[Parameters], Engine]
