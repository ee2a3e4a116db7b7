"""Quadrupeds for tests: those of example-robot-data, and made-up ones of any size and habit."""

import sysconfig
from pathlib import Path

import pytest

from slip_flat_control.api import Parameters

pytest.importorskip("pinocchio", reason="needs the 'quadruped' extra")
pytest.importorskip("mujoco", reason="needs the 'quadruped' extra")

ROBOTS = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data/robots")
URDFS = {
    "go2": "go2_description/urdf/go2.urdf",
    "a1": "a1_description/urdf/a1.urdf",
    "solo12": "solo_description/robots/solo12.urdf",
    "solo8": "solo_description/robots/solo.urdf",
    "go1": "go1_description/urdf/go1.urdf",
    "laikago": "laikago_description/urdf/laikago.urdf",
    "b1": "b1_description/urdf/b1.urdf",
    "b1_with_arm": "b1_description/urdf/b1-z1.urdf",
    "anymal_b": "anymal_b_simple_description/robots/anymal.urdf",
    "anymal_c": "anymal_c_simple_description/urdf/anymal.urdf",
    "hyq": "hyq_description/robots/hyq_no_sensors.urdf",
}
DELAYED = {"plant.command_delay": 0.004, "driver.delay": 0.004}


def urdf_of(name):
    if not ROBOTS.is_dir():
        pytest.skip("needs example-robot-data")
    return ROBOTS / URDFS[name]


def quadruped(robot, **settings):
    """Return the parameters of a robot's name or file, with 4 ms of delay. `a__b` means `a.b`."""
    urdf = robot if isinstance(robot, Path) else urdf_of(robot)
    named = {name.replace("__", "."): value for name, value in settings.items()}
    return Parameters({"robot.urdf": urdf, **DELAYED, **named})


def _link(name, mass, centre, size):
    x, y, z = (side * side * mass / 12 for side in size)
    return (
        f'<link name="{name}"><inertial><origin xyz="{centre}"/><mass value="{mass}"/>'
        f'<inertia ixx="{y + z}" iyy="{x + z}" izz="{x + y}" ixy="0" ixz="0" iyz="0"/>'
        "</inertial></link>"
    )


def _joint(name, kind, parent, child, xyz, rpy="0 0 0", rest=""):
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}" rpy="{rpy}"/>{rest}</joint>'
    )


def made_up_quadruped(path, link=0.2, mass=12.0, strength=1.3, feet=True):
    """Write a URDF with awkward habits, and return its path.

    It hangs from `world` by a floating joint, its names say nothing, its joints are continuous,
    its right legs' axes are reversed, and its zero pose has the knees bent. `link` is the length
    of a thigh or a shin [m], and `strength` a motor's limit in weights times that length.
    """
    size, rod = (2 * link, 0.8 * link, 0.5 * link), (0.15 * link, 0.15 * link, link)
    parts = ['<link name="world"/>', _link("t", 0.6 * mass, "0 0 0", size)]
    parts.append(_joint("free", "floating", "world", "t", "0 0 1"))
    limit = f'<limit effort="{strength * mass * 9.81 * link}" velocity="{10 / link**0.5}"/>'
    for n, (x, y) in enumerate([(-1, -1), (1, 1), (1, -1), (-1, 1)]):
        roll, pitch = (f'<axis xyz="{axis}"/>{limit}' for axis in (f"{y} 0 0", f"0 {y} 0"))
        below, middle = f"0 0 {-link}", f"0 0 {-0.3 * link}"
        parts += [
            _link(f"a{n}", 0.04 * mass, "0 0 0", (0.3 * link,) * 3),
            _link(f"b{n}", 0.045 * mass, middle, rod),
            _link(f"c{n}", 0.015 * mass, middle, rod),
            _joint(
                f"j{n}a", "continuous", "t", f"a{n}", f"{x * link} {0.3 * y * link} 0", rest=roll
            ),
            _joint(
                f"j{n}b", "continuous", f"a{n}", f"b{n}", f"0 {0.3 * y * link} 0", "0 1 0", pitch
            ),
            _joint(f"j{n}c", "continuous", f"b{n}", f"c{n}", below, "0 -2 0", pitch),
        ]
        if feet:
            parts += [f'<link name="d{n}"/>', _joint(f"j{n}d", "fixed", f"c{n}", f"d{n}", below)]
    path.write_text(f'<robot name="made up">{"".join(parts)}</robot>')
    return path
