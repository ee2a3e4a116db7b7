"""`slip-flat hop`: the ROS 2 node graph on a simulated plant."""

import argparse
import gc
import sys

from slip_flat_control.cli import options

add_arguments = options.add_run_options


def run(arguments: argparse.Namespace) -> int:
    """Print a line for each hop, and a summary. Ctrl-C ends the run cleanly."""
    gc.disable()  # Loading the code makes many objects and little garbage.
    try:
        return _hop(arguments)
    finally:
        gc.enable()


def _hop(arguments: argparse.Namespace) -> int:
    from slip_flat_control.ros.startup.installation import require_ros

    parameters = options.run_parameters(arguments)
    require_ros("slip-flat hop")
    from slip_flat_control.ros.startup.graph import USUAL_OBSERVERS
    from slip_flat_control.ros.startup.hop import run_hop

    wanted = {"recorder": parameters["log.file"], "browser": arguments.view}
    observers = [*USUAL_OBSERVERS, *(name for name, chosen in wanted.items() if chosen)]
    result, status = run_hop(parameters, observers, sys.stderr if arguments.json else None)
    if status != 2:
        options.print_result(arguments, result)
    return status
