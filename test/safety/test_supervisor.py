import dataclasses
import math

import numpy as np
import pytest

from slip_flat_control.control.controller import Controller
from slip_flat_control.control.leg_controller import LegController
from slip_flat_control.control.stance import within_cone
from slip_flat_control.model.dynamics import from_polar, leg_force
from slip_flat_control.model.signals import LegCommand, Mode, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.planners import FlightPlanner
from slip_flat_control.safety.findings import VALID, Finding, Severity
from slip_flat_control.safety.protection import unprotected
from slip_flat_control.safety.supervisor import FELL, Supervisor
from slip_flat_control.simulation.loop import Simulation
from slip_flat_control.simulation.trial import Trial

FLYING = SlipState(0.0, False, 0.0, 0.0, 1.2, 4.5, 0.0, math.pi / 2)


def hopping(machine):
    machine.supervisor.arm()
    machine.supervisor.start()
    return machine


def test_nothing_moves_until_armed_and_requests_keep_their_order():
    leg = LegController(Parameters())
    supervisor = leg.supervisor
    assert leg.command(FLYING) == LegCommand(0.0)
    assert supervisor.start() == (False, "cannot start while disarmed")
    for request, mode in [
        (supervisor.arm, Mode.STANDING),
        (supervisor.start, Mode.HOPPING),
        (supervisor.stop, Mode.STOPPING),
        (supervisor.disarm, Mode.DISARMED),
    ]:
        assert request().success
        assert supervisor.mode is mode
        assert leg.command(FLYING).enabled == (mode is not Mode.DISARMED)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"vx": math.nan}, "not finite"),
        ({"mass_ratio": math.inf}, "not finite"),
        ({"stance": True, "z": 0.05}, "fell"),
    ],
)
def test_a_fault_gives_the_safe_command_until_reset(change, cause):
    leg = hopping(LegController(Parameters()))
    supervisor, bad = leg.supervisor, FLYING._replace(**change)
    assert leg.command(FLYING).enabled
    assert leg.command(bad) == LegCommand(bad.time)
    supervisor.trip("a later cause")
    assert cause in supervisor.cause
    supervisor.disarm()
    assert not supervisor.arm().success
    good = FLYING._replace(time=bad.time + 0.001)
    assert not leg.command(good).enabled
    assert supervisor.reset().success
    assert supervisor.arm().success
    assert leg.command(good).enabled


def test_a_fallen_robot_cannot_be_armed():
    supervisor = Supervisor(Parameters())
    supervisor.permits(FLYING._replace(stance=True, z=0.05))
    assert "fell" in supervisor.arm().message


def test_a_plan_that_is_not_finite_never_reaches_a_command():
    leg, plan = hopping(LegController(Parameters())), FlightPlanner(Parameters()).plan(FLYING)
    leg.accept_flight(dataclasses.replace(plan, touchdown_angle=math.nan))
    assert leg.command(FLYING) == LegCommand(0.0)


def test_with_no_plan_or_a_stale_one_the_leg_is_a_passive_spring():
    leg = hopping(LegController(Parameters()))
    leg.accept_flight(FlightPlanner(Parameters()).plan(FLYING._replace(time=-3.0)))
    leg.command(FLYING)
    command = leg.command(SlipState(0.001, True, 0.001, -0.3, 0.9, 4.5, -2.0, 1.9))
    assert command[1:6] == (True, True, 0.0, 0.0, 0.0)


def test_any_wish_comes_out_within_the_limits_and_the_cone():
    random, constants = np.random.default_rng(0), Parameters().robot.constants
    for _ in range(300):
        polar = random.uniform([1.05, -5, 0.6, -4], [2.09, 5, 0.85, 4])
        wish = random.uniform([-0.3, -3000], [0.3, 3000])
        x, z, vx, vz = state = from_polar(tuple(polar))
        inputs = within_cone(state, *wish, constants, (0.1, 400.0, 10.0, 0.6), 0.001)
        assert abs(inputs[0]) <= 0.1
        assert abs(inputs[1]) <= 400
        for time in (0.0, 0.0005, 0.001):
            force_x, force_z = leg_force(x + vx * time, z + vz * time, *inputs, constants)
            assert abs(force_x) <= 0.6 * force_z


def run_with_stamps_from(origin):
    parameters = Parameters({"start.height": 1.8, "start.speed": 4.0, "run.hops": 3})
    trial, controller = Trial(parameters), hopping(Controller(parameters))
    while not trial.finished:
        frame = trial.plant.sense()
        trial.advance(controller.step(frame._replace(time=frame.time + origin)))
    return np.array(trial.result.apexes)


def test_stamps_of_the_wall_clocks_size_give_the_same_run():
    assert run_with_stamps_from(1.8e9) == pytest.approx(run_with_stamps_from(0.0), abs=1e-3)


def test_a_body_that_rests_low_has_fallen_within_30_ms_despite_stray_high_samples():
    leg = hopping(LegController(Parameters()))
    leg.command(FLYING)
    heights = [1.2 if tick % 10 == 9 else 0.05 for tick in range(30)]
    commands = [leg.command(FLYING._replace(z=height, vx=0.0)) for height in heights]
    assert not commands[-1].enabled and leg.supervisor.cause == FELL


@pytest.mark.parametrize("sensors", ["odometry", "proprioceptive"])
def test_a_drop_down_a_step_is_no_fall(sensors):
    cliff = {"terrain.edges": [1.0], "terrain.heights": [-0.7], "safety.fall_height": 0.4}
    simulation = Simulation(Parameters(cliff | {"sensors.kind": sensors, "run.hops": 3}))
    lowest = []
    simulation.run([lambda s: lowest.append(s.controller.state.z - s.controller.state.ground)])
    assert min(lowest) < 0.4 and simulation.controller.supervisor.cause == ""


def test_a_start_high_above_low_ground_is_no_fall():
    simulation = Simulation(Parameters({"terrain.edges": [-1], "terrain.heights": [-2]}))
    while not simulation.trial.result.apexes and not simulation.trial.finished:
        simulation.step()
    assert simulation.controller.supervisor.mode is Mode.HOPPING


def tick(supervisor, time):
    supervisor.check_clock(time)
    return supervisor.permits(FLYING._replace(time=time))


def test_autostart_waits_for_the_checks_and_sets_off_again_after_every_reset_of_time():
    supervisor = Supervisor(Parameters(), autostart=True)
    supervisor.report("driver", Finding("the IMU reads 0", Severity.REFUSAL))
    assert not tick(supervisor, 5.0) and supervisor.mode is Mode.DISARMED
    supervisor.report("driver", VALID)
    assert tick(supervisor, 5.001) and supervisor.mode is Mode.HOPPING
    assert not tick(supervisor, 9.0) and "leapt ahead" in supervisor.cause
    assert tick(supervisor, 0.0) and supervisor.mode is Mode.HOPPING


def test_a_simulators_reset_does_not_clear_an_emergency_stop_that_followed_a_fault():
    supervisor = Supervisor(Parameters(), autostart=True)
    assert tick(supervisor, 5.0)
    supervisor.trip("the motor is hot")
    supervisor.emergency_stop()
    assert not tick(supervisor, 0.0) and supervisor.cause == "emergency stop"
    assert supervisor.reset().success and not tick(supervisor, 0.001)
    assert supervisor.arm().success and tick(supervisor, 0.002)


def test_a_finding_that_arrives_after_the_bad_estimate_it_explains_becomes_the_cause():
    supervisor = Supervisor(Parameters())
    supervisor.arm()
    supervisor.permits(FLYING._replace(time=2.0, z=math.nan))
    supervisor.report("sensors", Finding("a later problem"), time=2.1)
    assert "estimate" in supervisor.cause
    supervisor.report("sensors", Finding("the IMU is not finite"), time=2.0)
    assert supervisor.cause == "the IMU is not finite"


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, ["safety.fall_height is not set"]),
        ({"safety.fall_height": 0.4, "graph.stall_timeout": 1000}, ["stall_timeout is 1000 s"]),
        ({"safety.fall_height": 0.4, "safety.timeout": 1}, ["safety.timeout is 1 s"]),
        ({"safety.fall_height": 0.4}, []),
    ],
)
def test_a_setting_that_leaves_a_robot_unprotected_gets_a_warning(given, words):
    for line, wanted in zip(unprotected(Parameters(given)), words, strict=True):
        assert wanted in line and "not protected" in line


def test_a_simulated_run_names_the_stop_and_not_only_the_fall_that_follows():
    simulation = Simulation(Parameters())
    simulation.controller.supervisor.trip("the motor is hot")
    assert simulation.run().failure.startswith("safety stop: the motor is hot")
