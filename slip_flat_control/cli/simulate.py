"""`slip-flat simulate`: any robot's closed loop in one process."""

import argparse
import signal
import sys
import time
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import TYPE_CHECKING, Any

from slip_flat_control.cli import options

if TYPE_CHECKING:
    from slip_flat_control.simulation.loop import Simulation

add_arguments = options.add_run_options


def compiling_announced() -> AbstractContextManager[None]:
    """Return a context in which a person at a terminal is told why the first run is slow."""
    from slip_flat_control.environment.speed import announce_compiling

    return announce_compiling("the controller") if sys.stderr.isatty() else nullcontext()


class _Report:
    """An observer that prints a run's hops and notices, and writes its log.

    Attributes:
        signals: Those that have asked for the end.
    """

    def __init__(
        self, arguments: argparse.Namespace, simulation: "Simulation", resources: ExitStack
    ) -> None:
        from slip_flat_control.files.logs.open_log import open_log

        self._arguments, self._first_trial = arguments, simulation.trial
        self.signals: list[int] = []
        # A signal only sets a flag: an exception could strike in the middle of a log's record.
        for number in (signal.SIGINT, signal.SIGTERM):
            previous = signal.signal(number, lambda number, _: self.signals.append(number))
            resources.callback(signal.signal, number, previous)
        self._log: Any = None
        if simulation.parameters["log.file"]:
            self._log, self._record = open_log(simulation.parameters)
            resources.callback(self._log.close)

    def __call__(self, simulation: "Simulation") -> None:
        from slip_flat_control.simulation.metrics import hop_line

        trial = simulation.trial
        # A log holds one run, so it ends where the live view starts another.
        if self._log is not None and trial is self._first_trial:
            self._record(simulation)
        while simulation.notices:
            print(f"slip-flat: {simulation.notices.pop(0)}", file=sys.stderr)
        if simulation.apex is not None:
            options.say(self._arguments, hop_line(len(trial.result.apexes), simulation.apex))
        if self.signals:
            trial.finished = True

    def flush(self) -> None:
        """Make the log so far safe from a kill."""
        if self._log is not None:
            self._log.flush()


def _run_in_view(arguments: argparse.Namespace, simulation: "Simulation") -> float:
    """Run under the live view until it is ended, and return the last run's wall time [s]."""
    from slip_flat_control.display.live.simulation import LiveSimulation

    def say_ending(simulation: "Simulation") -> None:
        if simulation.trial.finished and not (report.signals or live.has_length):
            verdict = simulation.trial.result.verdict
            options.say(arguments, f"{verdict}\nthe view stays up until Ctrl-C")

    with ExitStack() as resources:
        live = LiveSimulation(simulation)
        resources.callback(live.view.close)
        report = _Report(arguments, simulation, resources)
        options.say(arguments, live.view.announcement)
        for warning in live.view.warnings:
            print(f"slip-flat: warning: {warning}", file=sys.stderr)
        if live.waits:
            options.say(arguments, "the run starts when that page is opened")
        live.run([report, say_ending], lambda: not report.signals, report.flush)
    return live.wall_time


def run(arguments: argparse.Namespace) -> int:
    """Print a line a hop, a summary and the verdict. Ctrl-C or SIGTERM ends it in good order."""
    from slip_flat_control.simulation.loop import Simulation

    parameters = options.run_parameters(arguments)
    with compiling_announced(), ExitStack() as resources:
        simulation = Simulation(parameters)
        if arguments.view:
            wall_time = _run_in_view(arguments, simulation)
        else:
            report, began = _Report(arguments, simulation, resources), time.perf_counter()
            simulation.run([report])
            wall_time = time.perf_counter() - began
    result = simulation.trial.result
    options.say(arguments, result.summary(wall_time))
    factor = result.duration / max(wall_time, 1e-9)
    options.print_result(arguments, {**result.as_json(), "real_time_factor": factor})
    return 1 if result.failure else 0
