"""The leg controller's watchdog over the estimator and the planners. It imports no ROS."""

import math
import time
from collections.abc import Callable

from slip_flat_control.model.signals import PLANNERS
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.findings import VALID, Finding
from slip_flat_control.safety.supervisor import MOTORS_OFF, Supervisor

LOCKSTEP_PATIENCE = 20.0
"""Wall time after which an answer in lock step is taken never to come [s]."""

# A planner whose heartbeat goes on, but which gives no answer for this long, has hung.
_LONGEST_SOLVE = 1.0  # s on the robot's clock; a slow solve takes a tenth of that


class WakingClock:
    """The wall clock, less any time for which this process itself was not running.

    No input can be received then, so that time must not count as an input's silence. On a robot
    the interlock, in the bridge's process, covers it. Read this at least every `period` seconds.
    """

    def __init__(self, period: float, wall: Callable[[], float] = time.monotonic) -> None:
        self._longest_step, self._wall = 2 * period, wall
        self._read, self._time = wall(), 0.0

    def __call__(self) -> float:
        """Return the time for which the process has been awake [s]."""
        before, self._read = self._read, self._wall()
        self._time += min(self._read - before, self._longest_step)
        return self._time


class Watchdog:
    """Names an input that has gone silent.

    `now` is always the wall clock, and a `stamp` the robot's clock [s]. A simulator's clock may
    be slower or faster than the wall's, so a planner is silent only when both clocks say so.

    Attributes:
        timeout: The silence on the wall clock that is a fault [s].
    """

    def __init__(self, parameters: Parameters) -> None:
        self._robot_timeout = parameters.timeout
        stall = parameters.number("graph.stall_timeout")
        self.timeout, self._patience = stall or self._robot_timeout, stall or LOCKSTEP_PATIENCE
        self._state_heard, self._stamp, self._lockstep = -math.inf, math.nan, False
        self._heard = dict.fromkeys(PLANNERS, (-math.inf, -math.inf))
        self._asked: dict[str, tuple[float, float]] = {}

    @property
    def awaited(self) -> bool:
        """Whether a planner has yet to answer."""
        return bool(self._asked)

    def reset(self) -> None:
        """Forget the requests and the stamps, because the graph has started afresh."""
        self._asked.clear()
        self._heard = {name: (now, -math.inf) for name, (now, _) in self._heard.items()}

    def note_state(self, now: float, stamp: float, lockstep: bool, replan: bool) -> None:
        """Note a state. If it is one to `replan` from, both planners owe an answer."""
        self._state_heard, self._stamp, self._lockstep = now, stamp, lockstep
        if replan:
            self._asked = dict.fromkeys(PLANNERS, (now, stamp)) | self._asked

    def note_alive(self, now: float, planner: str) -> None:
        """Note a sign of life."""
        self._heard[planner] = (now, self._stamp)

    def note_answer(self, planner: str, stamp: float) -> None:
        """Note that `planner` has answered the state with this stamp, and so any before it."""
        if planner in self._asked and stamp >= self._asked[planner][1]:
            del self._asked[planner]

    def report_to(self, supervisor: Supervisor, now: float) -> None:
        """Tell the supervisor which input is silent, if any."""
        if supervisor.mode in MOTORS_OFF and not self._lockstep:
            self._asked.clear()  # A planner may start late, and never have seen the request.
        cause = self.fault(now)
        supervisor.report("watchdog", Finding(cause) if cause else VALID)
        if cause and self._lockstep:
            supervisor.trip(cause)  # Armed or not, the plant would otherwise wait for ever.

    def fault(self, now: float) -> str:
        """Return the cause of a stop, or an empty text if every input is alive."""
        if self._lockstep:
            # The plant waits for us, and may be paused, so only an answer that is owed can be late.
            late = (name for name, (then, _) in self._asked.items() if now - then > self._patience)
            return next((f"{name} gave no answer for {self._patience:g} s" for name in late), "")
        if now - self._state_heard > self.timeout:
            return (
                f"{_silence('state_estimator', now - self._state_heard)}: it, phase_detector or "
                "the sensors have stopped"
            )
        for name, (then, stamp) in self._heard.items():
            if now - then > self.timeout and not self._stamp - stamp <= self._robot_timeout:
                return _silence(name, now - then)
        for name, (then, stamp) in self._asked.items():
            if self._stamp - stamp > _LONGEST_SOLVE and now - then > self.timeout:
                return f"{name} gave no answer for {self._stamp - stamp:.1f} s"
        return ""


def _silence(name: str, length: float) -> str:
    if math.isinf(length):
        return f"{name} has not been heard"
    return f"{name} was silent for {1000 * length:.0f} ms"
