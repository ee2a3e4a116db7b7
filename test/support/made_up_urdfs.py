"""URDFs of known two-link legs, written with the habits that real ones have."""

import math
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from scipy.spatial.transform import Rotation

GRAVITY = 9.81
BASES = ("free", "slider", "rails", "boom")
BOOM_MASS_SHARE = 0.3


class Leg(NamedTuple):
    """The truth. Pairs are the hip and the thigh, then the knee and the shin."""

    body: float = 2.5
    lengths: tuple = (0.2, 0.2)
    masses: tuple = (0.35, 0.15)
    centres: tuple = (0.07, 0.09)
    inertias: tuple = (0.0012, 0.0005)
    efforts: tuple = (25.0, 30.0)
    velocities: tuple = (40.0, 35.0)
    foot_radius: float = 0.012
    knee: str = "forward"


class Habits(NamedTuple):
    """How it is written down. `offsets` are the joints' positions with the leg straight down."""

    names: tuple = ("hip", "knee")
    signs: tuple = (1, 1)
    offsets: tuple = (0.0, 0.0)
    base: str = "free"
    turned_frames: bool = False
    dummy_links: bool = False
    lost_meshes: bool = False


def _words(values):
    return " ".join(repr(float(value)) for value in values)


def _pose(place=(0, 0, 0), turn=None):
    pose = np.eye(4)
    pose[:3, 3], pose[:3, :3] = place, (turn or Rotation.identity()).as_matrix()
    return pose


def _origin(parent, pose):
    angles = Rotation.from_matrix(pose[:3, :3]).as_euler("xyz")
    SubElement(parent, "origin", xyz=_words(pose[:3, 3]), rpy=_words(angles))


class _Writer:
    """Takes every place in the upright world, and writes it in each link's own odd frame."""

    def __init__(self, habits):
        self.robot, self._habits = Element("robot", name="made up"), habits
        self._frames, self._random = {}, np.random.default_rng(1)

    def link(self, name, place, mass=0.0, depth=0.0, inertia=0.0, ball=0.0):
        turned = self._habits.turned_frames and self._frames
        turn = Rotation.from_rotvec(self._random.uniform(-1, 1, 3)) if turned else None
        self._frames[name] = frame = _pose(place, turn)
        link = SubElement(self.robot, "link", name=name)
        if mass:
            inertial = SubElement(link, "inertial")
            _origin(inertial, np.linalg.inv(frame) @ _pose(np.subtract(place, (0, 0, depth))))
            SubElement(inertial, "mass", value=repr(mass))
            tensor = {"ixx": inertia, "iyy": inertia, "izz": inertia / 10, "ixy": 0, "ixz": 0}
            SubElement(inertial, "inertia", {n: repr(v) for n, v in tensor.items()}, iyz="0")
        if mass and self._habits.lost_meshes:
            geometry = SubElement(SubElement(link, "visual"), "geometry")
            SubElement(geometry, "mesh", filename=f"package://nowhere/meshes/{len(name)}.stl")
        if ball:
            geometry = SubElement(SubElement(link, "collision"), "geometry")
            SubElement(geometry, "sphere", radius=repr(ball))

    def joint(self, name, kind, parent, child, axis=(0, 0, 1), offset=0.0, **limits):
        joint, frame = SubElement(self.robot, "joint", name=name, type=kind), self._frames[child]
        own_axis = frame[:3, :3].T @ axis
        back = _pose(turn=Rotation.from_rotvec(-offset * own_axis))
        _origin(joint, np.linalg.inv(self._frames[parent]) @ frame @ back)
        SubElement(joint, "parent", link=parent)
        SubElement(joint, "child", link=child)
        SubElement(joint, "axis", xyz=_words(own_axis))
        if limits:
            SubElement(joint, "limit", {name: repr(value) for name, value in limits.items()})


def _write_base(writer, leg, base):
    """Write all that is above the hip, which is at the origin."""
    free = {"lower": -10, "upper": 10, "effort": 0, "velocity": 0}
    if base != "free":
        writer.link("world", (0, 0, 0), mass=20.0, inertia=1.0)
    writer.link("trunk", (0, 0, 0), leg.body, inertia=leg.body * 1e-3)
    if base == "slider":
        writer.joint("lift", "prismatic", "world", "trunk", **free)
    elif base == "rails":
        writer.link("carriage", (0, 0, 0))
        writer.joint("along", "prismatic", "world", "carriage", (1, 0, 0), **free)
        writer.joint("lift", "prismatic", "carriage", "trunk", **free)
    elif base == "boom":
        length, mass = 4 * sum(leg.lengths), BOOM_MASS_SHARE * leg.body
        writer.link("turret", (0, length, 0), mass=3.0, inertia=0.1)
        writer.link("pivot", (0, length, 0))
        writer.link("boom", (0, length / 2, 0), mass, inertia=mass * length**2 / 12)
        writer.joint("yaw", "continuous", "world", "turret")
        writer.joint("tilt", "revolute", "turret", "pivot", (1, 0, 0), **free)
        writer.joint("clamp", "fixed", "pivot", "boom")
        writer.joint("mount", "fixed", "boom", "trunk")


def urdf_text(leg=Leg(), habits=Habits()):  # noqa: B008
    writer, parent, top = _Writer(habits), "trunk", 0.0
    _write_base(writer, leg, habits.base)
    ranges = ((-2.5, 2.5), (0.0, 2.8) if leg.knee == "forward" else (-2.8, 0.0))
    for n, name in enumerate(("upper", "lower")):
        share = 0.5 if habits.dummy_links else 1.0
        part = (share * leg.masses[n], leg.centres[n], share * leg.inertias[n])
        writer.link(name, (0, 0, top), *part)
        sign, offset = habits.signs[n], habits.offsets[n]
        lower, upper = sorted(sign * end + offset for end in ranges[n])
        writer.joint(
            habits.names[n], "revolute", parent, name, (0, sign, 0), offset, lower=lower,
            upper=upper, effort=leg.efforts[n], velocity=leg.velocities[n],
        )  # fmt: skip
        parent = name
        if habits.dummy_links:
            writer.link(f"{name} cover", (0, 0, top), *part)
            writer.link(parent := f"{name} dummy", (0, 0, top - leg.lengths[n] / 3))
            writer.joint(f"{name} screw", "fixed", name, f"{name} cover")
            writer.joint(f"{name} weld", "fixed", name, parent)
        top -= leg.lengths[n]
    writer.link("toe", (0, 0, top + leg.foot_radius), ball=leg.foot_radius)
    writer.joint("ankle", "fixed", parent, "toe")
    return tostring(writer.robot, encoding="unicode")


def random_robot(seed):
    """Return a leg of 0.2 to 0.8 m and its habits. Any four seeds in a row have every base."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(math.exp(random.uniform(math.log(low), math.log(high))))

    reach = between(0.2, 0.8)
    mass, thigh = 3 * (reach / 0.4) ** 2.5 * between(0.5, 2), reach * random.uniform(0.43, 0.55)
    lengths, masses = (
        (thigh, reach - thigh),
        (mass * between(0.06, 0.3), mass * between(0.02, 0.07)),
    )
    effort, speed = mass * GRAVITY * reach * between(0.7, 3), math.sqrt(GRAVITY / reach)
    leg = Leg(
        mass - sum(masses), lengths, masses,
        centres=tuple(length * random.uniform(0.2, 0.5) for length in lengths),
        inertias=tuple(masses[n] * lengths[n] ** 2 * between(0.04, 0.12) for n in (0, 1)),
        efforts=(effort * between(0.5, 1), effort),
        velocities=(speed * between(5, 14), speed * between(5, 14)),
        foot_radius=reach * between(0.015, 0.045), knee=str(random.choice(["forward", "backward"])),
    )  # fmt: skip
    habits = Habits(
        [("knee", "hip"), ("J 1", "J: #2"), ("on", "1e3"), ("Hüfte", "Knie")][seed // 4 % 4],
        signs=tuple(int(sign) for sign in random.choice([-1, 1], 2)),
        offsets=tuple(random.uniform(-2, 2, 2).tolist()) if seed % 3 else (0.0, 0.0),
        base=BASES[seed % 4], turned_frames=seed % 5 > 1, dummy_links=seed % 7 > 2,
        lost_meshes=seed % 2 == 0,
    )  # fmt: skip
    return leg, habits


def write_urdf(folder, leg=Leg(), habits=Habits()):  # noqa: B008
    path = folder / "my robot" / "the leg.urdf"
    path.parent.mkdir(exist_ok=True)
    path.write_text(urdf_text(leg, habits), encoding="utf-8")
    return path
