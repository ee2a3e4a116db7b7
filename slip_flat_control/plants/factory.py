"""The plant for each `plant.kind`."""

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.ideal.plant import IdealPlant
from slip_flat_control.plants.interface import Plant
from slip_flat_control.plants.rigid_body.dart_engine import DartEngine
from slip_flat_control.plants.rigid_body.mujoco_engine import MujocoEngine
from slip_flat_control.plants.rigid_body.plant import RigidBodyPlant


def make_plant(parameters: Parameters) -> Plant:
    """Return the plant at its starting state."""
    if parameters.is_free_body:
        return _free_body_plant(parameters)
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


def _free_body_plant(parameters: Parameters) -> Plant:
    from slip_flat_control.plants.free_body.plant import FreeBodyPlant

    if (kind := parameters.given.get("plant.kind", "mujoco")) != "mujoco":
        hint = "; `slip-flat hop` runs Gazebo" if kind == "gazebo" else ""
        raise InputError(f"a free body runs on plant.kind 'mujoco', not '{kind}'{hint}")
    return FreeBodyPlant(parameters)
