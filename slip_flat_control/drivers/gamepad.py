"""What an operator means by a gamepad: Unitree's remote, or a `sensor_msgs/Joy`."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from slip_flat_control.errors import InputError
from slip_flat_control.model.body import Velocity
from slip_flat_control.parameters.values import Parameters

DEAD_MAN = "dead_man"
BUTTONS = (DEAD_MAN, "arm", "start", "stop", "lie_down", "get_up", "emergency_stop", "reset")
"""In the order of `gamepad.buttons`. All but the first are the supervisor's methods."""

GENTLE_SPEED = 0.3
"""The top speed until `gait.top_speed` is given [speed scales]: a walk, 0.6 m/s on Go2."""

# Of buttons that go down together only one counts, and the safest comes first.
_ALWAYS, _WITH_DEAD_MAN = (
    ("emergency_stop", "lie_down", "stop"),
    ("reset", "arm", "get_up", "start"),
)
_DEAD_ZONE = 0.1  # A stick at rest reads up to about this.
_STICK_STEPS = 50  # A stick's noise is less than one step, and so makes no new target.
_FASTEST_TURN = 0.4  # rad per time scale


class Scales(Protocol):
    """A robot's size, as sqrt(L g) [m/s] and sqrt(L / g) [s]."""

    @property
    def speed_scale(self) -> float: ...  # noqa: D102
    @property
    def time_scale(self) -> float: ...  # noqa: D102


class Pad(NamedTuple):
    """One reading of a gamepad.

    Attributes:
        sticks: Forward, to the left, and turning to the left, each from −1 to 1.
        down: Those of `BUTTONS` that are held.
    """

    sticks: tuple[float, ...] = (0.0, 0.0, 0.0)
    down: frozenset[str] = frozenset()


class Orders(NamedTuple):
    """What to do about a reading.

    Attributes:
        services: The supervisor's methods to call.
        velocity: To set after that; None to leave it, as an idle pad does.
        notice: A line for the operator.
    """

    services: tuple[str, ...] = ()
    velocity: Velocity | None = None
    notice: str = ""


def _deflection(stick: float) -> float:
    beyond = (min(abs(stick), 1.0) - _DEAD_ZONE) / (1.0 - _DEAD_ZONE)
    return math.copysign(round(beyond * _STICK_STEPS) / _STICK_STEPS, stick) if beyond > 0 else 0.0


class Gamepad:
    """Sticks steer, and buttons set the robot moving, only while the dead man's button is held.

    The buttons that stop it always work. `now` is a steady clock [s].
    """

    def __init__(self, parameters: Parameters, scales: Scales) -> None:
        self._axes = [int(axis) for axis in parameters.numbers("gamepad.axes")]
        self._buttons = [int(button) for button in parameters.numbers("gamepad.buttons")]
        if len(self._axes) != 3 or not len(set(self._buttons)) == len(self._buttons) == len(
            BUTTONS
        ):
            raise InputError(
                f"gamepad.axes needs 3 items, and gamepad.buttons {len(BUTTONS)} that differ"
            )
        self._timeout = parameters.number("gamepad.timeout")
        top = parameters.number("gait.top_speed") or GENTLE_SPEED * scales.speed_scale
        turn = min(top / scales.speed_scale / 2, _FASTEST_TURN) / scales.time_scale
        self._full = (top, top / 2, turn) if parameters.is_free_body else (top, 0.0, 0.0)
        self._last: Pad | None = None
        self._heard, self._velocity = -math.inf, Velocity()

    def take_joy(self, now: float, axes: Sequence[float], buttons: Sequence[int]) -> Orders:
        """Take a `Joy`. One that lacks an axis or a button counts as a lost pad."""
        if len(axes) <= max(self._axes) or len(buttons) <= max(self._buttons):
            cause = (
                f"joy has {len(axes)} axes and {len(buttons)} buttons, too few for gamepad.axes "
                "and gamepad.buttons"
            )
            is_news, self._heard = self._heard == -math.inf or self._last is not None, now
            return self.take(now, None)._replace(notice=cause * is_news)
        down = (name for name, at in zip(BUTTONS, self._buttons, strict=True) if buttons[at])
        return self.take(now, Pad(tuple(float(axes[at]) for at in self._axes), frozenset(down)))

    def take(self, now: float, pad: Pad | None) -> Orders:
        """Take a reading; None if the pad is known to be gone."""
        last = self._last
        if pad is None or not math.isfinite(sum(pad.sticks)):
            self._last = None
            lost = Orders(("stop",), Velocity(), "the gamepad is lost, so the robot halts")
            return Orders() if last is None else lost
        self._last, self._heard = pad, now
        if pad == last:
            return Orders()
        is_held, was_held = DEAD_MAN in pad.down, last is not None and DEAD_MAN in last.down
        # A button that is down when the pad appears may be stuck, so it can only stop the robot.
        pressed = pad.down - last.down if last else pad.down.intersection(_ALWAYS)
        allowed = _ALWAYS + _WITH_DEAD_MAN * is_held
        services = tuple(name for name in allowed if name in pressed)[:1]
        ignored = not is_held and pressed.intersection(_WITH_DEAD_MAN)
        notice = "hold the dead man's button too" if ignored else ""
        velocity = Velocity()
        if is_held:
            parts = zip(self._full, pad.sticks, strict=True)
            velocity = Velocity(*(full * _deflection(stick) + 0.0 for full, stick in parts))
        # A stop clears the velocity, so it is given again after every button.
        is_news = is_held != was_held or (is_held and (services or velocity != self._velocity))
        self._velocity = velocity
        return Orders(services, velocity if is_news else None, notice)

    def watch(self, now: float) -> Orders:
        """Notice a pad that has fallen silent. Call it many times a second."""
        return self.take(now, None) if now - self._heard > self._timeout else Orders()
