"""The options and the output that the subcommands share."""

import argparse
import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from slip_flat_control.errors import InputError

if TYPE_CHECKING:
    from slip_flat_control.parameters.values import Parameters

RESULT_FORMAT = 1


def add_parameter_options(parser: argparse.ArgumentParser) -> None:
    """Add `--params`, `--set` and `--json`."""
    parser.add_argument(
        "--params", action="append", default=[], type=Path, metavar="FILE",
        help="a ROS 2 parameter file, or the name of a shipped robot or course, such as "
        "bench_hopper; repeatable, and later ones win",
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
    parser.add_argument(
        "--view", action="store_true",
        help="serve a live view for the browser, until Ctrl-C unless run.hops or "
        "run.duration is set",
    )  # fmt: skip
    parser.add_argument("--view-host", metavar="IP", help="its address (default: 127.0.0.1)")
    parser.add_argument("--view-port", type=int, metavar="PORT", help="its port (default: 8080)")


def parameters_from(arguments: argparse.Namespace) -> "Parameters":
    """Return the parameters that `--params` and `--set` describe."""
    from slip_flat_control.parameters.files import load_parameters

    return load_parameters(arguments.params, arguments.settings)


def hopper_parameters(arguments: argparse.Namespace) -> "Parameters":
    """Return those parameters for a command that is about the planar template alone."""
    parameters = parameters_from(arguments)
    if parameters.is_free_body:
        raise InputError(
            "this command is for a leg on a boom, but robot.urdf stands freely; use simulate"
        )
    return parameters


def run_parameters(arguments: argparse.Namespace, simulated: bool = True) -> "Parameters":
    """Return the parameters of a run, having checked that its log and its view are possible."""
    from slip_flat_control.display.live.address import check_view
    from slip_flat_control.environment.speed import warn_if_slow
    from slip_flat_control.files.logs.log_file import check_log_path
    from slip_flat_control.simulation.cautions import print_cautions

    parameters = parameters_from(arguments)
    chosen = {
        "log.file": None if arguments.log is None else str(arguments.log),
        "log.overwrite": arguments.overwrite or None,
        "view.host": arguments.view_host,
        "view.port": arguments.view_port,
        # With a view the run has no end by default: 20 hops are over before a browser opens.
        "run.hops": 0 if arguments.view and "run.hops" not in parameters.given else None,
    }
    parameters = parameters.replace({n: v for n, v in chosen.items() if v is not None})
    if parameters["log.file"]:
        check_log_path(Path(parameters.text("log.file")), parameters.flag("log.overwrite"))
    if arguments.view:
        check_view(parameters.text("view.host"), parameters.integer("view.port"))
    print_cautions(parameters, simulated)
    warn_if_slow()
    return parameters


def say(arguments: argparse.Namespace, line: str) -> None:
    """Print a line for people: to standard error under `--json`, else to standard output."""
    print(line, file=sys.stderr if arguments.json else sys.stdout, flush=True)


def print_result(arguments: argparse.Namespace, result: Mapping[str, object]) -> None:
    """Under `--json`, print `result` with its format version."""
    if arguments.json:
        print(json.dumps({"format": RESULT_FORMAT, **result}, allow_nan=False), flush=True)
