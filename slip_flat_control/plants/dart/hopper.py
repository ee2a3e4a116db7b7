"""The rigid-body hopper on DART."""

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.dart.engine import DartEngine
from slip_flat_control.plants.interface import PlantState
from slip_flat_control.plants.rigid_body.hopper import RigidHopper


class DartHopper(RigidHopper):
    """A `RigidHopper` whose engine is DART."""

    def __init__(self, parameters: Parameters, start: PlantState | None = None) -> None:
        super().__init__(parameters, DartEngine, start)
