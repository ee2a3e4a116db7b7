"""A recorded force with the events that `slip-flat detect` found, and what it judged them by."""

from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from slip_flat_control.display.figures import style
from slip_flat_control.model.compiled import Array
from slip_flat_control.sensing.contact.recorded.events import Events

_CLOSE_UP_MARGIN = 0.15  # s on either side of a flight, which shows both of its edges
_CLOSE_UP_HEIGHT = 0.4  # weights; low enough that the threshold stands clear of the zero
_LONGEST_CLOSE_UP = 2.0  # s
_LATE_START = 1e4  # s; later stamps are dates, whose digits would crowd the axis


def force_figure(times: Array, forces: Array, events: Events | None, title: str) -> Figure:
    """Return the whole recording, above close-ups of its first and its last flight.

    Without `events`, as after a refusal, the force is drawn alone.
    """
    origin = float(times[0]) if abs(times[0]) > _LATE_START else 0.0
    with rc_context(style.SETTINGS):
        figure = Figure(figsize=(12, 6.5), layout="constrained")
        figure.suptitle(style.plain_text(title))
        close_ups = _close_ups(events)
        layout: Any = [["whole"] * len(close_ups), list(close_ups)] if close_ups else [["whole"]]
        for name, axes in figure.subplot_mosaic(layout).items():
            start, end = close_ups.get(name, (times[0], times[-1]))
            shown = (times >= start) & (times <= end)
            axes.plot(times[shown] - origin, forces[shown], color=style.BLUE, label="force")
            if events is not None:
                _draw_events(axes, times, shown, events, origin)
            axes.set_xlim(start - origin, end - origin)
            axes.set_xlabel(f"time after {origin:.3f} [s]" if origin else "time [s]")
            axes.set_ylabel("force [the file's unit]")
            if name == "whole":
                style.legend_above(axes)
            else:
                axes.set_title(name)
                _zoom_on_zero(axes, shown, events)
    return figure


def _close_ups(events: Events | None) -> dict[str, tuple[float, float]]:
    """Return the title of each close-up, with its first and last time [s]."""
    if events is None or not (events.takeoffs or events.touchdowns):
        return {}
    landings = [time for time in events.touchdowns if events.takeoffs and time > events.takeoffs[0]]
    flights = list(zip(events.takeoffs, landings, strict=False))
    if flights:
        spans = {"first flight": flights[0]} | ({"last flight": flights[-1]} if flights[1:] else {})
    else:
        named = {"touchdown": events.touchdowns, "takeoff": events.takeoffs}
        spans = {name: (found[0], found[0]) for name, found in named.items() if found}
    return {
        name: (start - _CLOSE_UP_MARGIN, min(end, start + _LONGEST_CLOSE_UP) + _CLOSE_UP_MARGIN)
        for name, (start, end) in spans.items()
    }


def _draw_events(axes: Any, times: Array, shown: Any, events: Events, origin: float) -> None:
    if events.evidence is None:
        return
    sign, zero, weight, threshold = events.evidence
    for label, load, colour, dashes in (
        ("zero", 0.0, style.INK, "-"),
        (f"threshold, {threshold:.4g}", threshold, style.RED, "--"),
        (f"weight, {weight:.4g}", weight, style.GREY, ":"),
    ):
        line = zero[shown] + sign * load
        axes.plot(times[shown] - origin, line, dashes, color=colour, linewidth=0.8, label=label)
    for label, moments, colour, marker in (
        ("takeoff", events.takeoffs, style.GREEN, "^"),
        ("touchdown", events.touchdowns, style.ORANGE, "v"),
    ):
        place = (np.subtract(moments, origin), np.interp(moments, times, zero))
        axes.plot(*place, marker, color=colour, markersize=6, label=label)


def _zoom_on_zero(axes: Any, shown: Any, events: Events | None) -> None:
    if events is not None and events.evidence is not None and shown.any():
        sign, zero, weight, _ = events.evidence
        level, height = float(np.median(zero[shown])), sign * _CLOSE_UP_HEIGHT * weight
        axes.set_ylim(sorted((level - height / 4, level + height)))
