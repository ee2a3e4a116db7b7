"""The one description of the graph, for the launch files and `slip-flat hop`. It needs no ROS."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from slip_flat_control.model.signals import PLANNERS
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters

PLANT = "slip_plant"
TICK_NODES = ("phase_detector", "state_estimator", "leg_controller")
CONTROL_NODES = (*TICK_NODES, *PLANNERS)
FOOTSTEP_PLANNER = "footstep_planner"

RESULT_VARIABLE = "SLIP_FLAT_RESULT"
"""If this environment variable names a file, the plant writes its result there as JSON."""


class Process(NamedTuple):
    """One process of the graph. When any of them ends, so does the graph.

    Attributes:
        executable: A module of `ros.nodes` that lists `NODES`.
        parameters: What it is started with, as ROS takes it.
    """

    executable: str
    parameters: Mapping[str, object]


def process(executable: str, parameters: Parameters) -> Process:
    """Return `executable`, started with the values that were given to `parameters`."""
    # ROS cannot pass an empty list, so one is left out where it is the default anyway.
    values = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in parameters.given.items()
        if value != () or SCHEMA[name].default != ()
    }
    return Process(executable, values)


def optional_nodes(parameters: Parameters) -> tuple[str, ...]:
    """Return the control nodes beyond `CONTROL_NODES` that `parameters` call for."""
    return (FOOTSTEP_PLANNER,) if parameters.plans_footsteps else ()


def control_graph(parameters: Parameters) -> list[Process]:
    """Return the control nodes, which are told nothing of the simulated world."""
    ticking = ("control_loop",) if parameters.flag("graph.shared_process") else TICK_NODES
    names = (*ticking, *PLANNERS, *optional_nodes(parameters))
    return [process(name, parameters.for_controller()) for name in names]


def hop_graph(parameters: Parameters, observers: Sequence[str] = ()) -> list[Process]:
    """Return a built-in plant, the control nodes, and `observers` such as `visualizer`.

    The robot arms and starts by itself, and the plant waits until all the others are ready.
    """
    parameters = parameters.replace({"graph.autostart": True})
    plant = parameters.replace({"graph.observers": tuple(observers)})
    watching = [process(name, parameters) for name in observers]
    return [process(PLANT, plant), *control_graph(parameters), *watching]
