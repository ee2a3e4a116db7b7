"""The browser's sliders and buttons, and the requests that they make of the run."""

import math
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

import viser

from slip_flat_control.display.live.requests import Action, Pace, Push, Request
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.values import Parameters

SLOW_MOTION = 0.2
"""Simulated seconds a second, in slow motion."""

_SLIDER_REST = 2.0  # s after a drag, during which the sliders do not follow the run's target
_FASTEST = 2.5  # speed scales at the slider's ends; 7.8 m/s on a 1 m leg
_PUSH = 0.16  # speed scales; 0.5 m/s on a 1 m leg, which is easy to see and safe
_LOWEST, _HIGHEST = 0.9, 2.5  # leg lengths at the ends of the height's slider


class BrowserControls:
    """viser's thread queues what the user asks for, and the run's thread takes it.

    Unless the run is `paced`, it can be neither paused, slowed nor reset.
    """

    def __init__(self, gui: viser.GuiApi, parameters: Parameters, paced: bool) -> None:
        self._gui, self._requests = gui, deque[Request](maxlen=100)
        self._dragged_at = -math.inf
        self._add_actions(parameters, paced)
        self._add_target(parameters)
        self._add_pushes(parameters)
        self._add_pace(paced)

    def requests(self) -> Iterator[Request]:
        """Give what the user has asked for since the last call. Of a drag, give only its end."""
        waiting = self._requests
        while waiting:
            request = waiting.popleft()
            if not (isinstance(request, Apex) and waiting and isinstance(waiting[0], Apex)):
                yield request

    def follow(self, target: Apex) -> None:
        """Move the sliders to the target in force, which a clamp or `cmd_vel` may have changed."""
        if time.monotonic() - self._dragged_at > _SLIDER_REST:
            for slider, value in ((self._speed, target.speed), (self._height, target.height)):
                if slider.value != value:
                    slider.min, slider.max = min(slider.min, value), max(slider.max, value)
                    slider.value = value

    # The callbacks are coroutines, because viser runs those in order. It would run plain functions
    # in a pool of threads.

    def _add_actions(self, parameters: Parameters, paced: bool) -> None:
        # A log holds one run, so a run that is being recorded cannot start again.
        can_reset = paced and not parameters["log.file"]
        actions = [Action.STOP, Action.START] if parameters["controller.kind"] != "deadbeat" else []
        labels = [action.value for action in actions + [Action.RESET] * can_reset]
        if not labels:
            return
        buttons = self._gui.add_button_group("Hopping", labels)

        async def ask(_: Any) -> None:
            self._requests.append(Action(buttons.value))

        buttons.on_click(ask)

    def _add_target(self, parameters: Parameters) -> None:
        robot, target = parameters.robot, parameters.target
        self._speed = self._add_slider(
            "Speed [m/s]", -_FASTEST, _FASTEST, robot.speed_scale, target.speed
        )
        self._height = self._add_slider(
            "Height [m]", _LOWEST, _HIGHEST, robot.leg_length, target.height
        )

        async def ask(event: Any) -> None:
            height, speed = self._height.value, self._speed.value
            if event.client_id is not None and math.isfinite(height + speed) and height > 0.0:
                self._dragged_at = time.monotonic()
                self._requests.append(Apex(height, speed))

        self._speed.on_update(ask)
        self._height.on_update(ask)

    def _add_pushes(self, parameters: Parameters) -> None:
        kick = float(f"{_PUSH * parameters.robot.speed_scale:.1g}")
        pushes = {"Push ←": Push(-kick, 0.0), "Push →": Push(kick, 0.0), "Push ↑": Push(0.0, kick)}
        buttons = self._gui.add_button_group(f"By {kick:g} m/s", tuple(pushes))

        async def ask(_: Any) -> None:
            self._requests.append(pushes[buttons.value])

        buttons.on_click(ask)

    def _add_pace(self, paced: bool) -> None:
        pause = self._gui.add_checkbox("Pause", False, disabled=not paced)
        slow = self._gui.add_checkbox("Slow motion", False, disabled=not paced)

        async def ask(_: Any) -> None:
            self._requests.append(Pace(0.0 if pause.value else SLOW_MOTION if slow.value else 1.0))

        pause.on_update(ask)
        slow.on_update(ask)

    def _add_slider(self, label: str, low: float, high: float, scale: float, start: float) -> Any:
        """Add a slider from `low` to `high` times `scale`, in steps of about a hundredth of it."""
        digits = 2 - math.floor(math.log10(scale))
        low, high = (round(end * scale, digits - 1) for end in (low, high))
        return self._gui.add_slider(label, min(low, start), max(high, start), 10.0**-digits, start)
