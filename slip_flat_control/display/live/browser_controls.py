"""The browser's sliders, keys and buttons, and the requests that they make of the run."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import viser

from slip_flat_control.display.live.recent_past import Recent
from slip_flat_control.display.live.requests import (
    Action,
    ChooseGait,
    ChooseGround,
    Pace,
    Push,
    Request,
)
from slip_flat_control.environment.share import shipped_courses
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.method import ConstrainedMethod
from slip_flat_control.planning.targets import TargetJudge

SLOW_MOTION = 0.2
"""Simulated seconds a second, in slow motion."""

_SLIDER_REST = 1.0  # s after a drag, during which the sliders do not follow the run's target
_PUSH = 0.16  # speed scales; 0.5 m/s on a 1 m leg, which is easy to see and safe
_KEY_STEPS = 10  # presses of a key from the middle of a slider to its end
_BEYOND_ANY = 100.0  # m/s or rad/s; asking for this finds the most that is held
_AS_GIVEN = "as given"
_HALT_KEY = "X"


class Dial(NamedTuple):
    """One part of the target.

    Attributes:
        field: Its name in `Apex` or `Velocity`.
        label: With its unit.
        low: The least that can be held.
        high: The most.
        keys: Those that lower it and raise it. viser keeps WASD and the arrows for its camera.
    """

    field: str
    label: str
    low: float
    high: float
    keys: str


def _hopper_dials(parameters: Parameters) -> list[Dial]:
    # The default method's limits stand for any controller's, since the others keep to none.
    parameters = parameters.for_controller()
    judge, target = TargetJudge(parameters, ConstrainedMethod(parameters)), parameters.target
    length, height = parameters.robot.leg_length, target.height
    lowest, highest = judge.heights_at(0.0) or (height, height)
    fastest = abs(judge.decide(Apex(height, _BEYOND_ANY), target).target.speed)
    return [
        Dial("speed", "Speed [m/s]", -fastest, fastest, "KI"),
        Dial("height", "Height [m]", lowest, min(highest, max(3 * length, height)), "JL"),
    ]


def _body_dials(parameters: Parameters, robot: Any) -> list[Dial]:
    from slip_flat_control.control.whole_body.targets import Targets

    targets, dials = Targets(robot, parameters.for_controller()), []
    targets.set_gait("auto")
    for field, label, keys in zip(
        Velocity._fields, ("Forward [m/s]", "Left [m/s]", "Turn [rad/s]"), ("KI", "OU", "LJ"),
        strict=True,
    ):  # fmt: skip
        ends = []
        for asked in (-_BEYOND_ANY, _BEYOND_ANY):
            targets.set_velocity(Velocity(**{field: asked}))
            ends.append(getattr(targets.velocity, field))
        dials.append(Dial(field, label, ends[0], ends[1], keys))
    return dials


class _Slider:
    """A dial on the page. Its ends are round numbers just inside what can be held."""

    def __init__(self, gui: viser.GuiApi, dial: Dial) -> None:
        self.dial, self.was_beyond = dial, False
        self._digits = 2 - math.floor(math.log10(max(dial.high - dial.low, 1e-3)) - 0.3)
        step = 10.0**-self._digits
        low = round(math.ceil(dial.low / step) * step, self._digits)
        high = max(round(math.floor(dial.high / step) * step, self._digits), low + step)
        self.handle: Any = gui.add_slider(dial.label, low, high, step, min(max(0.0, low), high))

    def show(self, value: float) -> None:
        handle, rounded = self.handle, round(value, self._digits) + 0.0
        if handle.value != rounded:
            handle.min, handle.max = min(handle.min, rounded), max(handle.max, rounded)
            handle.value = rounded


class BrowserControls:
    """viser's thread queues what the user asks for, and the run's thread takes it.

    Args:
        paced: Whether the run can be paused, slowed and reset.
        simulated: Whether the robot can be pushed.
        rebuilds: Whether the run can start again on another ground.

    Attributes:
        help: The keys, in words.
    """

    def __init__(
        self, gui: viser.GuiApi, parameters: Parameters, recent: Recent, paced: bool,
        simulated: bool, rebuilds: bool,
    ) -> None:  # fmt: skip
        self._gui, self._recent, self._requests = gui, recent, deque[Request](maxlen=100)
        self._is_free, self._dragged_at = parameters.is_free_body, -math.inf
        self._is_busy = False  # with a request
        self._wanted: Any = None  # the last target that was asked for
        actions = [Action.STOP, Action.START] * (parameters["controller.kind"] != "deadbeat")
        self._add_buttons("Run", {a.value: a for a in actions + [Action.RESET] * paced})
        dials = (
            _body_dials(parameters, recent.scales) if self._is_free else _hopper_dials(parameters)
        )
        self._sliders = [self._add_slider(dial) for dial in dials]
        self._add_key("Halt", _HALT_KEY, self._halt)
        keys = (f"{d.keys[1]}/{d.keys[0]} {d.label.split()[0].lower()}" for d in dials)
        self.help = f"keys: {', '.join(keys)}, {_HALT_KEY} halt"
        self._gait = self._add_gaits() if self._is_free else None
        if rebuilds:
            grounds = [_AS_GIVEN, *shipped_courses()]
            self._add_choice(
                "Ground", grounds, lambda name: ChooseGround(name * (name != _AS_GIVEN))
            )
        if simulated:
            self._add_pushes()
        if paced:
            self._add_pace()

    def requests(self) -> Iterator[Request]:
        """Give what the user has asked for since the last call. Of a drag, give only its end."""
        waiting = self._requests
        while waiting:
            self._is_busy = True
            request = waiting.popleft()
            is_drag = isinstance(request, Apex | Velocity) and waiting
            if not (is_drag and type(waiting[0]) is type(request)):
                yield request
            # The sliders rest from when the run has answered, which may take it a while.
            self._dragged_at, self._is_busy = time.monotonic(), False

    def follow(self) -> None:
        """Show the target and the gait in force, which a clamp or `cmd_vel` may have changed."""
        is_answered = not (self._requests or self._is_busy)
        if is_answered and time.monotonic() - self._dragged_at > _SLIDER_REST:
            self._wanted = None
            for slider in self._sliders:
                slider.show(getattr(self._target(), slider.dial.field))
            if self._gait is not None and self._recent.gait in self._gait.options:
                self._gait.value = self._recent.gait

    def _target(self) -> Any:
        """Return the target in force, or one that was asked for so lately that it may yet be."""
        if self._wanted is not None:
            return self._wanted
        return self._recent.velocity if self._is_free else self._recent.target

    def _ask(self, **parts: float) -> None:
        target, self._dragged_at = self._target(), time.monotonic()
        self._wanted = target._replace(**parts) if self._is_free else replace(target, **parts)
        self._requests.append(self._wanted)

    def _halt(self) -> None:
        self._ask(**dict.fromkeys(Velocity._fields if self._is_free else ["speed"], 0.0))

    # The callbacks are coroutines, because viser runs those in order. It would run plain functions
    # in a pool of threads. An event with no client is the echo of a value that was set here.

    def _add_slider(self, dial: Dial) -> _Slider:
        slider = _Slider(self._gui, dial)
        handle = slider.handle

        async def drag(event: Any) -> None:
            value, least = handle.value, 0.0 if dial.field == "height" else -math.inf
            if event.client_id is None or not least < value < math.inf:
                return
            # The page answers a typed value that is out of range with the slider's end, unasked.
            is_echo = slider.was_beyond and value in (handle.min, handle.max)
            slider.was_beyond = not handle.min <= value <= handle.max
            if not is_echo:
                self._ask(**{dial.field: value})
            if slider.was_beyond:
                self._wanted = None

        def nudge(way: int) -> None:
            step = way * (dial.high - max(dial.low, 0.0)) / _KEY_STEPS
            value = round((getattr(self._target(), dial.field) + step) / handle.step) * handle.step
            value = min(max(0.0 if abs(value) < abs(step) / 2 else value, handle.min), handle.max)
            self._ask(**{dial.field: value})
            slider.show(value)

        handle.on_update(drag)
        self._add_key(f"{dial.label}: less", dial.keys[0], lambda: nudge(-1))
        self._add_key(f"{dial.label}: more", dial.keys[1], lambda: nudge(1))
        return slider

    def _add_key(self, label: str, key: Any, action: Callable[[], None]) -> None:
        async def press(_: Any) -> None:
            action()

        self._gui.add_command(label, hotkey=key).on_trigger(press)

    def _add_buttons(self, label: str, choices: dict[str, Any]) -> None:
        async def press(event: Any) -> None:
            self._requests.append(choices[event.target.value])

        if choices:
            self._gui.add_button_group(label, tuple(choices)).on_click(press)

    def _add_choice(self, label: str, names: list[str], request: Callable[[str], Request]) -> Any:
        async def choose(event: Any) -> None:
            if event.client_id is not None and event.target.value in names:
                self._dragged_at, self._wanted = time.monotonic(), None
                self._requests.append(request(event.target.value))

        menu = self._gui.add_dropdown(label, names)
        menu.on_update(choose)
        return menu

    def _add_gaits(self) -> Any:
        from slip_flat_control.gaits.table import gaits_for

        return self._add_choice("Gait", list(gaits_for(len(self._recent.scales.legs))), ChooseGait)

    def _add_pushes(self) -> None:
        # A free body can step to catch itself, and so takes a harder push.
        kick = float(f"{(1 + 2 * self._is_free) * _PUSH * self._recent.scales.speed_scale:.1g}")
        pushes = {"←": Push(-kick, 0.0), "→": Push(kick, 0.0), "↑": Push(0.0, kick)}
        if self._is_free:
            pushes |= {"+y": Push(0.0, 0.0, kick), "−y": Push(0.0, 0.0, -kick)}
        self._add_buttons(f"Push {kick:g} m/s", pushes)

    def _add_pace(self) -> None:
        pause = self._gui.add_checkbox("Pause", False)
        slow = self._gui.add_checkbox("Slow motion", False)

        async def ask(_: Any) -> None:
            self._requests.append(Pace(0.0 if pause.value else SLOW_MOTION if slow.value else 1.0))

        pause.on_update(ask)
        slow.on_update(ask)
