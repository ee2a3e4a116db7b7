"""One graph in a namespace: its start-up, its parameters, and what can change while it runs."""

import math

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from geometry_msgs.msg import Twist, Vector3
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import Float64

from slip_flat_control.messages import topics
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.startup.graph import CONTROL_NODES, Process, hop_graph

NAMESPACE = ["-r", "__ns:=/second"]
CASE = {"start.height": 1.8, "start.speed": 4, "run.hops": 0, "graph.pace": 1000}


def there(topic):
    return topic._replace(name=f"/second/{topic.name}")


def service(probe, node, name, kind, **request):
    return probe.call(f"/second/{node}/{name}", kind.Request(**request), kind)


def set_parameter(probe, name, value):
    change = [Parameter(name, value=value).to_parameter_msg()]
    reply = service(probe, "flight_planner", "set_parameters", SetParameters, parameters=change)
    return reply.results[0]


def reach(probe, apexes, height, speed):
    """Wait for an apex on this target, which must come within five hops."""
    first = len(apexes)

    def reached():
        assert len(apexes) <= first + 6
        newest = apexes[first:][-1:]
        return any(abs(a.height - height) <= 0.02 and abs(a.speed - speed) <= 0.05 for a in newest)

    probe.wait_for(reached)


def check_declarations(probe):
    listed = service(probe, "leg_controller", "list_parameters", ListParameters).result.names
    with_a_value = {name for name in Parameters() if not SCHEMA[name].hidden}
    assert set(listed) & set(SCHEMA) == with_a_value
    names = ["model.mass", "terrain.heights"]
    mass, _ = service(
        probe, "slip_plant", "describe_parameters", DescribeParameters, names=names
    ).descriptors
    assert (mass.description, mass.read_only) == ("Total mass. [kg]", True)
    assert mass.floating_point_range[0].to_value == SCHEMA["model.mass"].high
    mass, heights = service(
        probe, "slip_plant", "get_parameters", GetParameters, names=names
    ).values
    assert (mass.double_value, list(heights.double_array_value)) == (80.0, [0.0, 0.0])


def check_targets(probe, apexes):
    targets = probe.listen(there(topics.TARGET))
    probe.publish(there(topics.CMD_VEL), Twist(linear=Vector3(x=2.0)))
    probe.wait_for(lambda: targets and targets[-1].speed == 2.0)
    reach(probe, apexes, 1.02, 2.0)
    assert set_parameter(probe, "target.height", 1.2).successful
    assert set_parameter(probe, "target.speed", 1).successful
    reach(probe, apexes, 1.2, 1.0)


def check_refusals(probe):
    targets = probe.listen(there(topics.TARGET))
    assert "cannot be held" in set_parameter(probe, "target.height", 0.2).reason
    assert not set_parameter(probe, "target.speed", "fast").successful
    assert not set_parameter(probe, "model.mass", 70.0).successful
    probe.publish(there(topics.CMD_VEL), Twist(linear=Vector3(x=math.nan)))
    probe.wait_for(lambda: targets and "nan" in targets[-1].message)
    assert (targets[-1].height, targets[-1].speed) == (1.2, 1.0)

    assert set_parameter(probe, "target.speed", 90.0).successful
    probe.wait_for(lambda: "clamped" in targets[-1].message)
    ask = {"names": ["target.speed"]}
    probe.wait_for(
        lambda: (
            service(probe, "flight_planner", "get_parameters", GetParameters, **ask)
            .values[0]
            .double_value
            == targets[-1].speed
        )
    )
    assert set_parameter(probe, "target.speed", 1.0).successful


def test_the_plant_waits_for_the_graph_and_then_the_target_changes_at_run_time(graph, probe):
    plant, *controllers = hop_graph(Parameters(CASE))
    whole_numbers = {"model.mass": 80, "terrain.edges": [1000, 2000], "terrain.heights": [0, 0]}
    apexes = probe.listen(there(topics.APEX))
    graph.start([Process(plant.executable, {**plant.parameters, **whole_numbers})], NAMESPACE)
    graph.start(controllers[:0:-1], NAMESPACE)
    probe.wait_for(
        lambda: (
            probe.diagnosis("second/slip_plant")["message"]
            == "waiting for phase_detector, slip_plant"
        )
    )
    assert not apexes
    graph.start(controllers[:1], NAMESPACE)
    reach(probe, apexes, 1.02, 4.5)
    check_targets(probe, apexes)

    probe.publish(there(topics.PUSH), Vector3(x=math.inf))
    probe.publish(there(topics.PACE), Float64(data=0.0))
    probe.wait_for(lambda: probe.diagnosis("second/slip_plant")["message"] == "paused")
    hops = len(apexes)
    check_declarations(probe)
    check_refusals(probe)
    graph.start_command("twin", graph.children["leg_controller"].args)
    assert graph.status_of("twin") == 2
    assert "/second/leg_controller is already running" in graph.output
    del graph.children["twin"]
    assert len(apexes) == hops
    probe.publish(there(topics.PACE), Float64(data=1000.0))
    reach(probe, apexes, 1.2, 1.0)

    assert all("rate [Hz]" in probe.diagnosis(f"second/{name}") for name in CONTROL_NODES)
    assert probe.diagnosis("second/leg_controller")["state"] == "hopping"
    for planner in topics.PLANNERS:
        figures = probe.diagnosis(f"second/{planner}")
        assert int(figures["solved plans"]) > 0 < float(figures["median solve [s]"])
    assert "the push is refused" in graph.output

    assert probe.call("/second/emergency_stop").success
    probe.publish(there(topics.PUSH), Vector3(x=3.0))
    assert graph.status_of("slip_plant") == 1
    assert "safety stop: emergency stop" in graph.output


def test_a_node_refuses_a_misspelt_parameter_in_one_line(graph):
    graph.start([Process("phase_detector", {"model.mas": 3})])
    assert graph.status_of("phase_detector") == 2
    assert "unknown parameter 'model.mas'; did you mean 'model.mass'?" in graph.output
    assert "Traceback" not in graph.output
