"""Plays a scripted hop to a spare leg and controller, so that nothing compiles while a robot runs.

numba compiles or loads each function at its first call. That takes from milliseconds to seconds,
during which the motors would hold their last effort.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

from slip_flat_control.control.controller import Controller
from slip_flat_control.control.leg_controller import LegController
from slip_flat_control.errors import InputError
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.legs.interface import Leg
from slip_flat_control.model.robot import UPRIGHT, Robot
from slip_flat_control.model.signals import LegCommand, SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.planners import FlightPlanner, StancePlanner

_HOPS = 2
_RISE = 0.1  # leg lengths that the scripted hop clears the ground by
_LOW = 0.75  # leg lengths; a flight this low has no feasible landing
_warmed: set[tuple[object, ...]] = set()


def warm_up(parameters: Parameters, with_controller: bool) -> None:
    """Run the leg's code, and the controller's too if asked, once for each kind of robot."""
    # Which functions run depends on the choices, and not on the numbers.
    choices = [value for value in parameters.values() if isinstance(value, str)]
    kind = (*choices, parameters.has_leg_model, with_controller)
    if kind not in _warmed:
        # The caller's own objects report bad parameters.
        with suppress(InputError):
            _play(
                parameters, Controller(parameters, check_sensors=False) if with_controller else None
            )
        _warmed.add(kind)


def _bounces(robot: Robot, tick: float) -> Iterator[tuple[float, float]]:
    """Yield the hip's height [m] and vertical velocity [m/s] of a passive hop in place."""
    length = robot.leg_length
    # It starts at the bottom of a stance, with the energy to rise by `_RISE`.
    sag = robot.weight / robot.stiffness
    z, vz = length - sag - math.sqrt(sag * sag + 2 * sag * _RISE * length), 0.0
    flight_time = 2 * math.sqrt(2 * _RISE * length / robot.gravity)
    for _ in range(round(_HOPS * (1.3 * robot.bounce_time + flight_time) / tick)):
        yield z, vz
        vz += tick * (robot.stiffness * max(length - z, 0.0) / robot.mass - robot.gravity)
        z += tick * vz


def _frame(leg: Leg, robot: Robot, time: float, age: float, z: float, vz: float) -> SensorFrame:
    pose = leg.pose(UPRIGHT, min(z, robot.leg_length))
    force = robot.stiffness * max(robot.leg_length - z, 0.0)
    efforts = [effort * force / robot.weight for effort in leg.holding_efforts(pose)]
    reading = leg.read(pose, [0.0] * len(pose), [*efforts, 0.0][: len(pose)])
    sensors = (force, float(force > 0.0), 0.0, force / robot.mass, 0.0, z, 0.0, vz)
    return leg.refine(SensorFrame(time, age, *reading, *sensors))


def _play(parameters: Parameters, controller: Controller | None) -> None:
    robot, tick = parameters.robot, parameters.tick
    # The script does not answer the efforts, so only a switch makes sure that the leg sees it land.
    leg = make_leg(parameters.replace({"sensors.contact": "switch"}))
    for count, (z, vz) in enumerate(_bounces(robot, tick)):
        frame = _frame(leg, robot, count * tick, tick, z, vz)
        command = LegCommand(frame.time, True, z < robot.leg_length, swing_goal=UPRIGHT)
        if controller is not None:
            # It stands for one tick, and then hops.
            (controller.supervisor.start if count else controller.supervisor.arm)()
            command = controller.step(frame)
        leg.drive(command)
    if controller is not None:
        take_rare_paths(parameters)


def take_rare_paths(parameters: Parameters) -> None:
    """Run what a good hop may not: no feasible landing, no plan, and a plan that runs out."""
    length, flight, stance = (
        parameters.robot.leg_length,
        FlightPlanner(parameters),
        StancePlanner(parameters),
    )
    low = SlipState(0.0, False, 0.0, 0.0, _LOW * length, 0.0, 0.0, UPRIGHT)
    flight.plan(low._replace(z=low.z / 10))
    if plan := flight.plan(low._replace(z=(1.0 + _RISE) * length)):
        stance.accept(plan)
        stance.plan(low._replace(time=plan.stance.duration, stance=True))
    leg = LegController(parameters)
    leg.supervisor.arm()
    leg.supervisor.start()
    leg.command(low)
    leg.command(low._replace(stance=True))
