"""The safety state machine."""

from typing import NamedTuple

from slip_flat_control.model.signals import Mode, SlipState
from slip_flat_control.parameters.values import Parameters

# In flight the ground ahead is unknown, so a low body may only be going down a step.
_LONGEST_LOW_FLIGHT = 1.5  # time scales


class Reply(NamedTuple):
    """The answer to a request, as `std_srvs/Trigger` gives it."""

    success: bool
    message: str


class Supervisor:
    """Decides whether the motors may run. It starts disarmed, and a fault is latched until reset.

    Attributes:
        mode: The present state.
        cause: What the latched fault was; empty otherwise.
    """

    def __init__(self, parameters: Parameters) -> None:
        robot = parameters.robot
        self.mode, self.cause = Mode.DISARMED, ""
        self._fall_height = parameters.number("safety.fall_height") * robot.leg_length
        self._timeout = parameters.timeout
        self._longest_low_flight = _LONGEST_LOW_FLIGHT * robot.time_scale
        self._last_time: float | None = None
        self._last_high: float | None = None
        self._danger = ""

    def arm(self) -> Reply:
        """Switch the motors on, and stand."""
        if self.mode is Mode.DISARMED and self._danger:
            return Reply(False, f"cannot arm: {self._danger}")
        return self._move("arm", (Mode.DISARMED,), Mode.STANDING)

    def start(self) -> Reply:
        """Start hopping."""
        return self._move("start", (Mode.STANDING, Mode.STOPPING, Mode.HOPPING), Mode.HOPPING)

    def stop(self) -> Reply:
        """Slow to a hop in place, then stand."""
        if self.mode is Mode.STANDING:
            return Reply(True, "standing")
        return self._move("stop", (Mode.HOPPING, Mode.STOPPING), Mode.STOPPING)

    def disarm(self) -> Reply:
        """Switch the motors off at once, even in mid-hop. A fault stays latched."""
        if self.mode is Mode.FAULT:
            return Reply(True, f"the motors are off; still in fault: {self.cause}")
        return self._move("disarm", tuple(Mode), Mode.DISARMED)

    def reset(self) -> Reply:
        """Clear a fault. The robot is then disarmed."""
        reply = self._move("reset", (Mode.FAULT, Mode.DISARMED), Mode.DISARMED)
        self.cause = ""
        return reply

    def trip(self, cause: str) -> None:
        """Switch the motors off and latch `cause`. The first cause is the one that is kept."""
        if self.mode is not Mode.FAULT:
            self.mode, self.cause = Mode.FAULT, cause

    def settle(self) -> None:
        """Note that a stopping robot is slow enough to stand."""
        self._move("settle", (Mode.STOPPING,), Mode.STANDING)

    def permits(self, state: SlipState) -> bool:
        """Check the newest state for a fall or bad data, and return whether the motors may run."""
        self._danger = self._danger_in(state)
        if self.mode is Mode.DISARMED:
            return False
        if self._danger:
            self.trip(self._danger)
        return self.mode is not Mode.FAULT

    def _danger_in(self, state: SlipState) -> str:
        if not state.finite:
            return "the state estimate is not finite"
        time, height = state.time, state.z - state.ground
        gap = 0.0 if self._last_time is None else time - self._last_time
        self._last_time = time
        if height >= self._fall_height or self._last_high is None:
            self._last_high = time
        if gap > self._timeout:
            return f"the sensors were silent for {1000 * gap:.0f} ms"
        if gap < -self._timeout:
            return f"time jumped back by {-gap:.3g} s"
        if height < self._fall_height and (
            state.stance or time - self._last_high > self._longest_low_flight
        ):
            return "the robot fell: its body is below safety.fall_height"
        return ""

    def _move(self, request: str, sources: tuple[Mode, ...], mode: Mode) -> Reply:
        if self.mode not in sources:
            state = f"in fault ({self.cause})" if self.cause else self.mode.name.lower()
            return Reply(False, f"cannot {request} while {state}")
        self.mode = mode
        return Reply(True, mode.name.lower())
