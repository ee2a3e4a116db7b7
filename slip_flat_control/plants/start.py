"""Where a simulated robot starts."""

import math

from slip_flat_control.errors import InputError
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import UPRIGHT, Robot
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import FALL_HEIGHT, PlantState


def true_robot(parameters: Parameters) -> Robot:
    """Return the plant's own numbers: the model's, times the hidden scales."""
    model = parameters.robot
    return Robot(
        model.mass * parameters.number("plant.mass_scale"),
        model.leg_length,
        model.stiffness * parameters.number("plant.stiffness_scale"),
        model.gravity,
    )


def starting_state(parameters: Parameters) -> PlantState:
    """Return the state at time zero and x = 0: at the starting apex, or standing at rest."""
    robot, terrain = true_robot(parameters), parameters.terrain
    standing, ground = parameters.flag("start.standing"), terrain.height(0.0)
    length, angle = robot.leg_length, UPRIGHT
    height, speed = parameters.start.height, parameters.start.speed
    if standing:
        length -= robot.weight / robot.stiffness
        height, speed = length, 0.0
        if height <= FALL_HEIGHT * robot.leg_length:
            raise InputError("model.stiffness is too low for the leg to carry model.mass standing")
    elif height < length:
        angle = find_gait(parameters.robot, parameters.target).touchdown_angle
        if height < length * math.sin(angle):
            raise InputError(
                f"start.height of {height:g} m puts the foot underground; at the gait's touchdown "
                f"angle the body must be at least {length * math.sin(angle):.4g} m high"
            )
    z = ground + height
    return PlantState(
        time=0.0, stance=standing, x=0.0, z=z, vx=speed, vz=0.0, leg_angle=angle,
        foot_x=-length * math.cos(angle), foot_z=z - length * math.sin(angle), ground=ground,
        leg_offset=0.0, hip_torque=0.0, swing_rate=0.0,
        force_x=0.0, force_z=robot.weight if standing else 0.0,
        friction=0.0, scuff=0.0, fallen=False,
    )  # fmt: skip
