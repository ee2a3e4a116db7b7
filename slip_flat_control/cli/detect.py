"""`slip-flat detect`: touchdowns and takeoffs in a recorded vertical force."""

import argparse
from pathlib import Path

from slip_flat_control.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the file, and the options that say how to read it."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a text table with the force")
    parser.add_argument(
        "--rate", type=float, metavar="HZ", help="samples a second, if the file has no time column"
    )
    parser.add_argument("--column", metavar="NAME", help="the force's header, or number from 1")
    parser.add_argument("--time-column", metavar="NAME", help="likewise for the time")
    parser.add_argument(
        "--decimal", choices=("point", "comma"), help="the decimal mark, if the file leaves it open"
    )
    options.add_parameter_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print a line an event, and the counts."""
    from slip_flat_control.files.force_recording import read_force
    from slip_flat_control.sensing.contact.recorded_events import find_events

    threshold = options.parameters_from(arguments).number("sensors.contact_threshold")
    mark = {"point": ".", "comma": ","}.get(arguments.decimal)
    times, forces, source = read_force(
        arguments.file, arguments.rate, arguments.column, arguments.time_column, mark
    )
    touchdowns, takeoffs = find_events(times, forces, threshold)
    if not arguments.json:
        events = [(time, "touchdown") for time in touchdowns] + [(t, "takeoff") for t in takeoffs]
        for time, name in sorted(events):
            print(f"{name:10}{time:12.4f} s")
    counts = f"{len(touchdowns)} touchdowns and {len(takeoffs)} takeoffs"
    options.say(arguments, f"{counts} in {times[-1] - times[0]:.2f} s ({source})")
    options.print_result(arguments, {"touchdowns": touchdowns, "takeoffs": takeoffs})
    return 0
