"""What a real robot has in place of the truth."""

import math

from slip_flat_control.model.dynamics import leg_force
from slip_flat_control.model.robot import Robot
from slip_flat_control.model.signals import LegCommand, SlipState
from slip_flat_control.plants.interface import PlantState


def believed_state(estimate: SlipState, command: LegCommand | None, robot: Robot) -> PlantState:
    """Return the estimate in the shape of the truth, with the model's foot and ground force."""
    time, stance, _, x, z, vx, vz, angle, foot_x, ground = estimate[:10]
    offset, torque, rate = (command or LegCommand(time))[3:6]
    foot_z, force_x, force_z = ground, 0.0, 0.0
    if stance:
        constants = robot.corrected(estimate.mass_ratio, estimate.stiffness_ratio)
        force_x, force_z = leg_force(x - foot_x, z - ground, offset, torque, constants)
    else:
        length = robot.leg_length + offset
        foot_x, foot_z = x - length * math.cos(angle), z - length * math.sin(angle)
    if not force_z > 0.0:
        force_x = force_z = 0.0
    return PlantState(
        time, stance, x, z, vx, vz, angle, foot_x, foot_z, ground,
        offset, torque, rate, force_x, force_z, 0.0, 0.0, False,
    )  # fmt: skip
