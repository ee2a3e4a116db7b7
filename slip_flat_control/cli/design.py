"""`slip-flat design`: what a robot can do, and a parameter file that runs it."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from slip_flat_control.cli import options
from slip_flat_control.cli.simulate import compiling_announced
from slip_flat_control.environment import extras
from slip_flat_control.errors import InputError

_PICTURES = (".png", ".pdf", ".svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the URDF, the parameter options, and what to write."""
    parser.add_argument("urdf", nargs="?", metavar="URDF", help="a URDF, xacro or MJCF file")
    options.add_parameter_options(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write a parameter file")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw a hopper's envelope, or a free body's stance, to a .png, .pdf or .svg",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")
    parser.add_argument("--no-check", action="store_true", help="do not try it on MuJoCo")


def _check_outputs(arguments: argparse.Namespace, urdf: str) -> None:
    """Refuse what cannot be written now, and not after the work."""
    from slip_flat_control.files.logs.log_file import refuse_existing

    if arguments.plot:
        if arguments.plot.suffix.lower() not in _PICTURES:
            raise InputError(f"--plot must end in {', '.join(_PICTURES)}, not {arguments.plot}")
        extras.require("matplotlib", "plot", "design --plot")
    taken = [Path(urdf).resolve()] if urdf else []
    for path in filter(None, (arguments.out, arguments.plot)):
        if path.resolve() in taken:
            raise InputError(f"{path} is already the URDF or the other output; choose another name")
        refuse_existing(path, arguments.overwrite, "--overwrite replaces it")
        taken.append(path.resolve())


def _write(arguments: argparse.Namespace, design: Any, remarks: list[str]) -> list[str]:
    from slip_flat_control.design.parameter_file import parameter_file_text

    paths = list(filter(None, (arguments.out, arguments.plot)))
    for path in paths:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path is arguments.out:
                path.write_text(
                    parameter_file_text(design, path.resolve().parent, remarks), "utf-8"
                )
            else:
                from slip_flat_control.design.figure import envelope_figure, stance_figure

                is_free = design.parameters.is_free_body
                figure = stance_figure(design.robot) if is_free else envelope_figure(design)
                figure.savefig(path, dpi=110)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        options.say(arguments, f"wrote {path}")
    return [str(path) for path in paths]


def run(arguments: argparse.Namespace) -> int:
    """Print the design and write its files. The status is 1 if it was not held on MuJoCo."""
    from slip_flat_control.design import body_report, designer, report, trials
    from slip_flat_control.environment.speed import warn_if_slow
    from slip_flat_control.simulation.cautions import print_cautions

    if arguments.urdf:
        arguments.settings.append(f"robot.urdf={json.dumps(arguments.urdf, ensure_ascii=False)}")
    parameters = options.parameters_from(arguments)
    _check_outputs(arguments, parameters.text("robot.urdf"))
    warn_if_slow()
    kinds = {False: (designer.design_robot, report), True: (trials.design_body, body_report)}
    make: Any
    make, words = kinds[parameters.is_free_body]
    with compiling_announced():
        design = make(parameters, not arguments.no_check, lambda line: print(line, file=sys.stderr))
    if not parameters.is_free_body:  # A free body's are in its report.
        print_cautions(design.parameters)
    options.say(arguments, words.report(design))
    files = _write(arguments, design, words.ability_lines(design))
    options.print_result(arguments, {**words.as_json(design), "files": files})
    return 1 if design.on_target is False else 0
