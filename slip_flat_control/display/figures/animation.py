"""A run as a small GIF: the scene from the side, with a camera that follows the runner."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from slip_flat_control.display import colours
from slip_flat_control.display.figures.footholds import footholds_of
from slip_flat_control.display.links import Links, links_of
from slip_flat_control.display.live.recent_past import TRAIL_TIME
from slip_flat_control.display.scene import Scene, Shape
from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.recorded_run import Run
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.robot import Robot
from slip_flat_control.parameters.values import Parameters

MAX_FRAMES = 150

_FRAME_TIME = 0.04  # s for which a frame is shown
# The run's time between frames, in units of sqrt(L / g). A 1 m leg is shown at half speed, and a
# shorter one slower, so that every robot takes as many frames for a hop.
_STEP = 0.02 / Robot().time_scale
_SIZE = (640, 240)  # pixels
_SMOOTHING = 3  # each frame is drawn this many times too large, and shrunk
_RUNNER_AT = 0.68  # of the width when it runs forward, which leaves room for its trail


def _links(run: Run) -> Links | None:
    try:
        return links_of(Parameters(run.settings))
    except InputError:
        return None  # a log may give only some parameters, which need not suit the defaults


def _palette(shapes: list[Shape]) -> Image.Image:
    # One palette for all frames, so that the file stores only what changes.
    inks = np.array(sorted({shape.colour for shape in shapes}), float)
    blends = [share * inks + (1 - share) * 255 for share in (1.0, 0.66, 0.33)]
    image = Image.new("P", (1, 1))
    image.putpalette([*colours.WHITE, *np.vstack(blends).round().astype(int).ravel().tolist()])
    return image


def _paint(shapes: list[Shape], corner: Array, scale: float) -> Image.Image:
    image = Image.new("RGB", (_SIZE[0] * _SMOOTHING, _SIZE[1] * _SMOOTHING), colours.WHITE)
    pen, scale = ImageDraw.Draw(image), scale * _SMOOTHING
    for _, kind, points, size, colour in shapes:
        pixels = np.clip(np.nan_to_num((points[:, ::2] - corner) * (scale, -scale)), -3e4, 3e4)
        if kind == "ball":
            radius = size * scale / 2
            pen.ellipse([*(pixels[0] - radius), *(pixels[0] + radius)], fill=colour)
        elif kind == "lines":
            for line in pixels.reshape(-1, 4).tolist():
                pen.line(line, fill=colour, width=max(round(size * scale), _SMOOTHING))
        else:
            for triangle in pixels.reshape(-1, 6).tolist():
                pen.polygon(triangle, fill=colour)
    return image.reduce(_SMOOTHING)


def write_animation(run: Run, path: Path) -> None:
    """Write the beginning of `run`: at most `MAX_FRAMES`, which are 3 s of a 1 m leg's hopping."""
    robot, time = run.robot, run["time"]
    moments = time[0] + _STEP * robot.time_scale * np.arange(MAX_FRAMES)
    rows = np.searchsorted(time, moments[moments <= time[-1]])
    top = np.nanmax(run["z"][rows]) + 0.35 * robot.leg_length
    bottom = np.nanmin(run["ground"][rows]) - 0.15 * robot.leg_length
    scale = _SIZE[1] / max(top - bottom, robot.leg_length)
    behind = _RUNNER_AT if run["x"][rows[-1]] >= run["x"][0] else 1 - _RUNNER_AT
    scene = Scene(robot, run.setting("limits.friction"), run.terrain, _links(run))
    font = ImageFont.load_default()
    palette, frames = _palette(scene.shapes(run.state(0))), []
    for row in rows.tolist():
        state = run.state(row)
        first = int(np.searchsorted(time, state.time - TRAIL_TIME * robot.time_scale))
        trail = [*range(first, row, (row - first) // 200 + 1), row]
        points = np.column_stack([run["x"][trail], run["z"][trail]])
        shapes = scene.shapes(state, points, footholds=footholds_of(run, row))
        frame = _paint(shapes, np.array([state.x - behind * _SIZE[0] / scale, top]), scale)
        speed = round(state.vx, 1) + 0.0  # adding 0 turns -0 into 0
        caption = f"{state.time:.2f} s    {speed:.1f} m/s"
        ImageDraw.Draw(frame).text((_SIZE[0] - 100, 6), caption, colours.INK, font)
        frames.append(frame.quantize(palette=palette, dither=Image.Dither.NONE))
    frames[0].save(
        path, "GIF", save_all=True, append_images=frames[1:], duration=1000 * _FRAME_TIME, loop=0
    )
