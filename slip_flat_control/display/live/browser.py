"""The live view: a viser server with the scene, the controls and the plots."""

import html
import math
import threading
import time
from collections import deque
from collections.abc import Iterator
from itertools import count
from typing import Any

import rich
import viser

from slip_flat_control.display.live.address import announcement
from slip_flat_control.display.live.browser_plots import BrowserPlots
from slip_flat_control.display.live.browser_scene import BrowserScene
from slip_flat_control.display.live.recent_past import Recent
from slip_flat_control.display.live.requests import Pace, Push, Request
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.values import Parameters

SLOW_MOTION = 0.2
"""Simulated seconds a second, in slow motion."""

_FRAME_PERIOD, _IDLE_PERIOD = 1 / 30, 0.25  # s
_FRAMES_A_PLOT = 6
_PANEL_WIDTH = 400  # pixels
_SLIDER_REST = 2.0  # s
_FASTEST, _PUSH = 2.5, 0.16  # speed scales
_LOWEST, _HIGHEST = 0.9, 2.5  # leg lengths


def _paragraph(lines: list[str]) -> str:
    text = "<br>".join(html.escape(line) for line in lines if line)
    return f'<div id="status" style="padding: 0.4em 0.8em; font-size: 0.85em">{text}</div>'


class _PrivateServer(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """Never open a public tunnel. viser would for any client, even with its button hidden."""


class BrowserView:
    """Serves `recent` from a thread of its own. The run only fills that, and takes `requests`.

    Nothing that the run calls waits for a browser. Call `address.check_view` first.
    Unless the run is `paced`, it can be neither paused nor slowed.

    Attributes:
        announcement: The line that says where the view is.
        notice: Set it to show a message, such as why a target was clamped.
    """

    def __init__(self, parameters: Parameters, recent: Recent, paced: bool = True) -> None:
        host, port = parameters.text("view.host"), parameters.integer("view.port")
        rich.get_console().quiet = True  # viser prints banners, and standard output is the result
        self._server = server = _PrivateServer(host, port, label="slip-flat", verbose=False)
        self.announcement, self.notice = announcement(host, server.get_port()), ""
        self._recent, self._requests = recent, deque[Request](maxlen=100)
        server.gui.configure_theme(show_logo=False, show_share_button=False)
        server.gui.main_panel.dock_right()
        server.gui.main_panel.set_width(_PANEL_WIDTH)
        self._status = server.gui.add_html(_paragraph(["waiting for the run to start"]))
        self._add_controls(parameters, paced)
        self._plots = BrowserPlots(server.gui, parameters)
        self._scene = BrowserScene(server, parameters)
        self._dragged_at = -math.inf
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_drawing, name="view", daemon=True)
        self._thread.start()

    def requests(self) -> Iterator[Request]:
        """Give what the user has asked for since the last call; of a slider's drag, its end."""
        waiting = self._requests
        while waiting:
            request = waiting.popleft()
            if not (isinstance(request, Apex) and waiting and isinstance(waiting[0], Apex)):
                yield request

    def close(self) -> None:
        """Stop drawing and serving."""
        self._closing.set()
        self._thread.join()
        self._server.stop()

    def _add_controls(self, parameters: Parameters, paced: bool) -> None:
        gui, robot, target = self._server.gui, parameters.robot, parameters.target
        self._speed = self._add_slider(
            "Speed [m/s]", -_FASTEST, _FASTEST, robot.speed_scale, target.speed
        )
        self._height = self._add_slider(
            "Height [m]", _LOWEST, _HIGHEST, robot.leg_length, target.height
        )
        kick = float(f"{_PUSH * robot.speed_scale:.1g}")
        pushes = {"Push ←": Push(-kick, 0.0), "Push →": Push(kick, 0.0), "Push ↑": Push(0.0, kick)}
        push = gui.add_button_group(f"By {kick:g} m/s", tuple(pushes))
        pause = gui.add_checkbox("Pause", False, disabled=not paced)
        slow = gui.add_checkbox("Slow motion", False, disabled=not paced)

        # Coroutines, because viser runs those in order, and plain functions in a pool of threads.
        async def ask_target(event: Any) -> None:
            height, speed = self._height.value, self._speed.value
            if event.client_id is not None and math.isfinite(height + speed) and height > 0.0:
                self._dragged_at = time.monotonic()
                self._requests.append(Apex(height, speed))

        async def ask_push(_: Any) -> None:
            self._requests.append(pushes[push.value])

        async def ask_pace(_: Any) -> None:
            self._requests.append(Pace(0.0 if pause.value else SLOW_MOTION if slow.value else 1.0))

        self._speed.on_update(ask_target)
        self._height.on_update(ask_target)
        push.on_click(ask_push)
        pause.on_update(ask_pace)
        slow.on_update(ask_pace)

    def _add_slider(self, label: str, low: float, high: float, scale: float, start: float) -> Any:
        digits = 2 - math.floor(math.log10(scale))
        low, high = (round(end * scale, digits - 1) for end in (low, high))
        return self._server.gui.add_slider(
            label, min(low, start), max(high, start), 10.0**-digits, start
        )

    def _keep_drawing(self) -> None:
        recent, server = self._recent, self._server
        for frame in count():
            # Slowly with no client, but still, so that a page has a picture as soon as it opens.
            if self._closing.wait(_FRAME_PERIOD if server.get_clients() else _IDLE_PERIOD):
                return
            if (state := recent.state) is None:
                continue
            with server.atomic():
                self._scene.draw(recent.shapes(state), state.x, state.ground)
                if frame % _FRAMES_A_PLOT == 0:
                    self._plots.draw(recent)
                    self._status.content = self._status_html(state.time)
                    self._follow_target()

    def _follow_target(self) -> None:
        # A clamp or `cmd_vel` can set another target than the sliders show.
        if time.monotonic() - self._dragged_at > _SLIDER_REST:
            target = self._recent.target
            for slider, value in ((self._speed, target.speed), (self._height, target.height)):
                if slider.value != value:
                    slider.min, slider.max = min(slider.min, value), max(slider.max, value)
                    slider.value = value

    def _status_html(self, now: float) -> str:
        recent = self._recent
        lines = [f"time {now:.2f} s" + ("" if recent.has_truth else ", estimated state")]
        for hop, height, speed, *_ in list(recent.apexes)[-1:]:
            lines[0] += f" · hop {hop:.0f}: {height:.3f} m, {speed:.2f} m/s"
        lines.append(f"target {recent.target.height:.3f} m, {recent.target.speed:.2f} m/s")
        return _paragraph([*lines, self.notice])
