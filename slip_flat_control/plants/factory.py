"""The plant for each `plant.kind`."""

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.dart.plant import DartPlant
from slip_flat_control.plants.ideal.plant import IdealPlant
from slip_flat_control.plants.interface import Plant


def make_plant(parameters: Parameters) -> Plant:
    """Return the plant at its starting state."""
    deadbeat = parameters["controller.kind"] == "deadbeat"
    if parameters["plant.kind"] == "slip":
        return IdealPlant(parameters, limited=not deadbeat)
    if parameters["plant.kind"] == "gazebo":
        raise InputError("plant.kind 'gazebo' needs the node graph: use `slip-flat hop`")
    if deadbeat:
        raise InputError(
            "controller.kind 'deadbeat' ignores the limits, so it needs plant.kind 'slip'"
        )
    return DartPlant(parameters)
