import math

import numpy as np
import pytest

from slip_flat_control.control.deadbeat_baseline import StepInputs, deadbeat_law, next_apex
from slip_flat_control.errors import InputError
from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.model.rollout import passive_hop
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import Simulation, simulate

RUNNER = Parameters({"controller.kind": "deadbeat"})
SMALL = RUNNER.replace(
    {"model.mass": 2.5, "model.leg_length": 0.3, "model.stiffness": 1500.0, "target.height": 0.36}
)
ROBOTS = {
    "runner": RUNNER,
    "backward": SMALL.replace({"target.speed": -1.0}),
    "in place": SMALL.replace({"target.speed": 0.0}),
}


def errors_after(parameters, height, speed, hops=1):
    robot, target = parameters.robot, parameters.target
    start = {
        "start.height": target.height + height * robot.leg_length,
        "start.speed": target.speed + speed * robot.speed_scale,
    }
    return [
        math.hypot(
            (apex.height - target.height) / robot.leg_length,
            (apex.speed - target.speed) / robot.speed_scale,
        )
        for apex in simulate(parameters.replace({**start, "run.hops": hops})).apexes
    ]


@pytest.mark.parametrize("robot", ROBOTS)
@pytest.mark.parametrize("height, speed", [(1.0, 0.0), (-0.5, 1.0), (1.0, -1.0)])
def test_a_small_error_is_removed_in_one_step_to_second_order(robot, height, speed):
    (large,), (small,) = (errors_after(ROBOTS[robot], height * e, speed * e) for e in (0.02, 0.01))
    assert 3.4 < large / small < 4.6
    assert small < 0.05 * 0.01


def test_the_offset_renders_the_variable_spring():
    law = deadbeat_law(RUNNER.robot, RUNNER.target)
    inputs = law.inputs(1.2, 4.8)
    (apex,) = simulate(
        RUNNER.replace({"start.height": 1.2, "start.speed": 4.8, "run.hops": 1})
    ).apexes
    assert inputs.stiffening > 0.25
    assert (apex.height, apex.speed) == pytest.approx(
        next_apex(RUNNER.robot, 1.2, 4.8, inputs), abs=5e-4
    )


def test_with_one_stiffness_the_return_map_is_the_passive_hop():
    passive = passive_hop(Robot(), Apex(1.3, 4.0), 2.0).apex
    after = next_apex(Robot(), 1.3, 4.0, StepInputs(2.0, 0.0))
    assert after == pytest.approx((passive.height, passive.speed), abs=1e-8)
    assert np.isnan(next_apex(Robot(), 0.5, 4.0, StepInputs(2.0, 0.0))).all()


def test_a_disturbance_after_the_apex_costs_one_passive_hop():
    late = RUNNER.replace({"deadbeat.disturbance": "after", "start.height": 1.03, "run.hops": 2})
    first, second = simulate(late).apexes
    angle = deadbeat_law(late.robot, late.target).nominal.touchdown_angle
    passive = passive_hop(late.robot, late.start, angle).apex
    assert (first.height, first.speed) == pytest.approx((passive.height, passive.speed), abs=1e-6)
    assert abs(second.height - 1.02) < 0.1 * abs(first.height - 1.02)


@pytest.mark.parametrize("disturbance", ["before", "after"])
def test_it_falls_from_the_papers_start(disturbance):
    start = {"start.height": 1.8, "start.speed": 4.0, "deadbeat.disturbance": disturbance}
    assert simulate(RUNNER.replace(start)).fell


def test_no_limit_binds_it():
    limits = {"limits.leg_offset": 0.0, "limits.swing_rate": 0.01}
    assert errors_after(RUNNER.replace(limits), 0.1, 0.1, 3) == errors_after(RUNNER, 0.1, 0.1, 3)


def test_it_knows_only_what_its_sensors_say():
    exact = errors_after(RUNNER, 0.0, 0.0)[0]
    noisy = RUNNER.replace({"sensors.velocity_noise": 0.1, "estimator.kind": "none"})
    assert exact < 1e-6
    assert errors_after(noisy, 0.0, 0.0)[0] > 1e-3
    assert errors_after(RUNNER.replace({"plant.mass_scale": 1.05}), 0.0, 0.0)[0] > 1e-3


def test_it_follows_a_new_target_and_refuses_one_with_no_gait():
    simulation = Simulation(
        RUNNER.replace({"commands.hops": [1], "commands.speeds": [4.2], "run.hops": 5})
    )
    simulation.set_target(Apex(0.2, 1.0))
    assert "no periodic gait" in simulation.notices[0]
    assert simulation.run().apexes[-1].speed == pytest.approx(4.2, abs=1e-3)


@pytest.mark.parametrize("name", ["start.standing", "run.end_standing"])
def test_it_refuses_to_stand(name):
    with pytest.raises(InputError, match=name):
        Simulation(RUNNER.replace({name: True}))
