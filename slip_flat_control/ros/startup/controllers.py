"""The file of ros2_control's controllers that serves one robot's `driver` parameters."""

import yaml

from slip_flat_control.drivers.commands import command_topics
from slip_flat_control.drivers.inputs import DriverInputs
from slip_flat_control.parameters.values import Parameters

_INTERFACES = {
    "effort": ("effort",),
    "position": ("position",),
    "impedance": ("position", "velocity", "effort", "kp", "kd"),
}
_FORWARD = "forward_command_controller/ForwardCommandController"
# Each sensor's broadcaster, and the usual names of the sensor and its frame.
_BROADCASTERS = {
    "imu": ("imu_sensor_broadcaster/IMUSensorBroadcaster", "imu", "body"),
    "force": (
        "force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster",
        "foot_wrench",
        "foot",
    ),
}
_HEADER = """\
# The ros2_control controllers for this robot. Put in the sensors' names and frames from your URDF's
# <ros2_control> tag. From Lyrical on, give this file to each spawner too, as --param-file.
# The order of the joints matters, because the commands carry no names.
"""


def controllers_yaml(parameters: Parameters) -> str:
    """Return the file. A topic that no stock controller would have, by its name, is left out."""
    inputs, names = DriverInputs(parameters), command_topics(parameters)
    wiring = inputs.joints.wiring
    motors = list(wiring.names[: wiring.motors])
    found: dict[str, tuple[str, dict[str, object]]] = {}
    for sensor, (kind, name, frame) in _BROADCASTERS.items():
        if (stream := getattr(inputs, sensor)) is not None:
            frame = wiring.robot.base if wiring.robot else frame
            found[stream.topic] = (kind, {"sensor_name": name, "frame_id": frame})
    interfaces = _INTERFACES[parameters.text("driver.command")]
    if len(names) == len(interfaces):
        for topic, interface in zip(names, interfaces, strict=True):
            found[topic] = (_FORWARD, {"joints": list(motors), "interface_name": interface})
    manager: dict[str, object] = {
        "update_rate": round(parameters.number("controller.rate")),
        # From Kilted on it is true, and a joint just past its limit then switches the position
        # controller off while kp stays on.
        "enforce_command_limits": False,
        "joint_state_broadcaster": {"type": "joint_state_broadcaster/JointStateBroadcaster"},
    }
    sections = {"controller_manager": manager}
    for topic, (kind, settings) in found.items():
        *path, ending = topic.split("/")
        if path and path[-1] and ending in ("commands", "imu", "wrench"):
            manager[path[-1]], sections[path[-1]] = {"type": kind}, settings
    tree = {name: {"ros__parameters": settings} for name, settings in sections.items()}
    return _HEADER + yaml.safe_dump(tree, sort_keys=False, default_flow_style=None)
