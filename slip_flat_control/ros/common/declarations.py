"""The parameter schema, declared on a node."""

from array import array

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node

from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.sections import ROS_OWN
from slip_flat_control.parameters.spec import Spec
from slip_flat_control.parameters.values import Parameters


def declare_parameters(node: Node, sees_world: bool, settable: tuple[str, ...]) -> Parameters:
    """Check the values that `node` was started with, declare the schema, and return them.

    The node must have declared its overrides automatically. Unless it `sees_world`, it keeps no
    hidden parameter. All but the `settable` ones are read-only.
    """
    given = {}
    for name, parameter in node.get_parameters_by_prefix("").items():
        if not name.startswith(ROS_OWN):
            given[name] = list(v) if isinstance(v := parameter.value, array) else v
            node.undeclare_parameter(name)
    # ROS reads an empty list as no value at all.
    parameters = Parameters({name: () if v is None else v for name, v in given.items()})
    if not sees_world:
        parameters = parameters.for_controller()
    rows = [
        (name, list(v) if isinstance(v, tuple) else v, _descriptor(SCHEMA[name], name in settable))
        for name, v in parameters.items()
        if sees_world or not SCHEMA[name].hidden
    ]
    node.declare_parameters("", rows, ignore_override=True)
    return parameters


def _descriptor(spec: Spec, settable: bool) -> ParameterDescriptor:
    # With dynamic typing ROS accepts 2 for 2.0. `Spec.check` checks the type instead.
    descriptor = ParameterDescriptor(
        description=f"{spec.meaning} [{spec.unit}]" if spec.unit else spec.meaning,
        read_only=not settable,
        dynamic_typing=True,
    )
    if spec.choices:
        descriptor.additional_constraints = "one of " + ", ".join(spec.choices)
    elif spec.kind == "float":
        span = FloatingPointRange(from_value=float(spec.low), to_value=float(spec.high))
        descriptor.floating_point_range = [span]
    elif spec.kind == "int":
        low, high = int(max(spec.low, -(2**62))), int(min(spec.high, 2**62))
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
    return descriptor
