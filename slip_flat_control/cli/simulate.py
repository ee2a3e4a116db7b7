"""`slip-flat simulate`: the closed loop in one process."""

import argparse
import signal
import sys
import time
from contextlib import ExitStack

from slip_flat_control.cli import options

add_arguments = options.add_run_options


def run(arguments: argparse.Namespace) -> int:
    """Print a line a hop and a summary. Ctrl-C or SIGTERM ends the run in good order."""
    from slip_flat_control.files.logs.open_log import open_log
    from slip_flat_control.simulation.loop import Observer, Simulation
    from slip_flat_control.simulation.report import hop_line, summary

    parameters = options.run_parameters(arguments)
    simulation = Simulation(parameters)
    result, log = simulation.trial.result, None
    signals: list[int] = []

    def announce(simulation: Simulation) -> None:
        while simulation.notices:
            print(f"slip-flat: {simulation.notices.pop(0)}", file=sys.stderr)
        if simulation.apex is not None:
            options.say(arguments, hop_line(len(result.apexes), simulation.apex))
        if signals:
            simulation.trial.finished = True

    def pause(simulation: Simulation) -> None:
        if log is not None:
            log.flush()
        if signals:
            simulation.trial.finished = True

    observers: list[Observer] = [announce]
    with ExitStack() as resources:
        # A signal only sets a flag: an exception could strike in the middle of a log's record.
        for number in (signal.SIGINT, signal.SIGTERM):
            previous = signal.signal(number, lambda number, _: signals.append(number))
            resources.callback(signal.signal, number, previous)
        if arguments.view:
            from slip_flat_control.display.live.simulation import LiveSimulation

            observers.append(live := LiveSimulation(parameters, pause))
            resources.callback(live.view.close)
            options.say(arguments, live.view.announcement)
        if parameters["log.file"]:
            log, record = open_log(parameters)
            resources.callback(log.close)
            observers.insert(0, record)
        began = time.perf_counter()
        simulation.run(observers)
        wall_time = time.perf_counter() - began
    options.say(arguments, summary(result, wall_time))
    options.print_result(
        arguments, {**result.as_json(), "real_time_factor": result.duration / wall_time}
    )
    return 1 if result.failure else 0
