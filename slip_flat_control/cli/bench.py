"""`slip-flat bench`: a hopper's planners, or a free body's tick, timed beside their peers."""

import argparse
import sys
from itertools import product
from typing import TYPE_CHECKING, Any

from slip_flat_control.cli import options
from slip_flat_control.environment.extras import require
from slip_flat_control.errors import InputError, SlipError

if TYPE_CHECKING:
    from slip_flat_control.parameters.values import Parameters

_MOST_LAPS = 100_000
_MOST_REPEATS = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `bench`."""
    options.add_parameter_options(parser)
    parser.add_argument(
        "--stride", type=int, default=1, metavar="N", help="take every Nth start of the grid"
    )
    parser.add_argument(
        "--repeats", type=int, default=5, metavar="N",
        help="races against each peer, which give a ratio's spread (default: %(default)s)",
    )  # fmt: skip
    parser.add_argument(
        "--laps", type=int, default=3000, metavar="N",
        help="laps of the node graph and of a robot; 0 leaves them out (default: %(default)s)",
    )  # fmt: skip


def _laps(parameters: "Parameters", laps: int) -> dict[str, list[float]]:
    from slip_flat_control.ros.bench.laps import measure_laps, measure_robot_laps

    samples: dict[str, list[float]] = {}
    try:
        samples |= measure_laps(parameters, laps)
        samples |= measure_robot_laps(laps)
    except SlipError as error:
        what = "a robot's lap" if samples else "the node graph"
        print(f"slip-flat: {what} was not timed: {error}", file=sys.stderr)
    return samples


def _hoppers_benchmark(parameters: "Parameters", arguments: argparse.Namespace) -> Any:
    require("casadi", "bench", "slip-flat bench")
    from slip_flat_control.model.robot import Apex
    from slip_flat_control.studies.attraction import grid
    from slip_flat_control.studies.bench.cases import Benchmark

    starts = [Apex(*start) for start in product(*grid(parameters, None, None))]
    return Benchmark(parameters, starts[:: arguments.stride], arguments.repeats)


def run(arguments: argparse.Namespace) -> int:
    """Print the median and the 99th percentile of each case, then the ratios that matter."""
    from slip_flat_control.studies.bench.timing import lines_of

    if arguments.stride < 1 or not 0 <= arguments.laps <= _MOST_LAPS:
        raise InputError(f"--stride must be at least 1, and --laps from 0 to {_MOST_LAPS}")
    if not 1 <= arguments.repeats <= _MOST_REPEATS:
        raise InputError(f"--repeats must be from 1 to {_MOST_REPEATS}")
    parameters = options.parameters_from(arguments)
    if parameters.is_free_body:
        from slip_flat_control.studies.bench.whole_body import WholeBodyBenchmark

        benchmark: Any = WholeBodyBenchmark(parameters, arguments.repeats)
    else:
        benchmark = _hoppers_benchmark(parameters, arguments)
    benchmark.run()
    for name, reason in benchmark.left_out.items():
        print(f"slip-flat: {name} was not timed: {reason}", file=sys.stderr)
    if arguments.laps and not parameters.is_free_body:
        benchmark.samples |= _laps(parameters, arguments.laps)
    figures = benchmark.figures()
    for line in lines_of(figures):
        options.say(arguments, line)
    options.print_result(arguments, figures)
    return 0
