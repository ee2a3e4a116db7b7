"""`slip-flat simulate`: the closed loop in one process."""

import argparse
import signal
import sys
import time
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import TYPE_CHECKING

from slip_flat_control.cli import options

if TYPE_CHECKING:
    from slip_flat_control.parameters.values import Parameters
    from slip_flat_control.simulation.loop import Observer, Simulation

add_arguments = options.add_run_options


def compiling_announced() -> AbstractContextManager[None]:
    """Return a context in which a person at a terminal is told why the first run is slow."""
    from slip_flat_control.environment.speed import announce_compiling

    return announce_compiling("the controller") if sys.stderr.isatty() else nullcontext()


def _observers(
    arguments: argparse.Namespace, parameters: "Parameters", resources: ExitStack
) -> list["Observer"]:
    """Return what logs, prints and shows the run, and ends it in good order on a signal."""
    from slip_flat_control.files.logs.open_log import open_log
    from slip_flat_control.simulation.report import hop_line

    log = None
    signals: list[int] = []

    def announce(simulation: "Simulation") -> None:
        while simulation.notices:
            print(f"slip-flat: {simulation.notices.pop(0)}", file=sys.stderr)
        if simulation.apex is not None:
            options.say(arguments, hop_line(len(simulation.trial.result.apexes), simulation.apex))
        if signals:
            simulation.trial.finished = True

    def pause(simulation: "Simulation") -> None:
        if log is not None:
            log.flush()
        if signals:
            simulation.trial.finished = True

    observers: list[Observer] = [announce]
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
    return observers


def run(arguments: argparse.Namespace) -> int:
    """Print a line a hop, a summary and the verdict. Ctrl-C or SIGTERM ends it in good order."""
    from slip_flat_control.simulation.loop import Simulation
    from slip_flat_control.simulation.report import summary

    parameters = options.run_parameters(arguments)
    if parameters.is_quadruped:
        from slip_flat_control.cli import quadruped

        with compiling_announced():
            return quadruped.simulate(arguments, parameters)
    with compiling_announced(), ExitStack() as resources:
        simulation = Simulation(parameters)
        observers = _observers(arguments, parameters, resources)
        began = time.perf_counter()
        result = simulation.run(observers)
        wall_time = time.perf_counter() - began
    simulation.trial.judge()  # A signal may have ended the run between two apexes.
    options.say(arguments, summary(result, wall_time))
    options.print_result(
        arguments, {**result.as_json(), "real_time_factor": result.duration / wall_time}
    )
    return 1 if result.failure else 0
