"""The live view: a viser server with the scene, the controls and the plots."""

import html
import threading
from collections.abc import Iterator
from itertools import count

import rich
import viser

from slip_flat_control.display.colours import css
from slip_flat_control.display.live.address import announcement
from slip_flat_control.display.live.browser_controls import BrowserControls
from slip_flat_control.display.live.browser_plots import BrowserPlots
from slip_flat_control.display.live.browser_scene import BrowserScene
from slip_flat_control.display.live.recent_past import Recent
from slip_flat_control.display.live.requests import Request
from slip_flat_control.display.scene import KEY
from slip_flat_control.parameters.values import Parameters

_FRAME_PERIOD = 1 / 30  # s
_IDLE_PERIOD = 0.25  # s between pictures while no browser is connected
_FRAMES_A_PLOT = 6  # The plots cost the browser more than the scene, so they are redrawn at 5 Hz.
_PANEL_WIDTH = 400  # pixels


def _title(parameters: Parameters) -> str:
    robot = parameters.robot
    return f"slip-flat: {robot.mass:g} kg on a {robot.leg_length:g} m leg"


def _key() -> str:
    entries = (
        f'<span style="color: {css(colour)}">■</span>&nbsp;{name.replace("_", "&nbsp;")}'
        for name, colour in KEY.items()
    )
    style = "padding: 0 0.8em 0.6em; font-size: 0.85em"
    return f'<div id="key" style="{style}">{" &ensp;".join(entries)}</div>'


def _paragraph(lines: list[str]) -> str:
    text = "<br>".join(html.escape(line) for line in lines if line)
    return f'<div id="status" style="padding: 0.4em 0.8em; font-size: 0.85em">{text}</div>'


class PrivateServer(viser.ViserServer):
    """A server that only its own address reaches."""

    def request_share_url(self, verbose: bool = True) -> None:
        """Never open a public tunnel. viser would for any client, even with its button hidden."""


class BrowserView:
    """Serves `recent` from a thread of its own. The run only fills that, and takes `requests`.

    Nothing that the run calls waits for a browser. Call `address.check_view` first.
    Unless the run is `paced`, it can be neither paused, slowed nor reset.

    Attributes:
        announcement: The line that says where the view is.
        notice: Set it to show a message, such as why a target was clamped.
    """

    def __init__(self, parameters: Parameters, recent: Recent, paced: bool = True) -> None:
        host, port = parameters.text("view.host"), parameters.integer("view.port")
        rich.get_console().quiet = True  # viser's banners would spoil the output of --json.
        self._server = server = PrivateServer(host, port, label=_title(parameters), verbose=False)
        self.announcement, self.notice = announcement(host, server.get_port()), ""
        self._recent = recent
        server.gui.configure_theme(show_logo=False, show_share_button=False)
        server.gui.main_panel.dock_right()
        server.gui.main_panel.set_width(_PANEL_WIDTH)
        self._status = server.gui.add_html(_paragraph(["waiting for the run to start"]))
        server.gui.add_html(_key())
        self._controls = BrowserControls(server.gui, parameters, paced)
        self._plots = BrowserPlots(server.gui, parameters)
        self._scene = BrowserScene(server, parameters)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_drawing, name="view", daemon=True)
        self._thread.start()

    def requests(self) -> Iterator[Request]:
        """Give what the user has asked for since the last call."""
        return self._controls.requests()

    def close(self) -> None:
        """Stop drawing and serving."""
        self._closing.set()
        self._thread.join()
        self._server.stop()

    def _keep_drawing(self) -> None:
        recent, server = self._recent, self._server
        for frame in count():
            # It draws even with no client, so that a page has a picture as soon as it opens.
            if self._closing.wait(_FRAME_PERIOD if server.get_clients() else _IDLE_PERIOD):
                return
            if (state := recent.state) is None:
                continue
            with server.atomic():
                self._scene.draw(recent.shapes(state), state.x, state.ground)
                if frame % _FRAMES_A_PLOT == 0:
                    self._plots.draw(recent)
                    self._status.content = self._status_html(state.time)
                    self._controls.follow(recent.target)

    def _status_html(self, now: float) -> str:
        recent = self._recent
        lines = [f"time {now:.2f} s" + ("" if recent.has_truth else ", estimated state")]
        for apex in list(recent.apexes)[-1:]:
            speed = round(apex.speed, 2) + 0.0  # Adding zero turns -0.00 into 0.00.
            lines[0] += f" · hop {apex.number}: {apex.height:.3f} m, {speed:.2f} m/s"
        lines.append(f"target {recent.target.height:.3f} m, {recent.target.speed:.2f} m/s")
        return _paragraph([*lines, self.notice])
