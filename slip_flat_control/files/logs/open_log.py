"""The log of a `Simulation`, in the format that its name asks for."""

from pathlib import Path
from typing import TYPE_CHECKING

from slip_flat_control.files.logs.log_file import is_mcap
from slip_flat_control.files.logs.table import CsvLog
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import motor_sample
from slip_flat_control.simulation.loop import Observer, Simulation

if TYPE_CHECKING:
    from slip_flat_control.files.logs.mcap.writer import McapLog


def open_log(parameters: Parameters) -> "tuple[CsvLog | McapLog, Observer]":
    """Create `log.file`. Return it, to be closed at the end, and the observer that fills it."""
    path, overwrite = Path(parameters.text("log.file")), parameters.flag("log.overwrite")
    if is_mcap(path):
        from slip_flat_control.files.logs.mcap.recording import McapRecording
        from slip_flat_control.files.logs.mcap.writer import McapLog

        messages = McapLog(path, parameters, overwrite)
        return messages, McapRecording(messages)
    table = CsvLog(path, parameters, overwrite)

    def add_tick(simulation: Simulation) -> None:
        plant, controller = simulation.trial.plant, simulation.controller
        if simulation.ticks == 1:
            table.add(simulation.before)
        table.add(simulation.estimate)
        if plan := simulation.footstep_plan:
            table.note_footholds([foothold.x for foothold in plan.footholds])
        for value in (controller.target, simulation.velocity, motor_sample(plant), plant.state):
            table.add(value)

    return table, add_tick
