"""The whole-body QP's answer obeys the equations of motion and every limit, whatever is asked."""

import numpy as np
import pytest
from walking import described

from slip_flat_control.control.whole_body.controller import WholeBodyController
from slip_flat_control.model.body import Readings
from slip_flat_control.robot.dynamics import BASE
from slip_flat_control.robot.model import LeggedRobot


@pytest.mark.parametrize("name", ["go2", "g1"])
def test_an_impossible_task_gives_a_possible_motion(name):
    parameters, rng = described(name), np.random.default_rng(0)
    robot = LeggedRobot(parameters)
    controller, count = WholeBodyController(robot, parameters), len(robot.joints)
    rates, level = rng.normal(0, 6, count), np.array([0.0, 0.0, 0.0, 1.0])
    readings = Readings(0.0, robot.standing_angles, rates, 0 * rates, *np.zeros((2, 3)), level)
    state = controller.estimate(readings)
    state.rotors[1:] = 0.0
    servo, dynamics = controller.legs.servo, controller.dynamics
    servo.cones.down[0], servo.cones.friction = 0.0, 0.4
    servo.force.forces[1:] = (3.0, -2.0, 2.0)
    servo.feet.swings[0] = (90.0, 0.0, 90.0, 1.0, 1.0, 1.0)

    solution = servo.qp.solve(state)
    accelerations, wrenches = np.split(solution, [BASE + count])
    wrenches, efforts = (
        wrenches.reshape(-1, 6),
        servo.qp.variables[:count] * robot.motors.peak_efforts,
    )
    needed = dynamics.full_mass_matrix(state.rotors[0]) @ accelerations + dynamics.bias
    given = np.r_[np.zeros(BASE), efforts]
    given += robot.weight * np.einsum("fij,fi->j", dynamics.jacobians, wrenches)
    assert given == pytest.approx(needed, abs=1e-6)

    least, most = robot.motors.effort_range(rates)
    assert (least <= efforts).all() and (efforts <= most).all()
    assert np.isclose(efforts, 0.95 * most).any() or np.isclose(efforts, 0.95 * least).any()
    assert not wrenches[0].any()
    assert (abs(wrenches[1:, :2]).sum(axis=1) <= 0.4 * wrenches[1:, 2] + 1e-9).all()
    heel, toe = np.sort(robot.legs[1].foot.corners[:, 0])[[0, -1]]
    if toe > heel:
        assert heel < -wrenches[1, 4] / wrenches[1, 2] < toe
