"""The entry point: picks the subcommand, and turns errors into one line and an exit status."""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from slip_flat_control.environment.extras import use_one_thread
from slip_flat_control.errors import InputError, SlipError
from slip_flat_control.version import VERSION

# Each is a module of this subpackage with `add_arguments(parser)` and `run(arguments) -> int`.
# It imports numerical code inside `run`, so that `--help` answers at once.
COMMANDS = {
    "hop": "run the ROS 2 node graph, with or without a ROS install",
    "simulate": "run the same loop in one process, with no ROS",
    "design": "choose a two-link robot's spring, limits and target from its links and motors",
    "gait": "print the periodic passive gait through the target apex",
    "study": "sweep starts or noise levels, and draw the figures",
    "detect": "find touchdowns and takeoffs in a recorded vertical force",
    "plot": "draw a run from its log",
    "describe": "write the robot's URDF and its Gazebo world",
    "check": "listen to a robot's drivers with the motors off, and say what is wired wrong",
    "drive": "run a real Go2 or G1 under its remote, with no ROS",
    "bench": "time the planners, or a free body's tick, beside their peers",
    "install": "install the solvers, numba and extras that a colcon workspace lacks",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="slip-flat", description="Walking, running and hopping by flatness.")
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words and words[0] == name:
            module = importlib.import_module(f"slip_flat_control.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(words)


def main(words: Sequence[str] | None = None) -> int:
    """Run `slip-flat` and return its exit status: 0 done, 1 fell or failed, 2 bad input."""
    use_one_thread()
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        arguments = _parse(sys.argv[1:] if words is None else words)
        return int(arguments.run(arguments))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (SlipError, OSError) as error:
        print(f"slip-flat: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("slip-flat: interrupted", file=sys.stderr)
        return 1
    finally:
        signal.signal(signal.SIGTERM, previous)
