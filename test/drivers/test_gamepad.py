"""A gamepad moves the robot only under the dead man's button, and can always stop it."""

import math

import pytest
from made_up_robots import made_up_robot

from slip_flat_control.api import InputError, Parameters, Robot
from slip_flat_control.drivers.gamepad import BUTTONS, Gamepad, Orders, Pad
from slip_flat_control.model.body import Velocity

SCALES = Robot()
FORWARD = (1.0, 0.0, 0.0)


def pad(*down, sticks=(0.0, 0.0, 0.0)):
    return Pad(sticks, frozenset(down))


@pytest.fixture
def gamepad(tmp_path):
    urdf = made_up_robot(tmp_path / "robot.urdf", 0, legs=4).path
    made = Gamepad(Parameters({"robot.urdf": urdf, "gait.top_speed": 2.0}), SCALES)
    assert made.take(0.0, pad()) == Orders()
    return made


def test_sticks_steer_only_under_the_dead_man_and_its_release_halts(gamepad):
    assert gamepad.take(0.1, pad(sticks=FORWARD)) == Orders()
    forward, left, turn = gamepad.take(0.2, pad("dead_man", sticks=(5.0, -0.55, 0.09))).velocity
    assert (forward, left, turn) == (2.0, -0.5, 0.0)
    assert gamepad.take(0.3, pad("dead_man", sticks=(5.0, -0.551, 0.0))) == Orders()
    assert gamepad.take(0.4, pad(sticks=FORWARD)) == Orders((), Velocity())


@pytest.mark.parametrize("button", BUTTONS[1:])
def test_a_button_acts_once_and_alone_it_can_only_stop(gamepad, button):
    stops = button in ("stop", "lie_down", "emergency_stop")
    alone = gamepad.take(0.1, pad(button))
    assert alone.services == (button,) * stops and bool(alone.notice) != stops
    assert gamepad.take(0.2, pad(button, "dead_man")).services == ()
    gamepad.take(0.3, pad("dead_man"))
    assert gamepad.take(0.4, pad("dead_man", button)) == Orders((button,), Velocity())


def test_of_all_buttons_at_once_damping_wins(gamepad):
    assert gamepad.take(0.1, pad(*BUTTONS)).services == ("emergency_stop",)


@pytest.mark.parametrize(
    "lose",
    [
        lambda gamepad: gamepad.take(0.2, None),
        lambda gamepad: gamepad.watch(0.36),
        lambda gamepad: gamepad.take(0.2, pad("dead_man", sticks=(math.nan, 0.0, 0.0))),
        lambda gamepad: gamepad.take_joy(0.2, [1.0], []),
    ],
)
def test_a_lost_pad_halts_once_and_a_stuck_button_does_not_start_again(gamepad, lose):
    gamepad.take(0.1, pad("dead_man", sticks=FORWARD))
    assert gamepad.watch(0.15) == Orders()
    orders = lose(gamepad)
    assert orders[:2] == (("stop",), Velocity()) and orders.notice
    assert lose(gamepad) == Orders()
    assert gamepad.take(1.0, pad("dead_man", "start")).services == ()


def test_a_joy_is_read_as_game_controller_node_gives_it_and_a_hopper_only_goes_ahead():
    gamepad, buttons = Gamepad(Parameters(), SCALES), [0] * 21
    assert gamepad.watch(100.0) == Orders()
    gamepad.take_joy(0.0, [0.0] * 6, buttons)
    buttons[10] = buttons[3] = 1
    orders = gamepad.take_joy(0.1, [1.0, 1.0, 1.0, 0.0, 0.0, 0.0], buttons)
    assert orders == Orders(("start",), Velocity(0.3 * SCALES.speed_scale))


@pytest.mark.parametrize("wrong", [{"gamepad.axes": [0, 1]}, {"gamepad.buttons": [0] * 8}])
def test_a_bad_layout_is_refused(wrong):
    with pytest.raises(InputError, match="gamepad.buttons 8 that differ"):
        Gamepad(Parameters(wrong), SCALES)
