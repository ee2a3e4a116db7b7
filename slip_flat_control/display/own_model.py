"""The robot's own shape: its links and its description's visuals, posed as a state says."""

import hashlib
import math
import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from slip_flat_control.description import tree as urdf
from slip_flat_control.description.meshes import find_mesh
from slip_flat_control.display import colours
from slip_flat_control.environment.cache import cache_directory
from slip_flat_control.errors import InputError
from slip_flat_control.legs.dimensions import knee_sign, two_link_segments
from slip_flat_control.legs.foot import RoundFoot
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.rotations import quaternion_matrix
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.free_body import Solid, TrueRobot
from slip_flat_control.plants.interface import BodyTruth, PlantState
from slip_flat_control.robot.model import BASE, LeggedRobot
from slip_flat_control.text_files import shown


class Links(NamedTuple):
    """The geometry of a two-link leg.

    Attributes:
        thigh: From the hip to the knee [m].
        shin: From the knee to the foot [m].
        side: 1 if the knee of an upright leg points toward +x, and -1 if toward -x.
    """

    thigh: float
    shin: float
    side: float

    def knee(self, hip: Array, foot: Array) -> Array:
        """Return the knee's (x, y, z) [m]. A leg that cannot reach `foot` is drawn straight."""
        length = max(float(np.linalg.norm(foot - hip)), 1e-12)
        down = (foot - hip) / length
        forward = np.array([-down[2], 0.0, down[0]])
        # The law of cosines gives the knee's distance from the hip along the line to the foot.
        along = (self.thigh**2 - self.shin**2 + length**2) / (2 * length)
        along = min(max(along, -self.thigh), self.thigh)
        return hip + along * down + self.side * math.sqrt(self.thigh**2 - along**2) * forward


def links_of(parameters: Parameters) -> Links | None:
    """Return the links of the robot's leg, or None if it has no knee."""
    if parameters["leg.kind"] != "two_link":
        return None
    try:
        thigh, shin = two_link_segments(parameters)
    except InputError:
        return None  # The ideal plant runs with any links, and its picture then has none.
    return Links(thigh.bottom - thigh.top, shin.bottom - shin.top, knee_sign(parameters))


_LOST = "cannot be found"

MAX_PARTS = 150
"""No more visuals than this are drawn, since each is sent with every picture."""


class Part(NamedTuple):
    """One visual that can be drawn.

    Attributes:
        link: The name of its link.
        shape: Its geometry, and its pose in that link's frame.
        file: A mesh's file, which exists; None for a box, a cylinder or a sphere.
    """

    link: str
    shape: urdf.Shape
    file: Path | None

    @property
    def colour(self) -> colours.Colour:
        """The URDF's, or else grey."""
        if self.shape.colour is None:
            return colours.GREY
        red, green, blue = (round(255 * share) for share in self.shape.colour[:3])
        return red, green, blue


def visual_parts(tree: urdf.RobotTree, links: Sequence[str]) -> tuple[list[Part], list[str]]:
    """Return the visuals of `links`, and the names of the meshes that cannot be found."""
    parts, lost = [], []
    for name in links:
        for shape in tree.links[name].visuals:
            file = find_mesh(shape.filename, tree.path) if shape.kind == "mesh" else None
            if file is not None or shape.kind != "mesh":
                parts.append(Part(name, shape, file))
            else:
                lost.append(shape.filename)
    return parts[:MAX_PARTS], lost


@cache
def mesh_address(file: Path) -> str:
    """Return the `file://` address at which rviz can load a mesh.

    Versions of rviz disagree on how a space is written in an address. A file whose path has one,
    or another such character, is therefore reached through a link in the cache.
    """
    if file.as_uri() == f"file://{file}":
        return file.as_uri()
    name = hashlib.sha256(os.fsencode(file)).hexdigest()[:16] + file.suffix
    link = cache_directory() / "meshes" / name
    try:
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(file)
    except FileExistsError:
        pass
    except OSError:
        return file.as_uri()
    return link.as_uri()


class Model:
    """What there is to draw of a robot's description. This one, for no description, has nothing.

    Attributes:
        parts: What `poses` places.
        skipped: For each reason, the meshes that are left out for it.
    """

    def __init__(self) -> None:
        self.parts: list[Part] = []
        self.skipped: dict[str, list[str]] = {}

    def poses(self, state: Any) -> list[Array]:
        """Return each part's 4×4 pose in the world."""
        return []

    def covered(self) -> list[str]:
        """Return the names of the scene's plain shapes that the parts stand for."""
        return []

    def leave_out(self, parts: Sequence[Part], reason: str) -> None:
        """Drop the parts that a viewer cannot load. `reason` completes "which ..."."""
        self.skipped[reason] = [part.shape.filename for part in parts]
        self.parts = [part for part in self.parts if not any(part is other for other in parts)]

    def warnings(self) -> list[str]:
        """Return a sentence for each reason for which meshes are not drawn."""
        return [
            f"{len(names)} mesh(es) are not drawn, such as {shown(names[0].rpartition('/')[2])}, "
            f"which {reason}"
            for reason, names in self.skipped.items()
            if names
        ]


class _HopperModel(Model):
    """The body and the leg of `robot.urdf`. A slider's rail or a boom is left out."""

    def __init__(self, parameters: Parameters, links: Links) -> None:
        super().__init__()
        tree, leg = parameters.urdf, parameters.urdf_leg
        assert tree is not None and leg is not None
        self._tree, self._leg, self._radius = tree, leg, RoundFoot(parameters).radius
        self._links = links._replace(shin=links.shin - self._radius)
        self._from_root = np.linalg.inv(leg.hip_pose)
        self._of_the_leg = tree.links_from(leg.thigh.joint.child)
        self._of_the_shin = tree.links_from(leg.shin.joint.child)
        poses = tree.poses()

        def is_body(name: str) -> bool:
            centre = self._from_root @ poses[name] @ np.append(tree.links[name].centre, 1.0)
            return not leg.load.boom_length or abs(centre[1]) < leg.load.boom_length / 4

        drawn = [*self._of_the_leg, *filter(is_body, leg.load.links)]
        self.parts, self.skipped[_LOST] = visual_parts(tree, drawn)

    def poses(self, state: PlantState) -> list[Array]:
        hip = np.array([state.x, 0.0, state.z])
        ball = np.array([state.foot_x, 0.0, state.foot_z + self._radius])
        knee = self._links.knee(hip, ball)
        thigh_pitch, shin_pitch = (math.atan2(x, z) for x, _, z in (hip - knee, knee - ball))
        thigh, shin = self._leg.thigh, self._leg.shin
        poses = self._tree.poses({
            thigh.joint.name: thigh.position(thigh_pitch),
            shin.joint.name: shin.position(shin_pitch - thigh_pitch),
        })  # fmt: skip
        to_world = self._from_root.copy()
        to_world[:3, 3] += hip
        return [to_world @ poses[part.link] @ part.shape.pose for part in self.parts]

    def covered(self) -> list[str]:
        drawn = {part.link for part in self.parts}
        on_leg, on_shin = drawn & {*self._of_the_leg}, drawn & {*self._of_the_shin}
        has_leg = on_shin and on_leg - on_shin
        return ["body"] * bool(drawn - on_leg) + ["links", "knee", "foot"] * bool(has_leg)


class BodyModel(Model):
    """A free body's visuals. Unless they show its trunk and shins, it is drawn as it is simulated.

    Attributes:
        robot: The robot.
    """

    def __init__(self, parameters: Parameters) -> None:
        super().__init__()
        self.robot = robot = LeggedRobot(parameters)
        self._true = TrueRobot(robot, parameters)
        self.parts, self.skipped[_LOST] = visual_parts(robot.tree, list(robot.places))
        self._stand_in_if_bare()

    def poses(self, state: BodyTruth) -> list[Array]:
        """Return each part's 4×4 pose in the world."""
        trunk = _at(state.origin)
        trunk[:3, :3] = quaternion_matrix(state.orientation)
        bodies, places = self._true.poses(trunk, state.angles), self.robot.places
        carried = ((places[part.link], part.shape.pose) for part in self.parts)
        return [bodies[joint - BASE] @ link @ pose for (joint, link), pose in carried]

    def covered(self) -> list[str]:
        """Return the names of the scene's plain shapes that the parts stand for."""
        return ["body", "links"]

    def leave_out(self, parts: Sequence[Part], reason: str) -> None:
        """Drop the parts that a viewer cannot load."""
        super().leave_out(parts, reason)
        self._stand_in_if_bare()

    def _stand_in_if_bare(self) -> None:
        robot, true = self.robot, self._true
        drawn = {robot.places[part.link].joint - BASE for part in self.parts}
        if drawn >= {0, *(leg.knee + 1 for leg in robot.legs)}:
            return
        links = [robot.base, *(joint.child for joint in robot.joints)]
        solids = [(foot.body, foot.pose, foot.solid, colours.ORANGE) for foot in true.feet]
        for number, body in enumerate(true.bodies):
            colour = colours.INK if number else colours.BLUE
            solids += [(number, np.eye(4), solid, colour) for solid in body.solids]
        self.parts = []
        for number, pose, solid, colour in solids:
            in_link = np.linalg.inv(robot.places[links[number]].pose) @ pose
            shape = _shape_of(solid)._replace(colour=(*(share / 255 for share in colour), 1.0))
            self.parts.append(Part(links[number], shape._replace(pose=in_link @ shape.pose), None))


def _at(centre: Array) -> Array:
    pose = np.eye(4)
    pose[:3, 3] = centre
    return pose


def _shape_of(solid: Solid) -> urdf.Shape:
    pose, width = _at(solid.points.mean(axis=0)), 2 * solid.radius
    if solid.kind == "box":
        return urdf.Shape("box", pose, tuple(np.ptp(solid.points, axis=0).tolist()))
    if solid.kind == "ball":
        return urdf.Shape("sphere", pose, (width,) * 3)
    along = solid.points[1] - solid.points[0]
    # The first column of Q is along the rod, and the other two are across it.
    turn = np.linalg.qr(along[:, None], mode="complete")[0][:, [1, 2, 0]]
    pose[:3, :3] = turn * (np.linalg.det(turn), 1.0, 1.0)
    return urdf.Shape("cylinder", pose, (width, width, float(np.linalg.norm(along))))


def model_of(parameters: Parameters) -> Model:
    """Return what there is to draw of the robot's description."""
    if parameters.is_free_body:
        return BodyModel(parameters)
    links = links_of(parameters)
    return _HopperModel(parameters, links) if parameters.urdf_leg and links else Model()


def quaternion_of(pose: Array) -> Array:
    """Return the rotation of a 4×4 `pose` as (x, y, z, w)."""
    # scipy's spatial module is slow to import, and only a robot with visuals needs it.
    from scipy.spatial.transform import Rotation

    return np.asarray(Rotation.from_matrix(pose[:3, :3]).as_quat())
