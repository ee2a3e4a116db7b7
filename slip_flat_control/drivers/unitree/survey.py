"""`slip-flat check` over Unitree's protocol. It only listens, and leaves the robot as it is."""

import time
from collections.abc import Callable

from slip_flat_control.drivers.survey.recording import Heard, Survey
from slip_flat_control.drivers.survey.steps import survey_robot
from slip_flat_control.drivers.survey.terminal import TerminalBench
from slip_flat_control.drivers.unitree.bus import STATE_TOPIC
from slip_flat_control.drivers.unitree.link import UnitreeLink
from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.parameters.values import Parameters

_POLL_PERIOD = 0.02  # s
_SIGNAL_NAMES = {"driver.joint_topic": STATE_TOPIC, "driver.imu_topic": f"{STATE_TOPIC}'s IMU"}


class _LinkBench(TerminalBench):
    def __init__(
        self, link: UnitreeLink, names: tuple[str, ...], say: Callable[[str], None]
    ) -> None:
        super().__init__(say)
        self._link, self._names = link, names

    def poll(self) -> None:
        if frame := self._link.receive(_POLL_PERIOD):
            parts = frame.positions, frame.velocities or ()
            joints = (dict(zip(self._names, part, strict=True)) for part in parts)
            imu = dict(zip("xyz", frame.acceleration or (), strict=True))
            self.heard["joint"].append(Heard(now := time.time(), frame.time, *joints))
            self.heard["imu"].append(Heard(now, frame.time, imu))

    def publishers(self, signal: str) -> int:
        return 1

    def candidates(self, signal: str) -> list[str]:
        return []


def survey_unitree(parameters: Parameters, seconds: float, say: Callable[[str], None]) -> Survey:
    """Return `survey_robot`'s conclusions, with those on the motors, the battery and the remote."""
    with UnitreeLink(parameters) as link:
        link.await_frame()
        bench = _LinkBench(link, Wiring(parameters).names, say)
        survey = survey_robot(parameters.replace(_SIGNAL_NAMES), bench, seconds)
    survey.problems += [link.finding.cause] if link.finding.cause else []
    survey.notes += [] if link.pad else ["the remote is not heard, and `drive` obeys nothing else"]
    return survey
