"""`slip-flat drive`: a real robot's driver, controller, log and view, with no ROS."""

import argparse
import gc
import logging
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from slip_flat_control.cli import options
from slip_flat_control.errors import InputError

if TYPE_CHECKING:
    from slip_flat_control.drivers.gamepad import Orders
    from slip_flat_control.drivers.joint_controller import JointController
    from slip_flat_control.drivers.unitree.link import UnitreeLink
    from slip_flat_control.parameters.values import Parameters

_READY = (
    "ready, and disarmed. With R1 held: A arms, Y starts, the sticks steer, Up gets up, Select "
    "resets. Alone: X stops, Down lies down, B damps."
)
_LYING_TIME = 10.0  # s that the robot gets to lie down in, when the program is asked to end

add_arguments = options.add_run_options


class Drive:
    """The loop between a link and its controller, under the remote.

    Attributes:
        ticks: How many frames it has answered.
        signals: How many requests to end have come. One has the robot lie down first.
    """

    def __init__(
        self,
        parameters: "Parameters",
        controller: "JointController",
        link: "UnitreeLink",
        say: Callable[[str], None],
    ) -> None:
        from slip_flat_control.drivers.gamepad import Gamepad

        assert controller.robot
        self._controller, self._link, self._say = controller, link, say
        self._gamepad, self._timeout = Gamepad(parameters, controller.robot), parameters.timeout
        self._status = controller.supervisor.mode, ""
        self.ticks = self.signals = 0

    def run(self, observe: Callable[[], None]) -> None:
        """Run until a signal. `observe` is called after each frame's command has gone out."""
        supervisor = self._controller.supervisor
        while not self.signals:
            self._tick(observe)
        if supervisor.driving and supervisor.lie_down().success:
            self._say("lying down; Ctrl-C again damps at once")
            deadline = time.monotonic() + _LYING_TIME
            while supervisor.driving and self.signals < 2 and time.monotonic() < deadline:
                self._tick(observe)

    def _tick(self, observe: Callable[[], None]) -> None:
        controller, link, supervisor = self._controller, self._link, self._controller.supervisor
        frame = link.receive(self._timeout)
        supervisor.report("robot", link.finding)
        if frame is None:
            link.send(controller.withhold("the robot's state has stopped coming"))
        else:
            self._obey(self._gamepad.take(frame.time, link.pad))
            link.send(controller.step(frame))
            self.ticks += 1
            observe()
        if (status := (supervisor.mode, supervisor.cause)) != self._status:
            self._status = mode, cause = status
            self._say(mode.name.lower().replace("hopping", "started") + f": {cause}" * bool(cause))

    def _obey(self, orders: "Orders") -> None:
        controller = self._controller
        if orders.notice:
            self._say(orders.notice)
        for name in orders.services:
            reply = getattr(controller.supervisor, name)()
            if not (reply.success or orders.notice):
                self._say(reply.message)
        if orders.velocity is not None:
            controller.set_velocity(*orders.velocity)


def _parameters_of(arguments: argparse.Namespace) -> "Parameters":
    parameters = options.run_parameters(arguments, simulated=False)
    if parameters.given.get("driver.kind", "unitree") != "unitree":
        raise InputError("drive needs driver.kind 'unitree'; for 'topics', use robot.launch.py")
    if not parameters.is_free_body:
        raise InputError("drive needs a Go2 or a G1: give --params go2 or --params g1")
    return parameters.replace({"driver.kind": "unitree", "view.drive": False})


def run(arguments: argparse.Namespace) -> int:
    """Take the robot over, and obey its remote until Ctrl-C. The status is 1 after a fault."""
    from slip_flat_control.cli.simulate import compiling_announced
    from slip_flat_control.display.onlooker import Onlooker
    from slip_flat_control.drivers.joint_controller import JointController
    from slip_flat_control.drivers.unitree.link import UnitreeLink, gentle
    from slip_flat_control.robot.model import LeggedRobot

    def say(line: str) -> None:
        options.say(arguments, line)

    def count_signal(*_: Any) -> None:
        drive.signals += 1

    logging.basicConfig(format="slip-flat: %(message)s")
    parameters = _parameters_of(arguments)
    parameters = gentle(parameters, LeggedRobot(parameters))
    with ExitStack() as resources:
        onlooker = resources.enter_context(Onlooker(parameters, arguments.view))
        link = resources.enter_context(UnitreeLink(parameters))
        with compiling_announced():
            controller = JointController(parameters)
        drive = Drive(parameters, controller, link, say)
        gc.collect()
        gc.freeze()  # A collection then has little to look at, and makes no tick late.
        link.take_over(say)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            resources.callback(signal.signal, number, signal.signal(number, count_signal))
        say(f"{_READY} The top speed is {parameters['gait.top_speed']:.2g} m/s (gait.top_speed).")
        drive.run(lambda: onlooker.show(controller))
    if onlooker.trouble:
        print(f"slip-flat: {onlooker.trouble}", file=sys.stderr)
    cause, learnt = controller.supervisor.cause, controller.control.learnt()
    if learnt and controller.control.steps:
        say("\n".join(["learnt, for the robot's file:", *learnt]))
    options.print_result(arguments, {"ticks": drive.ticks, "failure": cause})
    return 1 if cause or onlooker.trouble else 0
