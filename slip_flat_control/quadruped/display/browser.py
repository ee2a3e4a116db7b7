"""A quadruped's live view: a viser server with the robot, and controls to drive it."""

import html
import math
import threading
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import rich

from slip_flat_control.display.live.address import announcement
from slip_flat_control.display.live.browser import PrivateServer
from slip_flat_control.display.live.browser_parts import BrowserParts, mesh_of
from slip_flat_control.display.live.requests import Action
from slip_flat_control.model.body import Velocity
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.display import scene
from slip_flat_control.quadruped.robot.model import Quadruped
from slip_flat_control.quadruped.robot.template import Template

_FRAME_PERIOD, _IDLE_PERIOD = 1 / 30, 0.25  # s between pictures, with a browser and with none
_PUSH = 0.25  # speed scales; 0.4 m/s on Go2, which is easy to see and safe
_CAMERA, _LOOK_AT = (2.2, -3.6, 1.7), (0.0, 0.0, 0.55)  # leg lengths from below the robot


class Shove(NamedTuple):
    """A change of the robot's velocity, along the world's axes [m/s]."""

    x: float
    y: float
    z: float


Request = Velocity | Shove | Action


class QuadrupedView:
    """Draws from a thread of its own, so that the run never waits for a browser.

    Call `address.check_view` first.

    Attributes:
        announcement: The line that says where the view is.
        pose: Set it to the robot's newest.
        velocity: Set it to the velocity that is being held.
        notice: Set it to show a message, such as why a velocity was clamped.
    """

    def __init__(self, robot: Quadruped, template: Template, parameters: Parameters) -> None:
        host, slip = parameters.text("view.host"), template.parameters.robot
        rich.get_console().quiet = True  # viser's banners would spoil the output of --json.
        title = f"slip-flat: a quadruped of {robot.mass:.3g} kg, {parameters['gait.kind']}"
        self._server = server = PrivateServer(
            host, parameters.integer("view.port"), label=title, verbose=False
        )
        self.announcement, self.notice = announcement(host, server.get_port()), ""
        self.pose: scene.Pose | None = None
        self.velocity = self._shown = Velocity()
        self._robot, self._terrain, self._scale = robot, parameters.terrain, 1.0 / slip.leg_length
        self._requests = deque[Request](maxlen=100)
        server.gui.configure_theme(show_logo=False, show_share_button=False)
        server.gui.main_panel.dock_right()
        server.scene.configure_default_lights(cast_shadow=False)
        server.initial_camera.position, server.initial_camera.look_at = _CAMERA, _LOOK_AT
        server.initial_camera.fov = math.radians(40)
        self._status = server.gui.add_html("waiting for the run to start")
        self._add_controls(template)
        parts = [part for part in scene.model_parts(robot) if mesh_of(part) is not None]
        parts = parts if scene.covers(robot, parts) else scene.stick_figure(robot)
        self._parts = BrowserParts(server, parts, self._scale)
        grid = scene.ground_grid(robot, self._terrain, np.zeros(3))
        self._grid = server.scene.add_line_segments(
            "/ground", grid.points.reshape(-1, 2, 3), grid.colour, thickness=grid.size * self._scale
        )
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_drawing, name="view", daemon=True)
        self._thread.start()

    def requests(self) -> Iterator[Request]:
        """Give what the user has asked for since the last call."""
        while self._requests:
            yield self._requests.popleft()

    def close(self) -> None:
        """Stop drawing and serving."""
        self._closing.set()
        self._thread.join()
        self._server.stop()

    def _add_controls(self, template: Template) -> None:
        gui, slip = self._server.gui, template.parameters.robot
        ranges = {
            "Forward [m/s]": template.top_speed,
            "Left [m/s]": slip.speed_scale / 3,
            "Turn [rad/s]": 1 / (3 * slip.time_scale),
        }
        self._sliders: list[Any] = [
            gui.add_slider(label, -round(most, 1), round(most, 1), 0.05, 0.0)
            for label, most in ranges.items()
        ]
        kick = float(f"{_PUSH * slip.speed_scale:.1g}")
        buttons: dict[str, dict[str, Request]] = {
            "Running": {action.value: action for action in (Action.STOP, Action.START)},
            f"Push {kick:g} m/s": {
                "+x": Shove(kick, 0.0, 0.0), "−x": Shove(-kick, 0.0, 0.0),
                "+y": Shove(0.0, kick, 0.0), "−y": Shove(0.0, -kick, 0.0),
            },
        }  # fmt: skip

        # The callbacks are coroutines, because viser runs those in order.
        async def steer(event: Any) -> None:
            if event.client_id is not None:
                self._requests.append(Velocity(*(slider.value for slider in self._sliders)))

        async def press(event: Any) -> None:
            self._requests.append(buttons[event.target.label][event.target.value])

        for slider in self._sliders:
            slider.on_update(steer)
        for label, choices in buttons.items():
            gui.add_button_group(label, tuple(choices)).on_click(press)

    def _keep_drawing(self) -> None:
        server = self._server
        # It draws even with no client, so that a page has a picture as soon as it opens.
        while not self._closing.wait(_FRAME_PERIOD if server.get_clients() else _IDLE_PERIOD):
            if (pose := self.pose) is not None:
                with server.atomic():
                    self._draw(pose)

    def _draw(self, pose: scene.Pose) -> None:
        """Draw everything from the ground below the robot, which thus stays before the camera."""
        x, y, _ = pose.origin.tolist()
        below = np.array([x, y, self._terrain.height(x) if self._terrain.edges else 0.0])
        self._parts.draw(scene.part_poses(self._robot, self._parts.parts, pose), below)
        lines = scene.ground_grid(self._robot, self._terrain, below).points - below
        self._grid.points = (self._scale * lines).astype(np.float32).reshape(-1, 2, 3)
        words = f"time {pose.time:.1f} s, speed {math.hypot(*pose.velocity[:2]):.1f} m/s"
        text = "<br>".join(html.escape(line) for line in (words, self.notice) if line)
        self._status.content = f'<div id="status" style="padding: 0.4em 0.8em">{text}</div>'
        if self.velocity != self._shown:
            self._shown = self.velocity
            for slider, value in zip(self._sliders, self._shown, strict=True):
                slider.min, slider.max = min(slider.min, value), max(slider.max, value)
                slider.value = value
