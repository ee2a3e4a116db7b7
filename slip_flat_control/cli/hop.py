"""`slip-flat hop`: the ROS 2 node graph on a built-in plant."""

import argparse
import sys

from slip_flat_control.cli import options

add_arguments = options.add_run_options


def run(arguments: argparse.Namespace) -> int:
    """Print a line a hop and a summary. Ctrl-C ends the run in good order."""
    from slip_flat_control.ros.installation import require_ros

    parameters = options.parameters_from(arguments)
    require_ros("slip-flat hop")
    from slip_flat_control.ros.hop import run_hop
    from slip_flat_control.ros.rehearsal import check_run

    check_run(parameters)
    result, status = run_hop(parameters, (), sys.stderr if arguments.json else None)
    if status != 2:
        options.print_result(arguments, result)
    return status
