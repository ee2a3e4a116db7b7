"""The options and the output that the subcommands share."""

import argparse
import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from slip_flat_control.parameters.values import Parameters

RESULT_FORMAT = 1


def add_parameter_options(parser: argparse.ArgumentParser) -> None:
    """Add `--params`, `--set` and `--json`."""
    parser.add_argument(
        "--params", action="append", default=[], type=Path, metavar="FILE",
        help="a ROS 2 parameter file; repeatable, and later ones win",
    )  # fmt: skip
    parser.add_argument(
        "--set", action="append", default=[], dest="settings", metavar="NAME=VALUE",
        help="one parameter; repeatable, and it wins over the files",
    )  # fmt: skip
    parser.add_argument(
        "--json", action="store_true", help="print the result alone, as JSON, on standard output"
    )


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of a run, which `hop` and `simulate` share."""
    add_parameter_options(parser)
    parser.add_argument("--log", type=Path, metavar="FILE", help="record to a .csv or .mcap file")
    parser.add_argument("--overwrite", action="store_true", help="let the log replace a file")
    parser.add_argument("--view", action="store_true", help="serve a live view for the browser")
    parser.add_argument(
        "--view-host", default="127.0.0.1", metavar="HOST",
        help="address that the view listens on (default: %(default)s)",
    )  # fmt: skip
    parser.add_argument(
        "--view-port", type=int, default=8080, metavar="PORT",
        help="its port (default: %(default)s)",
    )  # fmt: skip


def parameters_from(arguments: argparse.Namespace) -> "Parameters":
    """Return the parameters that `--params` and `--set` describe."""
    from slip_flat_control.parameters.files import load_parameters

    return load_parameters(arguments.params, arguments.settings)


def say(arguments: argparse.Namespace, line: str) -> None:
    """Print a line for people: to standard error under `--json`, else to standard output."""
    print(line, file=sys.stderr if arguments.json else sys.stdout, flush=True)


def print_result(arguments: argparse.Namespace, result: Mapping[str, object]) -> None:
    """Under `--json`, print `result` with its format version."""
    if arguments.json:
        print(json.dumps({"format": RESULT_FORMAT, **result}, allow_nan=False), flush=True)
