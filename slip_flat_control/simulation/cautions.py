"""Warnings about parameters that are allowed, but are unlikely to be what the user meant."""

import sys

from slip_flat_control.errors import InputError
from slip_flat_control.legs.dimensions import two_link_segments
from slip_flat_control.parameters.proportions import length_range
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.scope import given_in_vain
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot

TESTED_STIFFNESS = (9.0, 35.0)
"""The range of the dimensionless stiffness kL/(mg) over which the controller is tested."""

_FAR_OUTSIDE = 1.4  # A stiffness is far outside that range beyond this factor.
# A robot is small if its leg, or its weight times its leg, is below this share of the runner's.
_SHORT, _LIGHT = 0.6, 0.2


def stiffness_caution(parameters: Parameters) -> str:
    """Return a warning if the spring is far softer or stiffer than any tested, or else ""."""
    robot, (softest, stiffest) = parameters.robot, TESTED_STIFFNESS
    if softest / _FAR_OUTSIDE <= robot.relative_stiffness <= stiffest * _FAR_OUTSIDE:
        return ""
    unit = robot.weight / robot.leg_length
    return (
        f"model.stiffness gives kL/(mg) = {robot.relative_stiffness:.3g}, far outside the tested "
        f"{softest:g} to {stiffest:g} ({softest * unit:.0f} to {stiffest * unit:.0f} N/m here)"
    )


def _reach_caution(parameters: Parameters) -> str:
    if parameters["leg.kind"] != "two_link" or not parameters["leg.link_lengths"]:
        return ""
    try:
        two_link_segments(parameters)
    except InputError as error:
        return str(error)  # Only the ideal plant, which has no links, runs in spite of this.
    _, longest = length_range(parameters, parameters.urdf_leg)
    stretched = parameters.robot.leg_length + parameters.limits.leg_offset
    if stretched <= 1.01 * longest:
        return ""
    return (
        f"the knee's range in robot.urdf lets the links reach {longest:.4g} m, less than "
        f"model.leg_length plus limits.leg_offset ({stretched:.4g} m)"
    )


def _runner_caution(parameters: Parameters) -> str:
    robot, runner, names = parameters.robot, Parameters().robot, []
    if robot.leg_length < _SHORT * runner.leg_length:
        names += ["model.mass", "limits.leg_offset", "target.height", "target.speed"]
    if robot.weight * robot.leg_length < _LIGHT * runner.weight * runner.leg_length:
        names += ["model.leg_length", "model.stiffness", "limits.hip_torque"]
    chosen = {*parameters.given, *parameters.supplied.values}
    taken = [name for name in names if parameters[name] == SCHEMA[name].default]
    # One round number, such as an offset of 0.1 m, may well have been chosen for this robot.
    if not taken or (len(taken) == 1 and taken[0] in chosen):
        return ""
    listed = ", ".join(f"{name} ({parameters[name]:g} {SCHEMA[name].unit})" for name in taken)
    return (
        f"this robot of {robot.mass:.3g} kg with a {robot.leg_length:.3g} m leg takes the 80 kg "
        f"runner's {listed}; set its own, or let `slip-flat design` choose them"
    )


def cautions(parameters: Parameters, simulated: bool = False) -> list[str]:
    """Return a sentence for each doubtful choice, and if `simulated` for each one made in vain."""
    in_vain = given_in_vain(parameters) if simulated else {}
    if parameters.is_free_body:
        found = list(LeggedRobot(parameters).assumed)
    else:
        found = [
            *(parameters.urdf.doubts if parameters.urdf else ()),
            *_spring_cautions(parameters),
        ]
    return found + [
        f"{name} has no effect on this run: it is for {where}" for name, where in in_vain.items()
    ]


def _spring_cautions(parameters: Parameters) -> list[str]:
    efforts = parameters.supplied.assumed.get("motors.peak_efforts")
    found = (
        _runner_caution(parameters),
        stiffness_caution(parameters),
        _reach_caution(parameters),
        parameters.supplied.assumed.get("robot.urdf"),
        efforts and f"{efforts}; set motors.peak_efforts from the motors' data sheets",
    )
    return [caution for caution in found if caution]


def print_cautions(parameters: Parameters, simulated: bool = False) -> None:
    """Print each of the `cautions` to standard error."""
    for caution in cautions(parameters, simulated):
        print(f"slip-flat: warning: {caution}", file=sys.stderr, flush=True)
