"""Ways to wire one of a robot's signals wrongly: its scale, sign, axis, offset, wrap or order."""

import math
from itertools import permutations
from typing import Any, NamedTuple

from slip_flat_control.legs.factory import make_leg

UNITS = (math.degrees(1), 1000, 9.81, math.tau, 6, 2)
"""Degrees, millimetres, g or kilograms, turns, and two gear ratios; each also the other way."""

SCALES = (*UNITS, *(1 / unit for unit in UNITS))
NAMES = {
    "acceleration": "IMU",
    "foot_force": "foot force",
    "body_position": "odometry",
    "body_velocity": "odometry",
    "contact": "switch",
}


class Miswiring(NamedTuple):
    """`frame` changes the readings and `command` the efforts. `names` are what may be blamed."""

    text: str
    names: tuple[str, ...]
    frame: Any
    command: Any = None


def changed(fields, change):
    """Return a function that applies `change` to the list in each of a record's `fields`."""
    return lambda record: record._replace(
        **{field: change(list(getattr(record, field))) for field in fields}
    )


def at(index, change):
    """Return a function that applies `change` to one item of a list."""
    return lambda values: [change(v) if i == index else v for i, v in enumerate(values)]


def joint_miswirings(parameters):
    """Yield (kind, miswiring) for each way to get a joint wrong."""
    roles, motion = make_leg(parameters).joints, ("positions", "velocities")
    for slot, role in enumerate(roles):

        def wrong(text, fields, change, command=None, slot=slot, role=role):
            # A check of the whole leg cannot tell which of its joints is wrong.
            names = (role, "leg's joints")
            return Miswiring(f"{role} {text}", names, changed(fields, at(slot, change)), command)

        revolute, negate = role in ("hip", "knee"), float.__neg__
        for scale in SCALES:
            yield "scale", wrong(f"× {scale:.3g}", motion, scale_by(scale))
            yield "scale", wrong(f"velocity × {scale:.3g}", ["velocities"], scale_by(scale))
            yield "scale", wrong(f"effort × {scale:.3g}", ["efforts"], scale_by(scale))
        motor = changed(["efforts"], at(slot, negate))
        yield "sign", wrong("reversed", (*motion, "efforts"), negate, motor)
        yield "sign", wrong("encoder reversed", motion, negate)
        yield "sign", wrong("motor reversed", ["efforts"], negate, motor)
        yield "sign", wrong("velocity reversed", ["velocities"], negate)
        yield "sign", wrong("effort reversed", ["efforts"], negate)
        length = parameters.robot.leg_length
        sizes = (
            (0.3, 0.6, math.pi / 2, math.pi) if revolute else (0.1 * length, 0.3 * length, length)
        )
        if role == "actuator":
            sizes = sizes[1:]  # A zero that is off within its travel cannot be detected.
        for offset in (sign * size for size in sizes for sign in (1, -1)):
            yield "offset", wrong(f"{offset:+.3g}", ["positions"], offset.__add__)
        if revolute:
            yield "wrap", wrong("in [0, 2π)", ["positions"], math.tau.__rmod__)
            for turns in (-3, 1, 20):
                yield "wrap", wrong(f"{turns:+} turns", ["positions"], (turns * math.tau).__add__)
    for order in list(permutations(range(len(roles))))[1:]:
        reordered = changed((*motion, "efforts"), picking(order))
        yield "order", Miswiring(f"joints in order {order}", (*roles, "leg's joints"), reordered)
    swapped = changed(["efforts"], picking((1, 0)))
    yield "order", Miswiring("motors swapped", (*roles, "leg's joints"), None, swapped)


def sensor_miswirings(parameters):
    """Yield (kind, miswiring) for each way to get one of the other sensors wrong."""
    robot, contact = parameters.robot, parameters["sensors.contact"]
    groups = {("acceleration",): robot.gravity}
    if parameters["sensors.kind"] == "odometry":
        both = ("body_position", "body_velocity")
        groups = {both: 0.0, both[:1]: robot.leg_length, both[1:]: robot.speed_scale}
    if contact == "force":
        groups["foot_force",] = robot.weight
    if contact == "switch":
        yield (
            "sign",
            Miswiring("switch inverted", ("switch",), lambda f: f._replace(contact=not f.contact)),
        )
    for fields, size in groups.items():

        def wrong(text, change, fields=fields):
            return Miswiring(
                f"{' and '.join(fields)} {text}", (NAMES[fields[0]],), changed(fields, change)
            )

        for scale in SCALES:
            yield "scale", wrong(f"× {scale:.3g}", lambda values, s=scale: [s * v for v in values])
        for axis in (0, 2):
            yield "sign", wrong(f"{'xyz'[axis]} reversed", at(axis, float.__neg__))
            for offset in (size, -size, size / 2, -size / 2) if size else ():
                yield "offset", wrong(f"{'xyz'[axis]} {offset:+.3g}", at(axis, offset.__add__))
        for order in list(permutations(range(3)))[1:]:
            yield "axis", wrong(f"axes in order {order}", picking(order))


def scale_by(scale):
    return lambda value: scale * value


def picking(order):
    return lambda values: [values[index] for index in order]


def miswirings(parameters):
    """Return every miswiring of this robot, by kind."""
    kinds = {}
    for kind, miswiring in (*joint_miswirings(parameters), *sensor_miswirings(parameters)):
        kinds.setdefault(kind, []).append(miswiring)
    return kinds
