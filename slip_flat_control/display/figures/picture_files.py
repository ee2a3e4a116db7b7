"""The picture files of a recorded run."""

from collections.abc import Sequence
from pathlib import Path

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.recorded_run import Run


def write_pictures(run: Run, title: str, paths: Sequence[Path]) -> None:
    """Write the animation to a `.gif`, and the figure to each other path."""
    figure = None
    for path in paths:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.suffix == ".gif":
                from slip_flat_control.display.figures.animation import write_animation

                write_animation(run, path)
            else:
                from slip_flat_control.display.figures.run_page import run_figure, save_figure

                figure = figure or run_figure(run, title)
                save_figure(figure, path)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
