"""`slip-flat study`: sweeps of starts and noise levels, and their figures."""

import argparse
import math
import re
from pathlib import Path

from slip_flat_control.cli import options


def _axis(text: str) -> tuple[float, float, int]:
    try:
        first, last, number = text.split(":")
        low, high, count = float(first), float(last), int(number)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected LO:HI:N, not {text[:40]!r}") from None
    if not math.isfinite(high - low):
        raise argparse.ArgumentTypeError("LO and HI must be finite")
    if count < 1 or high < low or (high == low and count > 1):
        raise argparse.ArgumentTypeError("N must be at least 1, and LO below HI unless N is 1")
    return low, high, count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the studies and their options."""
    studies = parser.add_subparsers(dest="study", required=True, metavar="STUDY")
    study = studies.add_parser("attraction", help="recovery from a grid of starts")
    study._negative_number_matcher = re.compile(r"-\.?\d")
    options.add_parameter_options(study)
    study.add_argument("--heights", type=_axis, metavar="LO:HI:N")
    study.add_argument("--speeds", type=_axis, metavar="LO:HI:N")
    study.add_argument("--out", type=Path, metavar="DIR")
    study.add_argument("--jobs", type=int, metavar="N")
    study.add_argument("--scheduler", metavar="ADDRESS")


def run(arguments: argparse.Namespace) -> int:
    """Run the study and print its summary. The status is 1 only if a case raised."""
    from slip_flat_control.studies.attraction import attraction_study
    from slip_flat_control.studies.report import report
    from slip_flat_control.studies.study import evenly_spaced
    from slip_flat_control.studies.sweep import run_study

    axes = (axis and evenly_spaced(*axis) for axis in (arguments.heights, arguments.speeds))
    study = attraction_study(options.parameters_from(arguments), *axes)
    document = run_study(study, arguments.out, arguments.jobs, arguments.scheduler)
    options.say(arguments, report(document))
    options.print_result(arguments, document)
    return 1 if document["errors"] else 0
