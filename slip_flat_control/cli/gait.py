"""`slip-flat gait`: the periodic passive gait through the target apex."""

import argparse
import math
import sys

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
    from slip_flat_control.planning.constrained.motors import has_motor_limits
    from slip_flat_control.planning.planners import FlightPlanner

    parameters = options.hopper_parameters(arguments)
    target, notice = parameters.target, ""
    if has_motor_limits(parameters):
        # A passive gait knows nothing of motors, so the planner says what they can hold.
        planner = FlightPlanner(parameters.replace({"controller.kind": "constrained"}))
        target, notice = planner.target, planner.notice
    if notice:
        print(f"slip-flat: {notice}", file=sys.stderr)
    gait = find_gait(parameters.robot, target)
    figures = {name: getattr(gait, name) for name in _UNITS}
    if not arguments.json:
        for name, value in figures.items():
            degrees = f" ({math.degrees(value):.2f} deg)" if name == "touchdown_angle" else ""
            print(f"{name.replace('_', ' '):16}{value:9.5f} {_UNITS[name]}{degrees}")
    options.print_result(
        arguments, {**figures, "height": target.height, "speed": target.speed, "notice": notice}
    )
    return 0
