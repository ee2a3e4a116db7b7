"""The visuals of the user's own URDF, posed as the simulated or estimated leg is."""

import hashlib
import math
import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slip_flat_control.display import colours
from slip_flat_control.display.links import links_of
from slip_flat_control.display.scene import Shape
from slip_flat_control.environment.cache import cache_directory
from slip_flat_control.legs.foot import RoundFoot
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.urdf import tree as urdf
from slip_flat_control.parameters.urdf.meshes import find_mesh
from slip_flat_control.parameters.values import Parameters

MAX_PARTS = 100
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


def visual_parts(tree: urdf.RobotTree, links: Sequence[str] | None = None) -> list[Part]:
    """Return the visuals of `links`, or of all links, without the meshes that cannot be found."""
    parts = []
    for name in tree.links if links is None else links:
        for shape in tree.links[name].visuals:
            file = find_mesh(shape.filename, tree.path) if shape.kind == "mesh" else None
            if file is not None or shape.kind != "mesh":
                parts.append(Part(name, shape, file))
    return parts[:MAX_PARTS]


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


class OwnModel:
    """The body and the leg of `robot.urdf`. A slider's rail or a boom is left out.

    Attributes:
        parts: What there is to draw; empty without a URDF. Remove any that a viewer cannot load.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.parts: list[Part] = []
        tree, leg, links = parameters.urdf, parameters.urdf_leg, links_of(parameters)
        if tree is None or leg is None or links is None:
            return
        self._tree, self._leg, self._radius = tree, leg, RoundFoot(parameters).radius
        self._links = links._replace(shin=links.shin - self._radius)
        self._from_root = np.linalg.inv(leg.hip_pose)
        self._of_the_leg = tree.links_from(leg.thigh.joint.child)
        self._of_the_shin = tree.links_from(leg.shin.joint.child)
        poses = tree.poses()

        def is_body(name: str) -> bool:
            centre = self._from_root @ poses[name] @ np.append(tree.links[name].centre, 1.0)
            return not leg.load.boom_length or abs(centre[1]) < leg.load.boom_length / 4

        self.parts = visual_parts(tree, [*self._of_the_leg, *filter(is_body, leg.load.links)])

    def poses(self, shapes: list[Shape]) -> list[Array]:
        """Return each part's 4×4 pose in the world, with the hip and the foot as in `shapes`."""
        if not self.parts:
            return []
        points = {shape.name: shape.points for shape in shapes}
        hip, ball = points["body"][0], points["foot"][0] + (0.0, 0.0, self._radius)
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

    def uncovered(self, shapes: list[Shape]) -> list[Shape]:
        """Return `shapes` without those of the stick figure that the parts stand for."""
        if not self.parts:
            return shapes
        drawn, hidden = {part.link for part in self.parts}, []
        on_leg, on_shin = drawn & {*self._of_the_leg}, drawn & {*self._of_the_shin}
        if drawn - on_leg:
            hidden += ["body"]
        if on_shin and on_leg - on_shin:
            hidden += ["links", "knee", "foot"]
        return [shape for shape in shapes if shape.name not in hidden]


def quaternion_of(pose: Array) -> Array:
    """Return the rotation of a 4×4 `pose` as (x, y, z, w)."""
    # scipy's spatial module is slow to import, and only a robot with visuals needs it.
    from scipy.spatial.transform import Rotation

    return np.asarray(Rotation.from_matrix(pose[:3, :3]).as_quat())
