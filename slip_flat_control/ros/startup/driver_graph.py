"""The graph behind a robot's drivers. It needs no ROS."""

from collections.abc import Sequence

from slip_flat_control.drivers.inputs import DriverInputs
from slip_flat_control.environment.share import share_directory
from slip_flat_control.errors import InputError
from slip_flat_control.model.signals import PLANNERS
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.startup.graph import Process, control_graph, optional_nodes, process

BRIDGE = "driver_bridge"
ROBOT_LOOP = "robot_loop"
GUARD = "motor_guard"

# These default to the figures of the paper's 80 kg runner, which would break any other robot.
_NEVER_ASSUMED = (
    "model.mass", "model.leg_length", "model.stiffness", "leg.kind", "leg.effort_limit",
    "limits.leg_offset", "limits.hip_torque", "limits.swing_rate", "target.height", "target.speed",
)  # fmt: skip

_SET_BY_PEAK_EFFORTS = ("limits.hip_torque", "leg.effort_limit")


def driver_graph(parameters: Parameters, observers: Sequence[str] = ()) -> list[Process]:
    """Return the bridge, the control nodes, and `observers` such as `visualizer`.

    The first process has the bridge. With `graph.shared_process` it has the three nodes of the
    1 kHz path too, and a guard watches it from outside.
    """
    DriverInputs(parameters)  # This refuses a wrong `driver` or `leg` before any process starts.
    watching = [process(name, parameters) for name in observers]
    known = parameters.for_controller()
    if parameters.flag("graph.shared_process"):
        names = (ROBOT_LOOP, GUARD, *PLANNERS, *optional_nodes(parameters))
        return [*(process(name, known) for name in names), *watching]
    return [process(BRIDGE, known), *control_graph(parameters), *watching]


def for_robot(parameters: Parameters) -> Parameters:
    """Return `parameters` if they are fit for hardware: nothing assumed, and no automatic start."""
    stated = {
        *parameters.given,
        *(_SET_BY_PEAK_EFFORTS if parameters["motors.peak_efforts"] else ()),
    }
    if unset := [name for name in _NEVER_ASSUMED if name not in stated]:
        raise InputError(
            f"a robot's parameter file (params:=FILE) must set {', '.join(unset)}; "
            f"start from a robot_*.yaml in {share_directory() / 'config'}"
        )
    if parameters.flag("graph.autostart"):
        raise InputError("graph.autostart is for simulators; a robot is armed by its services")
    return parameters
