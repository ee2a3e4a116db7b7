"""The plant for each `plant.kind`."""

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.dart.engine import DartEngine
from slip_flat_control.plants.ideal.plant import IdealPlant
from slip_flat_control.plants.interface import Plant
from slip_flat_control.plants.mujoco.engine import MujocoEngine
from slip_flat_control.plants.rigid_body.plant import RigidBodyPlant


def make_plant(parameters: Parameters) -> Plant:
    """Return the plant at its starting state."""
    kind, deadbeat = parameters["plant.kind"], parameters["controller.kind"] == "deadbeat"
    if kind == "slip":
        return IdealPlant(parameters, limited=not deadbeat)
    if kind == "gazebo":
        raise InputError("plant.kind 'gazebo' needs the node graph: use `slip-flat hop`")
    if deadbeat:
        raise InputError(
            "controller.kind 'deadbeat' ignores the limits, so it needs plant.kind 'slip'"
        )
    return RigidBodyPlant(parameters, DartEngine if kind == "dart" else MujocoEngine)
