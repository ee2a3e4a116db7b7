"""Writes figures and animations to files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from slip_flat_control.display.figures import style
from slip_flat_control.display.figures.animation import write_animation
from slip_flat_control.display.figures.run_page import run_figure
from slip_flat_control.display.own_model import Model
from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.recorded_run import Run


def write_pictures(run: Run, title: str, paths: Sequence[Path], model: Model) -> None:
    """Write the animation of `run` with `model` to a `.gif`, and its figure to each other path."""
    figure = None
    for path in paths:
        if path.suffix == ".gif":
            with _writing(path):
                write_animation(run, path, model)
        else:
            figure = figure or run_figure(run, title)
            save_figure(figure, path)


def save_figure(figure: Figure, path: Path) -> None:
    """Write `figure` in the format that the name's ending gives."""
    with _writing(path), rc_context(style.SETTINGS):
        figure.savefig(path)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
