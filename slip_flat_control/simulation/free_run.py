"""The clock of a built-in plant that runs free. It imports no ROS."""

import math
import time
from collections.abc import Callable

from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters

# A plant that the machine held up makes up at most this much time [s]. It hears no commands while
# it does so, and a longer burst of ticks would look like a dead controller.
_LONGEST_CATCH_UP = 0.01
# A command this old is a tenth of a stance or more behind [time scales; 16 ms on a 1 m leg].
_HARMFUL_AGE = 0.05
# A failure is put down to such a command for this long after it [time scales; about five hops].
_BLAME_TIME = 10.0


class FreeRun:
    """A robot's side of the loop: a tick passes whether or not its command has come.

    Attributes:
        command: The newest command. The node sets it.
        ticks: How many have passed.
        late: How many of them were stepped with the command of an older frame.
        period: A tick on the wall clock [s].
    """

    def __init__(self, parameters: Parameters, step: Callable[[LegCommand], None]) -> None:
        self.command = LegCommand(float("-inf"))
        self.ticks = self.late = 0
        self.period = parameters.tick / parameters.number("graph.pace")
        self._step, self._timeout = step, parameters.number("safety.timeout")
        self._tick, self._due = parameters.tick, 0.0
        self._time_scale, self._pace = parameters.robot.time_scale, parameters.number("graph.pace")
        self._held_up_at = -math.inf  # The last time that a command was harmfully old [s].

    def start(self) -> None:
        """Start the clock, as the first frame goes out."""
        self._due = time.monotonic() + self.period / 2

    def due(self) -> bool:
        """Return whether a tick has passed that is not stepped yet."""
        now = time.monotonic()
        self._due = max(self._due, now - _LONGEST_CATCH_UP)
        return now >= self._due

    @property
    def longest_burst(self) -> int:
        """The most ticks to step in a row, or a machine that is always behind would never stop."""
        return math.ceil(_LONGEST_CATCH_UP / self.period) + 1

    def slowness(self) -> str:
        """Return why a run that has just failed did so, if commands were far too late, or ""."""
        if self.ticks * self._tick - self._held_up_at > _BLAME_TIME * self._time_scale:
            return ""
        return (
            f"this machine is too slow to run free at graph.pace {self._pace:g}: commands came "
            f"over {1000 * _HARMFUL_AGE * self._time_scale:.0f} ms late. Lower graph.pace, or set "
            "graph.shared_process or graph.lockstep to true"
        )

    def count(self, age: float) -> None:
        """Note a tick whose command answers a frame that is `age` older than the newest [s]."""
        self._due += self.period
        self.ticks += 1
        self.late += age != 0.0
        if min(age, elapsed := self.ticks * self._tick) > _HARMFUL_AGE * self._time_scale:
            self._held_up_at = elapsed

    def tick(self, frame_time: float, leg_angle: float) -> None:
        """Step a planar leg with the newest command, or with none if it is stale.

        A late swing stops at its goal, as it does under the joint servo of a real leg.
        """
        command = self.command
        age = frame_time - command.time
        self.count(age)
        if age:
            to_goal = (command.swing_goal - leg_angle) / self._tick
            rate = min(max(command.swing_rate, min(to_goal, 0.0)), max(to_goal, 0.0))
            command = command._replace(swing_rate=rate)
        self._step(LegCommand(frame_time) if age > self._timeout else command)
