"""`slip-flat simulate`: the closed loop in one process."""

import argparse
import sys
import time
from contextlib import ExitStack, suppress

from slip_flat_control.cli import options

add_arguments = options.add_run_options


def run(arguments: argparse.Namespace) -> int:
    """Print a line a hop and a summary. Ctrl-C ends the run in good order."""
    from slip_flat_control.simulation.csv_log import CsvLog
    from slip_flat_control.simulation.loop import Observer, Simulation
    from slip_flat_control.simulation.report import hop_line, summary

    simulation = Simulation(options.parameters_from(arguments))
    result = simulation.trial.result

    def announce(simulation: Simulation) -> None:
        while simulation.notices:
            print(f"slip-flat: {simulation.notices.pop(0)}", file=sys.stderr)
        if simulation.apex is not None:
            options.say(arguments, hop_line(len(result.apexes), simulation.apex))

    observers: list[Observer] = [announce]
    with ExitStack() as resources:
        if arguments.log is not None:
            log = CsvLog(arguments.log, arguments.overwrite)
            resources.callback(log.close)
            observers.append(lambda s: log.write(s.before, s.trial.plant.state, s.controller.state))
        began = time.perf_counter()
        with suppress(KeyboardInterrupt):
            simulation.run(observers)
        wall_time = time.perf_counter() - began
    options.say(arguments, summary(result, wall_time))
    options.print_result(
        arguments, {**result.as_json(), "real_time_factor": result.duration / wall_time}
    )
    return 1 if result.failure else 0
