"""Notices that the process which drives the motors has died or hung while they were on."""

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.clock import duration_text


class DeadMan:
    """Expects a sign of life for as long as the motors are on. `now` is the wall clock [s].

    Attributes:
        motors_on: Whether the newest sign of life said that they were.
        patience: The silence that is a fault [s]. It is the interlock's.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.patience = parameters.number("graph.stall_timeout") or parameters.timeout
        self.motors_on = False
        self._heard, self._cause = 0.0, ""

    def note_alive(self, now: float, motors_on: bool) -> None:
        """Take a sign of life. A fault lasts until one says that the motors are off."""
        self._heard, self.motors_on = now, motors_on
        if not motors_on:
            self._cause = ""

    def fault(self, now: float) -> str:
        """Return why the motors must be switched off from outside, or ""."""
        if self.motors_on and not self._cause and now - self._heard > self.patience:
            silence = duration_text(now - self._heard)
            self._cause = f"robot_loop has stopped: no sign of life for {silence}"
        return self._cause
