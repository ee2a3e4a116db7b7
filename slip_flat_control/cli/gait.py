"""`slip-flat gait`: the periodic passive gait through the target apex."""

import argparse
import math

from slip_flat_control.cli import options

add_arguments = options.add_parameter_options

_UNITS = {
    "touchdown_angle": "rad",
    "stance_time": "s",
    "flight_time": "s",
    "stride_length": "m",
    "swing_rate": "rad/s at least",
    "friction": "at least",
}


def run(arguments: argparse.Namespace) -> int:
    """Print the gait, and what it needs of the leg and the floor."""
    from slip_flat_control.model.gait import find_gait

    parameters = options.parameters_from(arguments)
    gait = find_gait(parameters.robot, parameters.target)
    figures = {name: getattr(gait, name) for name in _UNITS}
    if not arguments.json:
        for name, value in figures.items():
            degrees = f" ({math.degrees(value):.2f} deg)" if name == "touchdown_angle" else ""
            print(f"{name.replace('_', ' '):16}{value:9.5f} {_UNITS[name]}{degrees}")
    options.print_result(arguments, figures)
    return 0
