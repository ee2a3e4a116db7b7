"""`slip-flat study`: sweeps of starts and noise levels, and their figures."""

import argparse
import math
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from slip_flat_control.cli import options
from slip_flat_control.environment.extras import require

if TYPE_CHECKING:
    from slip_flat_control.studies.study import Study

_STUDIES = {
    "attraction": "recovery from a grid of starting apexes",
    "noise": "the apex and survival against velocity noise",
    "paper": "every result of the paper, and whether its claims hold",
}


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


def _add_axis(parser: argparse.ArgumentParser, flag: str, meaning: str) -> None:
    default = "by default the paper's, scaled to the robot"
    parser.add_argument(flag, type=_axis, metavar="LO:HI:N", help=f"{meaning}; {default}")


def _add_study(parser: argparse.ArgumentParser, name: str) -> None:
    # Otherwise argparse takes the value in `--speeds -1:1:5` for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    options.add_parameter_options(parser)
    if name != "noise":
        _add_axis(parser, "--heights", "starting heights [m]")
        _add_axis(parser, "--speeds", "starting speeds [m/s]")
    if name != "attraction":
        _add_axis(parser, "--levels", "half-widths of the velocity noise [m/s]")
        parser.add_argument("--seeds", type=int, metavar="N", help="runs a level (default: 10)")
        parser.add_argument("--hops", type=int, metavar="N", help="hops a noisy run (default: 50)")
    parser.add_argument(
        "--out", type=Path, metavar="DIR",
        help="write the data and the figures here, and resume from what is here",
    )  # fmt: skip
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="processes (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the studies and their options."""
    studies = parser.add_subparsers(dest="study", required=True, metavar="STUDY")
    for name, summary in _STUDIES.items():
        _add_study(studies.add_parser(name, help=summary, description=summary), name)
    summary = "draw a finished study's figures again, from its stored data"
    draw = studies.add_parser("draw", help=summary, description=summary)
    draw.add_argument("folder", type=Path, metavar="DIR", help="the study's --out")


def _study_from(arguments: argparse.Namespace) -> "Study":
    from slip_flat_control.studies.attraction import attraction_study
    from slip_flat_control.studies.noise import NoiseSweep, noise_study
    from slip_flat_control.studies.paper import paper_study
    from slip_flat_control.studies.study import evenly_spaced

    given = {name: value for name, value in vars(arguments).items() if value is not None}
    heights, speeds, levels = (
        evenly_spaced(*given[axis]) if axis in given else None
        for axis in ("heights", "speeds", "levels")
    )
    parameters = options.hopper_parameters(arguments)
    if arguments.study == "attraction":
        return attraction_study(parameters, heights, speeds)
    sweep = NoiseSweep(levels, **{name: given[name] for name in ("seeds", "hops") if name in given})
    if arguments.study == "noise":
        return noise_study(parameters, sweep)
    return paper_study(parameters, heights, speeds, sweep)


def _draw(folder: Path) -> list[Path]:
    from slip_flat_control.studies.figures.draw import draw_study

    return draw_study(folder)


def run(arguments: argparse.Namespace) -> int:
    """Run the study and print its summary. A fall is a result: only a case that raises gives 1."""
    from slip_flat_control.studies.report import report
    from slip_flat_control.studies.sweep import run_study

    if arguments.study == "draw" or arguments.out is not None:
        require("matplotlib", "plot", "drawing a study's figures")
    if arguments.study == "draw":
        print(*_draw(arguments.folder), sep="\n")
        return 0
    document = run_study(_study_from(arguments), arguments.out, arguments.jobs, arguments.scheduler)
    options.say(arguments, report(document))
    options.print_result(arguments, document)
    if arguments.out is not None:
        _draw(arguments.out)
        options.say(arguments, f"data and figures are in {arguments.out}")
    if document["errors"]:
        raised = f"{document['errors']} of the cases raised an error"
        print(f"slip-flat: {raised}; the first: {document['first_error']}", file=sys.stderr)
    return 1 if document["errors"] else 0
