"""`slip-flat design`: from a robot's links and motors to a parameter file that runs."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from slip_flat_control.cli import options
from slip_flat_control.cli.simulate import compiling_announced
from slip_flat_control.environment import extras
from slip_flat_control.errors import InputError

if TYPE_CHECKING:
    from slip_flat_control.design.designer import Design

_PICTURES = (".png", ".pdf", ".svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the URDF, the parameter options, and what to write."""
    parser.add_argument("urdf", nargs="?", metavar="URDF", help="short for --set robot.urdf=URDF")
    options.add_parameter_options(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write a parameter file")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the envelope to a .png, .pdf or .svg"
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


def _write(arguments: argparse.Namespace, design: "Design") -> list[str]:
    from slip_flat_control.design.parameter_file import parameter_file_text

    paths = list(filter(None, (arguments.out, arguments.plot)))
    for path in paths:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path is arguments.out:
                path.write_text(parameter_file_text(design, path.resolve().parent), "utf-8")
            else:
                from slip_flat_control.design.figure import envelope_figure

                envelope_figure(design).savefig(path, dpi=110)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        options.say(arguments, f"wrote {path}")
    return [str(path) for path in paths]


def run(arguments: argparse.Namespace) -> int:
    """Print the design and write its files. The status is 1 if it was not held on MuJoCo."""
    from slip_flat_control.design.designer import design_robot
    from slip_flat_control.design.report import as_json, report
    from slip_flat_control.environment.speed import warn_if_slow
    from slip_flat_control.simulation.cautions import print_cautions

    if arguments.urdf:
        arguments.settings.append(f"robot.urdf={json.dumps(arguments.urdf, ensure_ascii=False)}")
    parameters = options.parameters_from(arguments)
    _check_outputs(arguments, parameters.text("robot.urdf"))
    warn_if_slow()
    with compiling_announced():
        design = design_robot(
            parameters, not arguments.no_check, lambda line: print(line, file=sys.stderr)
        )
    print_cautions(design.parameters)
    options.say(arguments, report(design))
    files = _write(arguments, design)
    options.print_result(arguments, {**as_json(design), "files": files})
    return 1 if design.on_target is False else 0
