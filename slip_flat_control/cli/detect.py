"""`slip-flat detect`: touchdowns and takeoffs in a recorded vertical force."""

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from slip_flat_control.cli import options
from slip_flat_control.environment import extras
from slip_flat_control.errors import InputError
from slip_flat_control.text_files import file_error

if TYPE_CHECKING:
    from slip_flat_control.files.forces.recording import ForceRecording
    from slip_flat_control.sensing.contact.recorded.events import Events, Evidence

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_PICTURE_ENDINGS = (".png", ".pdf", ".svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the file, the options that say how to read it, and the picture."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a text table with the force")
    parser.add_argument(
        "--rate", type=float, metavar="HZ", help="samples a second, if the file does not say"
    )
    parser.add_argument("--column", metavar="NAME", help="the force's header, or number from 1")
    parser.add_argument("--time-column", metavar="NAME", help="likewise for the time")
    parser.add_argument(
        "--decimal", choices=_DECIMAL_MARKS, help="the decimal mark, if the file leaves it open"
    )
    parser.add_argument(
        "--zero", type=float, metavar="FORCE",
        help="what the sensor reads with no load (default: found from the flights)",
    )  # fmt: skip
    parser.add_argument(
        "--plot", type=Path, metavar="PICTURE",
        help="draw the force with its events to a .png, .pdf or .svg file",
    )  # fmt: skip
    parser.add_argument("--overwrite", action="store_true", help="let the picture replace a file")
    options.add_parameter_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print each event, the evidence and the counts. Warnings go to standard error."""
    from slip_flat_control.files.forces.recording import read_force
    from slip_flat_control.sensing.contact.recorded.events import find_events

    _check_options(arguments)
    threshold = options.parameters_from(arguments).number("sensors.contact_threshold")
    mark = _DECIMAL_MARKS.get(arguments.decimal)
    recording = read_force(
        arguments.file, arguments.rate, arguments.column, arguments.time_column, mark
    )
    try:
        events = find_events(recording.times, recording.forces, threshold, arguments.zero)
    except InputError as error:
        # The picture is how a user finds the zero that the refusal asks for.
        _draw(arguments, recording, None)
        raise file_error(arguments.file, None, f"{error} ({recording.source})") from None
    _draw(arguments, recording, events)
    _report(arguments, recording, events)
    return 0


def _check_options(arguments: argparse.Namespace) -> None:
    from slip_flat_control.files.forces.recording import LARGEST_NUMBER
    from slip_flat_control.files.logs.log_file import refuse_existing

    if arguments.zero is not None and not math.fabs(arguments.zero) < LARGEST_NUMBER:
        raise InputError(f"--zero must be a force in the file's unit, not {arguments.zero:g}")
    if arguments.plot is not None:
        if arguments.plot.suffix.lower() not in _PICTURE_ENDINGS:
            raise InputError(f"--plot takes a .png, .pdf or .svg file, not {arguments.plot}")
        extras.require("matplotlib", "plot", "slip-flat detect --plot")
        refuse_existing(arguments.plot, arguments.overwrite, "give --overwrite, or another name")


def _draw(
    arguments: argparse.Namespace, recording: "ForceRecording", events: "Events | None"
) -> None:
    if arguments.plot is None:
        return
    from slip_flat_control.display.figures.force_page import force_figure
    from slip_flat_control.display.figures.run_page import save_figure

    title = f"{arguments.file.name}: {recording.source}"
    save_figure(force_figure(recording.times, recording.forces, events, title), arguments.plot)
    options.say(arguments, f"wrote {arguments.plot}")


def _report(arguments: argparse.Namespace, recording: "ForceRecording", events: "Events") -> None:
    if not arguments.json:
        named = [(time, "touchdown") for time in events.touchdowns]
        named += [(time, "takeoff") for time in events.takeoffs]
        for time, name in sorted(named):
            print(f"{name:10}{time:12.4f} s")
    warnings = [*recording.notes, *events.warnings]
    for warning in warnings:
        print(f"slip-flat: {arguments.file}: warning: {warning}", file=sys.stderr)
    counts = f"{len(events.touchdowns)} touchdowns and {len(events.takeoffs)} takeoffs"
    duration = recording.times[-1] - recording.times[0]
    evidence = "" if events.evidence is None else f"; {_evidence_text(events.evidence)}"
    options.say(arguments, f"{counts} in {duration:.2f} s ({recording.source}){evidence}")
    result = {"touchdowns": events.touchdowns, "takeoffs": events.takeoffs, "warnings": warnings}
    options.print_result(arguments, result | _evidence_fields(events.evidence))


def _evidence_text(evidence: "Evidence") -> str:
    first, last = evidence.zero[0] + 0.0, evidence.zero[-1] + 0.0  # adding 0 turns -0 into 0
    zero = f"{first:.4g}"
    if abs(last - first) > evidence.threshold / 2:
        zero += f" drifting to {last:.4g}"
    sign = "" if evidence.sign > 0 else ", in which a load is negative"
    return (
        f"zero {zero}, weight {evidence.weight:.4g}, threshold {evidence.threshold:.4g} "
        f"(in the file's unit{sign})"
    )


def _evidence_fields(evidence: "Evidence | None") -> dict[str, object]:
    if evidence is None:
        return dict.fromkeys(("sign", "zero", "weight", "threshold"))
    zero = {"start": float(evidence.zero[0]), "end": float(evidence.zero[-1])}
    return evidence._asdict() | {"zero": zero}
