"""What `slip-flat simulate` and `slip-flat bench` do when `robot.urdf` is a quadruped's."""

import argparse
import signal
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from slip_flat_control.cli import options
from slip_flat_control.files.logs.log_file import is_mcap
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.logs.table import QuadrupedCsv
from slip_flat_control.quadruped.simulation.bench import time_ticks
from slip_flat_control.quadruped.simulation.loop import Observer, QuadrupedSimulation
from slip_flat_control.simulation.report import hop_line


def _log(parameters: Parameters, simulation: QuadrupedSimulation, resources: ExitStack) -> Observer:
    if is_mcap(Path(parameters.text("log.file"))):
        from slip_flat_control.quadruped.logs.recording import QuadrupedRecording

        recording = QuadrupedRecording(parameters, simulation)
        resources.callback(recording.close)
        return recording
    table = QuadrupedCsv(parameters, simulation.trial)
    resources.callback(table.close)
    return lambda simulation: table.write(simulation.trial)


def simulate(arguments: argparse.Namespace, parameters: Parameters) -> int:
    """Print the template, a line a hop and the verdict. Ctrl-C or SIGTERM ends it in good order."""
    simulation = QuadrupedSimulation(parameters)
    signals: list[int] = []

    def announce(simulation: QuadrupedSimulation) -> None:
        while simulation.notices:
            print(f"slip-flat: {simulation.notices.pop(0)}", file=sys.stderr)
        if simulation.apex is not None:
            options.say(arguments, hop_line(len(simulation.trial.result.apexes), simulation.apex))
        simulation.trial.finished |= bool(signals)

    with ExitStack() as resources:
        # A signal only sets a flag: an exception could strike in the middle of a log's record.
        for number in (signal.SIGINT, signal.SIGTERM):
            previous = signal.signal(number, lambda number, _: signals.append(number))
            resources.callback(signal.signal, number, previous)
        observers: list[Observer] = [announce]
        options.say(arguments, simulation.trial.template.description)
        if arguments.view:
            from slip_flat_control.quadruped.display.live import LiveQuadruped

            observers.append(live := LiveQuadruped(parameters, simulation))
            resources.callback(live.view.close)
            options.say(arguments, live.view.announcement)
        if parameters["log.file"]:
            observers.insert(0, _log(parameters, simulation, resources))
        began = time.perf_counter()
        result = simulation.run(observers)
        wall_time = time.perf_counter() - began
    options.say(arguments, result.summary(wall_time))
    options.print_result(
        arguments, {**result.as_json(), "real_time_factor": result.duration / wall_time}
    )
    return 1 if result.failure else 0


def bench(arguments: argparse.Namespace, parameters: Parameters) -> int:
    """Print the median and the 99th percentile of a whole tick."""
    timing = time_ticks(parameters, arguments.repeats)
    options.say(
        arguments,
        f"tick: median {1e6 * timing.median:.0f} us, p99 {1e6 * timing.p99:.0f} us, over "
        f"{timing.calls} calls\ntick p99 over period {timing.p99 / timing.period:.3g}",
    )
    figures = {
        "timings": {"tick": {"median": timing.median, "p99": timing.p99}},
        "calls": {"tick": timing.calls},
        "ratios": {"tick_p99_over_period": timing.p99 / timing.period},
    }
    options.print_result(arguments, figures)
    return 0
