"""A run as a small GIF, with a camera that follows the robot. It needs no graphics driver."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from slip_flat_control.display import colours
from slip_flat_control.display.figures.run_panels import footholds_of
from slip_flat_control.display.framing import EasedGround
from slip_flat_control.display.live.recent_past import TRAIL_TIME
from slip_flat_control.display.meshes import SUN, load_meshes, shadow, triangles
from slip_flat_control.display.own_model import BodyModel, Links, Model, links_of, model_of
from slip_flat_control.display.scene import Scene, Shape, below
from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.recorded_run import Run
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.robot import Robot
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import BodyTruth, Truth
from slip_flat_control.text_files import shown

MAX_FRAMES = 150

_FRAME_TIME = 0.04  # s for which a frame is shown
# The run's time between frames, in units of sqrt(L / g). A 1 m leg is shown at half speed, and a
# shorter one slower, so that every robot takes as many frames for a hop.
_STEP = 0.02 / Robot().time_scale
_SIZE, _BODY_SIZE = (640, 240), (400, 260)  # pixels, for a leg on a boom and for a free body
_SMOOTHING = 3  # each frame is drawn this many times too large, and shrunk
_RUNNER_AT = 0.68  # of the width when a hopper runs forward, which leaves room for its trail
_PITCH, _YAW = 0.3, 0.45  # rad; a free body is seen from above and ahead of its right side
_AMBIENT = 0.5  # the share of its light that a face keeps when it is turned away from the sun
_DETAIL, _SHADOW_DETAIL = 1.6, 6.0  # pixels
_COLOURS = 48


def model_for(run: Run, parameters: Parameters) -> Model:
    """Return the shape of the robot in `parameters`, if that is the one whose log `run` is."""
    model = model_of(parameters) if parameters.is_free_body == run.is_free_body else Model()
    if isinstance(model, BodyModel):
        lacking = [name for name in model.robot.joint_names if not run.has(f"position.{name}")]
        if lacking:
            raise InputError(f"the log is another robot's: it has no joint {shown(lacking[0])}")
    elif run.is_free_body:
        run.notes.append("to animate the robot's own shape, give its --params or its robot.urdf")
    return model


def _links(run: Run) -> Links | None:
    try:
        return None if run.is_free_body else links_of(Parameters(run.settings))
    except InputError:
        return None  # a log may give only some parameters, which need not suit the defaults


class _Painter:
    """Draws in parallel projection, from back to front, with a flat shade for each triangle."""

    def __init__(self, run: Run, rows: Any, model: Model) -> None:
        length, is_free, self._model = run.robot.leg_length, run.is_free_body, model
        pitch, yaw = (_PITCH, _YAW) if is_free else (0.0, 0.0)
        right = np.array([math.cos(yaw), math.sin(yaw), 0.0])
        back = np.array([math.sin(yaw), -math.cos(yaw), math.tan(pitch)]) * math.cos(pitch)
        # The rows give a point's pixel to the right, its pixel down, and its nearness.
        self._axes, self.size = np.array([right, np.cross(right, back), back]), _SIZE
        top = float(np.nanmax(run["z"][rows])) + 0.35 * length
        bottom = float(np.nanmin(run["ground"][rows])) - 0.15 * length
        self._level: float | None = (top + bottom) / 2
        self._place = _RUNNER_AT if run["x"][rows[-1]] >= run["x"][0] else 1 - _RUNNER_AT
        if is_free:
            height = float(np.nanmax((run["z"] - run["ground"])[rows]))
            top, bottom, self.size = 2 * height + 0.15 * length, -0.45 * length, _BODY_SIZE
            self._level, self._place, self._middle = None, 0.5, 0.85 * height
        self._scale = self.size[1] / max(top - bottom, length)
        self._meshes = load_meshes(model, _DETAIL / self._scale)
        self._shadows = load_meshes(model, _SHADOW_DETAIL / self._scale) if is_free else []

    def paint(self, state: Truth, shapes: list[Shape], ground: float) -> Image.Image:
        """Return the picture of the robot at `state`, over a camera's eased `ground` [m]."""
        self._centre = below(state)
        self._centre[2] = ground + self._middle if self._level is None else self._level
        image = Image.new("RGB", (self.size[0] * _SMOOTHING, self.size[1] * _SMOOTHING), "white")
        pen, poses, covered = ImageDraw.Draw(image), self._model.poses(state), self._model.covered()
        for shape in shapes:
            if shape.name not in covered:
                self._draw_shape(pen, shape)
            if shape.name == "ground" and self._shadows:
                self._draw_shape(pen, shadow(self._shadows, poses, state.ground, shape.colour))
        if self._meshes:
            self._draw_faces(pen, *triangles(self._meshes, poses), by_depth=True)
        return image.reduce(_SMOOTHING)

    def _pixels(self, points: Array) -> Array:
        places = (points - self._centre) @ self._axes[:2].T * self._scale
        pixels = _SMOOTHING * (places + np.multiply(self.size, (self._place, 0.5)))
        return np.clip(np.nan_to_num(pixels), -3e4, 3e4)

    def _draw_shape(self, pen: Any, shape: Shape) -> None:
        pixels, width = self._pixels(shape.points), shape.size * self._scale * _SMOOTHING
        if shape.kind == "ball":
            pen.ellipse([*(pixels[0] - width / 2), *(pixels[0] + width / 2)], fill=shape.colour)
        elif shape.kind == "lines":
            for line in pixels.reshape(-1, 4).tolist():
                pen.line(line, fill=shape.colour, width=max(round(width), _SMOOTHING))
        else:
            corners = shape.points.reshape(-1, 3, 3)
            self._draw_faces(pen, corners, np.tile(shape.colour, (len(corners), 1)), by_depth=False)

    def _draw_faces(self, pen: Any, corners: Array, inks: Array, by_depth: bool) -> None:
        """Draw the triangles that face the camera. The ground's are in order already, along x."""
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
        order = np.flatnonzero(normals @ self._axes[2] > 1e-9)
        if by_depth:
            order = order[np.argsort(corners[order].sum(axis=1) @ self._axes[2])]
        lit = np.clip(normals[order] @ SUN / SUN[2], 0.0, 1.0)
        is_flat = not by_depth and self._level is not None  # A track from the side is one colour.
        shades = _AMBIENT + (1 - _AMBIENT) * np.maximum(lit, is_flat)
        fills = (inks[order] * shades[:, None]).astype(int).tolist()
        pixels = self._pixels(corners[order]).reshape(-1, 6).tolist()
        for triangle, fill in zip(pixels, fills, strict=True):
            pen.polygon(triangle, fill=tuple(fill))


def write_animation(run: Run, path: Path, model: Model) -> None:
    """Write the beginning of `run`: at most `MAX_FRAMES`, which are 3 s of a 1 m leg's hopping."""
    robot, time = run.robot, run["time"]
    moments = time[0] + _STEP * robot.time_scale * np.arange(MAX_FRAMES)
    rows = np.unique(np.searchsorted(time, moments[moments <= time[-1]]))
    scene = Scene(robot, run.setting("limits.friction"), run.terrain, _links(run))
    painter, font, frames = _Painter(run, rows, model), ImageFont.load_default(), []
    speeds = run.twists()[:, 0] if run.is_free_body else run["vx"]
    places, ground = run.table(["x", "y", "z"] if run.is_free_body else ["x", "z"]), EasedGround()
    for row in rows.tolist():
        state = run.state(row)
        if isinstance(state, BodyTruth) and isinstance(model, BodyModel):
            angles = run.table([f"position.{name}" for name in model.robot.joint_names], row)
            state = state._replace(angles=angles)
        first = int(np.searchsorted(time, state.time - TRAIL_TIME * robot.time_scale))
        trail = places[[*range(first, row, (row - first) // 200 + 1), row]]
        shapes = scene.shapes(state, trail, footholds=footholds_of(run, row))
        frames.append(frame := painter.paint(state, shapes, ground.follow(state.ground)))
        caption = f"{state.time:.2f} s    {round(speeds[row], 1) + 0.0:.1f} m/s"  # 0, and not -0
        ImageDraw.Draw(frame).text((painter.size[0] - 100, 6), caption, colours.INK, font)
    # One palette for all frames, so that the file stores only what changes.
    some = Image.fromarray(np.vstack([np.asarray(f) for f in frames[:: len(frames) // 8 + 1]]))
    palette = some.quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    start, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    # A log with fewer rows than frames is played at the same speed.
    duration = 1000 * _FRAME_TIME * np.count_nonzero(moments <= time[-1]) / len(rows)
    start.save(path, "GIF", save_all=True, append_images=rest, duration=duration, loop=0)
