"""One tick of the ideal hybrid model, with touchdown and takeoff located inside it."""

import math

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, flight_step, leg_force, stance_step
from slip_flat_control.model.robot import Constants
from slip_flat_control.model.terrain import ground_height
from slip_flat_control.plants.interface import FALL_HEIGHT, LOADED

# The slots of the array that holds the plant between ticks.
STANCE, X, Z, VX, VZ, ANGLE, FOOT_X, FOOT_Z, GROUND, FRICTION, SCUFF, FALLEN = range(12)
SLOTS = 12

Inputs = tuple[float, float, float]
"""Leg offset, hip torque and swing rate."""

_BISECTIONS = 44
_STEP_ANGLE = 0.015  # of the spring's oscillation, which conserves energy to about 1e-10 a hop


@compiled
def _swung(
    plant: Array, length: float, rate: float, gravity: float, span: float
) -> tuple[float, float, float, float]:
    # (foot x, foot z, leg angle, body vz) after `span` seconds of flight.
    x, z, _, vz = flight_step(State(plant[X], plant[Z], plant[VX], plant[VZ]), gravity, span)
    angle = plant[ANGLE] + rate * span
    return x - length * math.cos(angle), z - length * math.sin(angle), angle, vz


@compiled
def _depth(steps: Array, foot_x: float, foot_z: float) -> float:
    return ground_height(steps, foot_x) - foot_z


@compiled
def _move_in_flight(plant: Array, length: float, rate: float, gravity: float, span: float) -> None:
    plant[FOOT_X], plant[FOOT_Z], plant[ANGLE], _ = _swung(plant, length, rate, gravity, span)
    body = flight_step(State(plant[X], plant[Z], plant[VX], plant[VZ]), gravity, span)
    plant[X], plant[Z], plant[VX], plant[VZ] = body


@compiled
def _fly(plant: Array, inputs: Inputs, constants: Constants, steps: Array, span: float) -> float:
    # Flies until touchdown or for `span`, and returns the time used. The leg first takes its new
    # length at once, then the body moves; the foot can cross the ground in either part.
    _, rest_length, _, gravity = constants
    length, rate = rest_length + inputs[0], inputs[2]
    old_length = math.hypot(plant[X] - plant[FOOT_X], plant[Z] - plant[FOOT_Z])
    for moving in (False, True):
        first_length, duration = (length, span) if moving else (old_length, 0.0)
        was_above = _depth(steps, plant[FOOT_X], plant[FOOT_Z]) <= 0.0
        foot_x, foot_z, _, vz = _swung(plant, length, rate, gravity, duration)
        depth = _depth(steps, foot_x, foot_z)
        if was_above and depth > 0.0 and vz < 0.0:
            above, below = 0.0, 1.0
            for _ in range(_BISECTIONS):
                part = (above + below) / 2
                reach = first_length + part * (length - first_length)
                foot_x, foot_z, _, _ = _swung(plant, reach, rate, gravity, part * duration)
                above, below = (above, part) if _depth(steps, foot_x, foot_z) > 0 else (part, below)
            if plant[VZ] - gravity * below * duration < 0.0:
                reach = first_length + above * (length - first_length)
                _move_in_flight(plant, reach, rate, gravity, above * duration)
                plant[STANCE], plant[GROUND] = 1.0, plant[FOOT_Z]
                return above * duration
        _move_in_flight(plant, length, rate, gravity, duration)
        plant[SCUFF] = max(plant[SCUFF], depth)
        if depth > 0.0 and vz < 0.0:
            plant[FALLEN] = 1.0
    return span


@compiled
def _takes_off(state: State, inputs: Inputs, constants: Constants) -> bool:
    force_z = leg_force(state[0], state[1], inputs[0], inputs[1], constants)[1]
    return force_z <= 0.0 and state[3] > 0.0


@compiled
def _note_friction(plant: Array, state: State, inputs: Inputs, constants: Constants) -> None:
    force_x, force_z = leg_force(state[0], state[1], inputs[0], inputs[1], constants)
    if force_z > LOADED * constants[0] * constants[3]:
        plant[FRICTION] = max(plant[FRICTION], abs(force_x) / force_z)


@compiled
def _stand(plant: Array, inputs: Inputs, constants: Constants, span: float) -> float:
    # Stays in stance until takeoff or for `span`, and returns the time used.
    offset, torque, _ = inputs
    start = State(plant[X] - plant[FOOT_X], plant[Z] - plant[FOOT_Z], plant[VX], plant[VZ])
    _note_friction(plant, start, inputs, constants)
    end = stance_step(start, offset, torque, constants, span, False)
    if _takes_off(start, inputs, constants):
        end, span, plant[STANCE] = start, 0.0, 0.0
    elif _takes_off(end, inputs, constants):
        early = 0.0
        for _ in range(_BISECTIONS):
            middle = (early + span) / 2
            state = stance_step(start, offset, torque, constants, middle, False)
            if _takes_off(state, inputs, constants):
                end, span = state, middle
            else:
                early = middle
        plant[STANCE] = 0.0
    _note_friction(plant, end, inputs, constants)
    plant[X], plant[Z] = plant[FOOT_X] + end[0], plant[FOOT_Z] + end[1]
    plant[VX], plant[VZ], plant[ANGLE] = end[2], end[3], math.atan2(end[1], end[0])
    return span


@compiled
def advance(
    plant: Array, inputs: Inputs, constants: Constants, steps: Array, tick: float
) -> tuple[float, float]:
    """Hold `inputs` for `tick` seconds, update `plant`, and return the ground force (x, z) [N]."""
    mass, rest_length, stiffness, _ = constants
    parts = math.ceil(tick * math.sqrt(stiffness / mass) / _STEP_ANGLE)
    plant[FRICTION] = plant[SCUFF] = 0.0
    for _ in range(parts):
        left = tick / parts
        # Touchdown needs a descent and takeoff a rise, so the two cannot alternate for ever.
        while left > 0.0:
            if plant[STANCE]:
                left -= _stand(plant, inputs, constants, left)
            else:
                left -= _fly(plant, inputs, constants, steps, left)
    floor = plant[GROUND] if plant[STANCE] else ground_height(steps, plant[X])
    if not plant[Z] - floor >= FALL_HEIGHT * rest_length:
        plant[FALLEN] = 1.0
    x, z = plant[X] - plant[FOOT_X], plant[Z] - plant[FOOT_Z]
    force = leg_force(x, z, inputs[0], inputs[1], constants)
    return force if plant[STANCE] and force[1] > 0.0 else (0.0, 0.0)
