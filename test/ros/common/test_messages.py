"""The generated messages, and the graph's description."""

import re

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from rclpy.serialization import deserialize_message, serialize_message

from slip_flat_control.environment.share import share_directory
from slip_flat_control.errors import InputError
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.model.signals import LegCommand, Mode
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import PlanStatus, StancePlan
from slip_flat_control.ros.common.messages import message_class, to_message
from slip_flat_control.ros.startup.graph import CONTROL_NODES, control_graph, hop_graph
from slip_flat_control.simulation.loop import Simulation

UNITLESS = {"contact", "mass_ratio", "stiffness_ratio", "covariance", "cost", "friction"}


def over_the_wire(value):
    message = to_message(value)
    return from_message(type(value), deserialize_message(serialize_message(message), type(message)))


def unpacked(value):
    fields = vars(value).items() if hasattr(value, "__dict__") else None
    return (
        value if fields is None or isinstance(value, int) else {n: unpacked(v) for n, v in fields}
    )


def test_every_value_of_a_run_survives_the_wire():
    simulation = Simulation(Parameters({"run.hops": 1}))
    simulation.run()
    controller = simulation.controller
    for value in (
        simulation.frame, controller.phase, controller.state, simulation.command, simulation.apex,
        simulation.before, controller.flight_plan, controller.stance_plan,
    ):  # fmt: skip
        np.testing.assert_equal(unpacked(over_the_wire(value)), unpacked(value))


def test_whole_numbers_and_numpy_scalars_are_cast():
    assert over_the_wire(LegCommand(1, np.True_, 0, np.float32(0.5))) == (1, 1, 0, 0.5, 0, 0, 0)


@pytest.mark.parametrize(
    "fields", [{}, {"segments": 2, "coefficients": [1.0] * 7}, {"segments": 1, "status": 9}]
)
def test_a_malformed_plan_is_refused(fields):
    with pytest.raises(InputError, match="malformed"):
        from_message(StancePlan, message_class("StancePlan")(**fields))


def test_the_constants_match_the_enums():
    for name, kind in (("SafetyStatus", Mode), ("StancePlan", PlanStatus)):
        assert all(getattr(message_class(name), member.name) == member for member in kind)


def test_every_number_has_its_unit():
    for file in (share_directory() / "msg").glob("*.msg"):
        for name, comment in re.findall(r"^float64\S* (\w+)(.*)", file.read_text(), re.MULTILINE):
            assert name in UNITLESS or comment.startswith("  # ["), f"{file.name}: {name}"


def test_control_nodes_are_told_nothing_of_the_world_and_only_a_simulation_starts_itself():
    parameters = Parameters({"plant.mass_scale": 1.2, "model.mass": 70, "terrain.edges": []})
    plant, *controllers, recorder = hop_graph(parameters, ["recorder"])
    assert {each.executable for each in controllers} == set(CONTROL_NODES)
    for each in controllers:
        assert each.parameters == {"model.mass": 70.0, "graph.autostart": True}
    assert plant.parameters["graph.observers"] == ["recorder"]
    assert plant.parameters["plant.mass_scale"] == recorder.parameters["plant.mass_scale"] == 1.2
    assert all("graph.autostart" not in each.parameters for each in control_graph(parameters))
    assert SCHEMA["graph.autostart"].default is False
