"""The public Python API. It needs no ROS, and what `__all__` lists stays in every release."""

from slip_flat_control.control.controller import Controller
from slip_flat_control.drivers.joint_controller import JointController
from slip_flat_control.errors import InputError, NoGaitError, SlipError
from slip_flat_control.legs.interface import JointCommand, JointFrame
from slip_flat_control.model.gait import Gait, find_gait
from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.model.signals import LegCommand, Mode, Odometry, SensorFrame, SlipState
from slip_flat_control.model.terrain import Ground
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.methods import plan_flight, plan_stance
from slip_flat_control.planning.plans import FlightPlan, PlanStatus, StancePlan
from slip_flat_control.simulation.loop import simulate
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
    "Odometry",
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
