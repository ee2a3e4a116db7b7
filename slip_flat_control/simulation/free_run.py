"""The clock of a built-in plant that runs free. It imports no ROS."""

import time
from collections.abc import Callable

from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters

_LONGEST_CATCH_UP = 0.01  # s; a plant that the machine has held up for longer loses the rest


class FreeRun:
    """A robot's side of the loop: a tick passes whether or not its command has come.

    Attributes:
        command: The newest command. The node sets it.
        ticks: How many have passed.
        late: How many of them had to do with an older frame's command.
        period: A tick on the wall clock [s].
    """

    def __init__(self, parameters: Parameters, step: Callable[[LegCommand], None]) -> None:
        self.command = LegCommand(float("-inf"))
        self.ticks = self.late = 0
        self.period = parameters.tick / parameters.number("graph.pace")
        self._step, self._timeout = step, parameters.number("safety.timeout")
        self._tick, self._due = parameters.tick, 0.0

    def start(self) -> None:
        """Start the clock, as the first frame goes out."""
        self._due = time.monotonic() + self.period / 2

    def due(self) -> bool:
        """Return whether a tick has passed that is not stepped yet."""
        now = time.monotonic()
        self._due = max(self._due, now - _LONGEST_CATCH_UP)
        return now >= self._due

    def tick(self, frame_time: float, leg_angle: float) -> None:
        """Step with the newest command, or with none if it is stale, as a motor driver would.

        A late swing stops at its goal, as it does under the joint servo of a real leg.
        """
        command = self.command
        self._due += self.period
        self.ticks += 1
        if command.time != frame_time:
            self.late += 1
            to_goal = (command.swing_goal - leg_angle) / self._tick
            rate = min(max(command.swing_rate, min(to_goal, 0.0)), max(to_goal, 0.0))
            command = command._replace(swing_rate=rate)
        stale = frame_time - command.time > self._timeout
        self._step(LegCommand(frame_time) if stale else command)
