"""The links and joints of a MuJoCo model, which MuJoCo itself compiles."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring

import numpy as np

from slip_flat_control.description.document import MAX_ELEMENTS, read_document
from slip_flat_control.description.meshes import find_mesh
from slip_flat_control.description.tree import (
    Joint,
    Link,
    Parts,
    Shape,
    capsule,
    listed,
    pose_from,
    rotation_about,
)
from slip_flat_control.environment import extras
from slip_flat_control.errors import InputError

MAX_INCLUDES = 50

# The rest of a file describes its scene, its sensors or its solver.
_SECTIONS = ("compiler", "default", "asset", "worldbody", "tendon", "actuator", "equality")
_GENERATORS = ("replicate", "composite", "flexcomp", "attach", "plugin")
_STAND_IN_MESH = "0 0 0 .01 0 0 0 .01 0 0 0 .01"


def _inline(element: Element, folder: Path, seen: list[Path]) -> None:
    """Replace each `include` below `element` with what its file holds."""
    children = []
    for child in element:
        if child.tag != "include":
            _inline(child, folder, seen)
            children.append(child)
            continue
        seen.append(folder / child.get("file", ""))
        if len(seen) > MAX_INCLUDES:
            raise InputError(f"includes more than {MAX_INCLUDES} files")
        included = read_document(seen[-1])
        _inline(included, folder, seen)
        children += included
    element[:] = children


def _only_the_robot(top: Element, path: Path) -> dict[str, str]:
    """Cut the model down to what needs no missing file, and return each mesh's file by name."""
    top[:] = [section for section in top if section.tag in _SECTIONS]
    if sum(1 for _ in top.iter()) > MAX_ELEMENTS:
        raise InputError(f"has more than {MAX_ELEMENTS} elements")
    if used := [element.tag for element in top.iter() if element.tag in _GENERATORS]:
        raise InputError(f"uses <{used[0]}>; save the compiled model from MuJoCo, and give that")
    options = {name: value for c in top.findall("compiler") for name, value in c.attrib.items()}
    folder, files = options.get("meshdir", options.get("assetdir", "")), {}
    # A body with no <inertial> takes its mass from its meshes. Otherwise MuJoCo need not read them.
    weighs = any(
        b.find("inertial") is None and b.find("geom") is not None for b in top.iter("body")
    )
    for section in top.findall("asset"):
        section[:] = section.findall("mesh") + section.findall("material")
    for material in top.iter("material"):
        material.attrib.pop("texture", None)
        material[:] = []
    for mesh in top.findall("asset/mesh[@file]"):
        file = os.path.join(folder, mesh.attrib.pop("file"))
        files[mesh.attrib.setdefault("name", Path(file).stem)] = file
        found = find_mesh(file, path) if weighs else None
        mesh.attrib |= {"file": str(found)} if found else {"vertex": _STAND_IN_MESH}
    for world in top.findall("worldbody"):
        world[:] = [part for part in world if part.find(".//joint") is not None]
    top.append(Element("compiler", balanceinertia="true", strippath="false", fusestatic="false"))
    return files


def _shapes(model: Any, number: int, files: dict[str, str]) -> list[Shape]:
    geom, kinds = model.geom(number), extras.import_optional("mujoco").module.mjtGeom
    kind, pose, size = kinds(geom.type[0]), pose_from(geom.pos, geom.quat), (2 * geom.size).tolist()
    colour = tuple((model.mat_rgba[geom.matid[0]] if geom.matid[0] >= 0 else geom.rgba).tolist())
    if kind == kinds.mjGEOM_MESH:
        # MuJoCo moves a mesh to its own centre and axes, and the geom to make up for that.
        mesh = geom.dataid[0]
        pose = pose @ np.linalg.inv(pose_from(model.mesh_pos[mesh], model.mesh_quat[mesh]))
        file = files.get(model.mesh(mesh).name, "")
        return [Shape("mesh", pose, tuple(model.mesh_scale[mesh].tolist()), file, colour)]
    rod = Shape("cylinder", pose, (size[0], size[0], size[1]), "", colour)
    return {
        kinds.mjGEOM_BOX: [Shape("box", pose, tuple(size), "", colour)],
        kinds.mjGEOM_SPHERE: [Shape("sphere", pose, (size[0],) * 3, "", colour)],
        kinds.mjGEOM_ELLIPSOID: [Shape("sphere", pose, (min(size),) * 3, "", colour)],
        kinds.mjGEOM_CYLINDER: [rod],
        kinds.mjGEOM_CAPSULE: capsule(rod),
    }.get(kind, [])


def _link(model: Any, number: int, name: str, files: dict[str, str]) -> Link:
    body = model.body(number)
    geoms = range(body.geomadr[0], body.geomadr[0] + body.geomnum[0])
    touching = [geom for geom in geoms if model.geom_contype[geom] or model.geom_conaffinity[geom]]
    drawn = [geom for geom in geoms if geom not in touching] or touching
    visuals, collisions = (
        tuple(shape for geom in chosen for shape in _shapes(model, geom, files))
        for chosen in (drawn, touching)
    )
    turn = pose_from(body.ipos, body.iquat)[:3, :3]
    inertia = turn @ np.diag(body.inertia) @ turn.T
    return Link(name, float(body.mass[0]), np.array(body.ipos), inertia, visuals, collisions)


def _effort(model: Any, joint: int) -> float:
    """Return the least of the limits on a joint's actuators, or 0 if there is none [N·m]."""
    limits = [model.jnt_actfrcrange[joint]] if model.jnt_actfrclimited[joint] else []
    for motor in np.flatnonzero(
        (model.actuator_trntype < 2) & (model.actuator_trnid[:, 0] == joint)
    ):
        gear = model.actuator_gear[motor, 0]
        if model.actuator_forcelimited[motor]:
            limits.append(gear * model.actuator_forcerange[motor])
        # Only a motor's control is a force. A servo, whose control is a position, has a bias.
        if model.actuator_ctrllimited[motor] and not model.actuator_biastype[motor]:
            limits.append(gear * model.actuator_gainprm[motor, 0] * model.actuator_ctrlrange[motor])
    return min((float(np.abs(limit).max()) for limit in limits), default=0.0)


def _joints(model: Any, number: int, parent: str, child: str) -> Iterator[Joint]:
    """Yield the joints down to a body. Several of them, or one off its origin, need more links."""
    body = model.body(number)
    origin, own = (
        pose_from(body.pos, body.quat),
        range(body.jntadr[0], body.jntadr[0] + body.jntnum[0]),
    )
    followers = model.eq_obj1id[model.eq_type == 2]  # mjEQ_JOINT
    for index in own:
        joint, freedom = model.joint(index), model.jnt_dofadr[index]
        name, kind = (
            joint.name or f"joint {index}",
            ("floating", "fixed", "prismatic", "revolute")[joint.type[0]],
        )
        is_last = index == own[-1] and not joint.pos.any()
        below, shift, zero = (
            child if is_last else f"{child} at {name}",
            pose_from(joint.pos),
            np.eye(4),
        )
        if kind == "revolute":  # The file shows the body with the joint at its `ref`.
            zero[:3, :3] = rotation_about(joint.axis, -joint.qpos0[0])
        yield Joint(
            name, kind, parent, below, origin @ shift @ zero, np.array(joint.axis),
            travel=tuple(joint.range.tolist()) if joint.limited[0] else None,
            effort=_effort(model, index),
            friction=float(model.dof_frictionloss[freedom]),
            damping=float(model.dof_damping[freedom]),
            mimics=index in followers,
            armature=float(model.dof_armature[freedom]),
        )  # fmt: skip
        parent, origin = below, np.linalg.inv(shift)
    if parent != child:
        yield Joint(f"weld of {child}", "fixed", parent, child, origin)


def read_mjcf_parts(top: Element, path: Path) -> Parts:
    """Return the body with the most joints in a `mujoco` element, under a link for the world."""
    extras.require("mujoco", "mujoco", "a description in MJCF")
    _inline(top, path.parent, [])
    files = _only_the_robot(top, path)
    try:
        model = extras.import_optional("mujoco").module.MjModel.from_xml_string(
            tostring(top, "unicode")
        )
    except ValueError as error:
        raise InputError(
            f"MuJoCo cannot compile it: {' '.join(str(error).split())[:200]}"
        ) from None
    if not model.njnt:
        raise InputError("has no joints")
    robot = np.bincount(model.body_rootid[model.jnt_bodyid]).argmax()
    names = [model.body(number).name or f"body {number}" for number in range(model.nbody)]
    parts = Parts([_link(model, 0, names[0], files)], [], [])
    for number in np.flatnonzero(model.body_rootid == robot).tolist():
        joints = list(_joints(model, number, names[model.body_parentid[number]], names[number]))
        parts.joints.extend(joints)
        parts.links.extend(Link(joint.child) for joint in joints[:-1])
        parts.links.append(_link(model, number, names[number], files))
    if loops := [names[body] for body in model.eq_obj1id[model.eq_type == 0] if body < model.nbody]:
        parts.doubts.append(f"the closed linkage at {listed(loops)} is cut open, as a URDF's is")
    return parts
