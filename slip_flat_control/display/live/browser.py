"""The live view of any robot: a viser server with the scene, the controls and the plots."""

import html
import threading
import time
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
import rich
import viser

from slip_flat_control.display.colours import css
from slip_flat_control.display.live.address import announcement
from slip_flat_control.display.live.browser_controls import BrowserControls
from slip_flat_control.display.live.browser_plots import BodyPlots, HopperPlots
from slip_flat_control.display.live.browser_scene import BrowserScene
from slip_flat_control.display.live.recent_past import Recent
from slip_flat_control.display.live.requests import Request
from slip_flat_control.display.scene import KEY, Shape
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import BodyTruth, Truth
from slip_flat_control.simulation.strides import along_heading, headings, in_words

_FRAME_PERIOD = 1 / 30  # s
_IDLE_PERIOD = 0.25  # s between pictures while no browser is connected
_FRAMES_A_PLOT = 6  # The plots cost the browser more than the scene, so they are redrawn at 5 Hz.
_PANEL_WIDTH = 400  # pixels
_NOTICE_TIME = 10.0  # s for which a refusal stays, even if a later request is taken as asked

# viser has no setting for the tab's title, nor for the room beside its scroll bar.
_PAGE = (
    "<img hidden src='data:,' onerror='document.title=\"slip-flat\"'>"
    "<style>.mantine-ScrollArea-viewport { padding-right: 10px }</style>"
)
_MODE_WORDS = {Mode.DISARMED: "motors off", Mode.STANDING: "standing", Mode.STOPPING: "stopping"}


def _key(shapes: list[Shape]) -> str:
    entries = (
        f'<span style="color: {css(colour)}">■</span>&nbsp;{words.replace(" ", "&nbsp;")}'
        for words, colour in (KEY[shape.name] for shape in shapes if shape.name in KEY)
    )
    style = "padding: 0 0.8em 0.6em; font-size: 0.85em"
    return f'<div id="key" style="{style}">{" &ensp;".join(entries)}</div>'


def _paragraph(name: str, lines: list[str], least_lines: int = 0) -> str:
    text = "<br>".join(html.escape(line) for line in lines if line)
    # The least height keeps the controls below from jumping as messages come and go.
    style = f"padding: 0.4em 0.8em; font-size: 0.85em; min-height: {1.6 * least_lines:g}em"
    return f'<div id="{name}" style="{style}">{text}</div>'


class PrivateServer(viser.ViserServer):
    """A server that only its own address reaches."""

    def request_share_url(self, verbose: bool = True) -> None:
        """Never open a public tunnel. viser would for any client, even with its button hidden."""


class BrowserView:
    """Serves `recent` from a thread of its own. The run only fills that, and takes `requests`.

    Nothing that the run calls waits for a browser. Call `address.check_view` first.

    Args:
        paced: Whether the run can be paused, slowed and reset.
        simulated: False for a real robot, which the page can only watch without `view.drive`.
        rebuilds: Whether the run can start again on another ground.

    Attributes:
        announcement: The line that says where the view is.
        warnings: On meshes that are not drawn.
        ending: Set it to the verdict once the run is over, and to "" when it starts again.
    """

    def __init__(
        self, parameters: Parameters, recent: Recent, paced: bool = True, simulated: bool = True,
        rebuilds: bool = False,
    ) -> None:  # fmt: skip
        host, port = parameters.text("view.host"), parameters.integer("view.port")
        rich.get_console().quiet = True  # viser's banners would spoil the output of --json.
        scales = recent.scales
        title = f"slip-flat: {scales.mass:.3g} kg, legs of {scales.leg_length:.3g} m"
        self._server = server = PrivateServer(host, port, label=title, verbose=False)
        self.announcement, self.ending = announcement(host, server.get_port()), ""
        self._recent, self._notice, self._noticed_at, self._is_stale = recent, "", 0.0, False
        gui = server.gui
        gui.configure_theme(show_logo=False, show_share_button=False)
        gui.main_panel.dock_right()
        gui.main_panel.set_width(_PANEL_WIDTH)
        self._status = gui.add_html(_paragraph("status", ["waiting for the run to start"]))
        self._controls, hint = None, "it can only watch a real robot, unless view.drive is true"
        if simulated or parameters["view.drive"]:
            paced = paced and simulated
            self._controls = BrowserControls(gui, parameters, recent, paced, simulated, rebuilds)
            hint = self._controls.help
        self._scene = BrowserScene(server, parameters, recent)
        self.warnings = recent.model.warnings()
        gui.add_html(_PAGE + _paragraph("help", [hint, *self.warnings]))
        self._key = gui.add_html("")
        is_free = parameters.is_free_body
        self._plots = BodyPlots(gui, scales) if is_free else HopperPlots(gui, parameters)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_drawing, name="view", daemon=True)
        self._thread.start()

    @property
    def notice(self) -> str:
        """Set it to show a message, such as why a target was clamped. "" lets the last expire."""
        has_expired = self._is_stale and time.monotonic() - self._noticed_at > _NOTICE_TIME
        return "" if has_expired else self._notice

    @notice.setter
    def notice(self, message: str) -> None:
        self._is_stale = not message
        if message:
            self._notice, self._noticed_at = message, time.monotonic()

    @property
    def has_viewer(self) -> bool:
        """Whether a browser is connected."""
        return bool(self._server.get_clients())

    def requests(self) -> Iterator[Request]:
        """Give what the user has asked for since the last call."""
        return self._controls.requests() if self._controls else iter(())

    def status(self, state: Truth) -> list[str]:
        """Return the robot's state in words."""
        recent = self._recent
        doing = _MODE_WORDS.get(recent.mode) or _activity(recent, state)
        doing = f"fault: {recent.cause}" if recent.mode is Mode.FAULT else doing
        target = f"{recent.target.height:.3f} m, {recent.target.speed:.2f} m/s"
        return [
            f"{state.time:.2f} s{'' if recent.has_truth else ', estimated'} · "
            + ("the run is over" if self.ending else doing),
            f"target {in_words(recent.velocity) if isinstance(state, BodyTruth) else target}",
            *self.ending.splitlines(),
            self.notice,
        ]

    def close(self) -> None:
        """Stop drawing and serving."""
        self._closing.set()
        self._thread.join()
        self._server.stop()

    def _keep_drawing(self) -> None:
        recent, drawn, plotted, shapes = self._recent, None, None, []
        for frame in count():
            # It draws even with no client, so that a page has a picture as soon as it opens.
            if self._closing.wait(_FRAME_PERIOD if self.has_viewer else _IDLE_PERIOD):
                return
            if (state := recent.state) is None:
                continue
            with self._server.atomic():
                if state is not drawn or self._scene.is_moving:
                    self._scene.draw(drawn := state, shapes := recent.shapes(state))
                if frame % _FRAMES_A_PLOT and self.has_viewer:
                    continue
                if state is not plotted:
                    plotted = state
                    self._plots.draw(recent)
                self._status.content = _paragraph("status", self.status(state), 4)
                self._key.content = _key(shapes)
                if self._controls:
                    self._controls.follow()


def _activity(recent: Recent, state: Any) -> str:
    """Return what a robot that has been started is doing, as far as its motion tells."""
    if not isinstance(state, BodyTruth):
        for apex in list(recent.apexes)[-1:]:
            speed = round(apex.speed, 2) + 0.0  # Adding zero turns -0.00 into 0.00.
            return f"hop {apex.number}: {apex.height:.3f} m, {speed:.2f} m/s"
        return "hopping"
    samples = [state, *list(recent.samples)[::5]]
    if all(sample.down.all() for sample in samples[len(samples) // 2 :]):
        return "standing"
    velocities, turns = (
        np.array([getattr(s, name) for s in samples]) for name in ("velocity", "orientation")
    )
    speed = round(float(along_heading(velocities, headings(turns))[0].mean()), 2) + 0.0
    flies = np.mean([sample.airborne for sample in samples]) > 0.03
    return f"{'running' if flies else 'walking'} at {speed:.2f} m/s, step {recent.steps}"
