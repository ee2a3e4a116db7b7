"""The public Python API. It needs no ROS, and what `__all__` lists stays in every release."""

from typing import Any

from slip_flat_control.control.controller import Controller
from slip_flat_control.drivers import joint_controller
from slip_flat_control.errors import InputError, NoGaitError, SlipError
from slip_flat_control.legs.interface import JointCommand, JointFrame
from slip_flat_control.model.gait import Gait, find_gait
from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.model.signals import LegCommand, Mode, SensorFrame, SlipState
from slip_flat_control.model.terrain import Ground
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plan_once import plan_flight, plan_stance
from slip_flat_control.planning.plans import FlightPlan, PlanStatus, StancePlan
from slip_flat_control.simulation import loop
from slip_flat_control.simulation.metrics import RunResult

__all__ = [
    "Apex",
    "Controller",
    "FlightPlan",
    "Gait",
    "Ground",
    "InputError",
    "JointCommand",
    "JointController",
    "JointFrame",
    "LegCommand",
    "Mode",
    "NoGaitError",
    "Parameters",
    "PlanStatus",
    "Robot",
    "RunResult",
    "SensorFrame",
    "SlipError",
    "SlipState",
    "StancePlan",
    "find_gait",
    "load_parameters",
    "plan_flight",
    "plan_stance",
    "simulate",
]


class JointController(joint_controller.JointController):
    """Raw joint readings in and motor commands out, with the same checks as the nodes.

    If `robot.urdf` is a quadruped's, this makes a `QuadrupedController` instead, which has the same
    methods for twelve joints, and `set_velocity` besides.
    """

    def __new__(cls, parameters: Parameters) -> Any:
        """Return the controller that suits the robot."""
        if not parameters.is_quadruped:
            return super().__new__(cls)
        from slip_flat_control.quadruped.drivers.joint_controller import QuadrupedController

        return QuadrupedController(parameters)


def simulate(parameters: Parameters) -> RunResult:
    """Run the closed loop for `run.hops` hops, or until the robot falls."""
    if not parameters.is_quadruped:
        return loop.simulate(parameters)
    from slip_flat_control.quadruped.simulation.loop import QuadrupedSimulation

    return QuadrupedSimulation(parameters).run()
