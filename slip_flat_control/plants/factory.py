"""The plant for each `plant.kind`."""

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.ideal import IdealPlant
from slip_flat_control.plants.interface import Plant


def make_plant(parameters: Parameters) -> Plant:
    """Return the plant at its starting state."""
    return IdealPlant(parameters, limited=parameters["controller.kind"] != "deadbeat")
