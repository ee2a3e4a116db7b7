"""`slip-flat plot`: a figure and an animation of a recorded run."""

import argparse
import math
import sys
from pathlib import Path

from slip_flat_control.cli import options
from slip_flat_control.environment import extras
from slip_flat_control.errors import InputError

_FORMATS = ("png", "pdf", "svg", "gif")


def _formats(text: str) -> list[str]:
    chosen = list(dict.fromkeys(text.lower().replace(" ", "").split(",")))
    if not set(chosen) <= set(_FORMATS):
        raise argparse.ArgumentTypeError(f"choose from {','.join(_FORMATS)}, not {text[:60]!r}")
    return chosen


def _span(text: str) -> tuple[float, float]:
    try:
        first, last = text.split(":")
        span = (float(first or 0.0), float(last or math.inf))
    except ValueError:
        span = (math.nan, math.nan)
    if not 0.0 <= span[0] < span[1]:
        raise argparse.ArgumentTypeError(f"give rising seconds such as 2:5, not {text[:60]!r}")
    return span


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the log, and what to draw of it. `--params` and `--set` win over the log's own.

    A log names no file, so the animation has a robot's meshes only if these give `robot.urdf`.
    """
    parser.add_argument("log", type=Path, metavar="LOG", help="a .csv or .mcap file, or a bag")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where the pictures go (default: beside the log)"
    )
    parser.add_argument(
        "--formats", type=_formats, default="png,gif", metavar="LIST",
        help="png, pdf or svg for the figure, gif for the animation (default: %(default)s)",
    )  # fmt: skip
    parser.add_argument(
        "--time", type=_span, default=":", metavar="FROM:TO",
        help="draw only these seconds after the log's start",
    )  # fmt: skip
    parser.add_argument("--namespace", metavar="NAME", help="which robot of a bag with several")
    parser.add_argument("--overwrite", action="store_true", help="let a picture replace a file")
    options.add_parameter_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the pictures, which take the log's name, and print where they are."""
    for module in ("matplotlib", "PIL"):
        extras.require(module, "plot", "slip-flat plot")
    from slip_flat_control.display.figures.animation import model_for
    from slip_flat_control.display.figures.run_page import write_pictures
    from slip_flat_control.display.own_model import Model
    from slip_flat_control.files.logs.log_file import refuse_existing
    from slip_flat_control.files.logs.read_log import log_stem, read_run

    log: Path = arguments.log
    if log.name == "metadata.yaml":
        log = log.parent  # other ROS tools open a bag by this file
    if log.is_dir() and log.name in ("", ".."):
        log = log.resolve()  # the pictures need the folder's real name
    folder, stem = arguments.out or log.parent, log_stem(log)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out names a folder, and {folder} is a file")
    paths = [folder / f"{stem}.{ending}" for ending in arguments.formats]
    for path in paths:
        refuse_existing(path, arguments.overwrite, "give --overwrite, or another folder as --out")
    parameters = options.parameters_from(arguments)
    recorded = read_run(log, arguments.time, arguments.namespace, parameters.given)
    model = model_for(recorded, parameters) if "gif" in arguments.formats else Model()
    write_pictures(recorded, log.name, paths, model)
    for note in (*recorded.notes, *model.warnings()):
        print(f"slip-flat: {log}: {note}", file=sys.stderr)
    for path in paths:
        options.say(arguments, f"wrote {path}")
    options.print_result(arguments, {"files": [str(path) for path in paths], **recorded.summary()})
    return 0
