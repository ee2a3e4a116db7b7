"""The estimate as a `PlantState`, for logs and pictures of a robot, whose truth is not known."""

import math

from slip_flat_control.model.dynamics import leg_force
from slip_flat_control.model.robot import Robot
from slip_flat_control.model.signals import LegCommand, SlipState
from slip_flat_control.plants.interface import PlantState


def believed_state(estimate: SlipState, command: LegCommand | None, robot: Robot) -> PlantState:
    """Return the estimate in the shape of the truth, with the model's foot and ground force."""
    command = command or LegCommand(estimate.time)
    foot_x, foot_z, force_x, force_z = estimate.foot_x, estimate.ground, 0.0, 0.0
    if estimate.stance:
        force_x, force_z = leg_force(
            estimate.x - foot_x,
            estimate.z - foot_z,
            command.leg_offset,
            command.hip_torque,
            robot.corrected(estimate.mass_ratio, estimate.stiffness_ratio),
        )
    else:
        length = robot.leg_length + command.leg_offset
        foot_x = estimate.x - length * math.cos(estimate.leg_angle)
        foot_z = estimate.z - length * math.sin(estimate.leg_angle)
    if not force_z > 0.0:  # the ground cannot pull
        force_x = force_z = 0.0
    return PlantState(
        time=estimate.time, stance=estimate.stance,
        x=estimate.x, z=estimate.z, vx=estimate.vx, vz=estimate.vz, leg_angle=estimate.leg_angle,
        foot_x=foot_x, foot_z=foot_z, ground=estimate.ground,
        leg_offset=command.leg_offset, hip_torque=command.hip_torque, swing_rate=command.swing_rate,
        force_x=force_x, force_z=force_z, friction=0.0, scuff=0.0, fallen=False,
    )  # fmt: skip
