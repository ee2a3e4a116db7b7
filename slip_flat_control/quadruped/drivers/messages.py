"""A driver's separate messages as whole frames, and the watch for their silence."""

import math
from collections.abc import Sequence

from slip_flat_control.drivers.joint_controller import JointFrame
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.drivers.joint_controller import QuadrupedController
from slip_flat_control.safety.clock import duration_text
from slip_flat_control.safety.watchdog import LOCKSTEP_PATIENCE
from slip_flat_control.text_files import shown


class DriverMessages:
    """Steps the controller on each sample of the joints, with the IMU's newest.

    A simulator sends both with one stamp, so there the joints wait for that sample of the IMU.
    Each method returns the command to send, or None. `now` is the wall's steady clock [s].

    Attributes:
        patience: The silence of the joints that is a fault [s].
        obstacle: Set it to why commands could not reach the motors; empty if they can.
    """

    def __init__(self, controller: QuadrupedController, parameters: Parameters) -> None:
        self._controller, self._topic = controller, parameters.text("driver.joint_topic")
        self._simulated = parameters.flag("graph.autostart")
        default = LOCKSTEP_PATIENCE if self._simulated else controller.template.parameters.timeout
        self.patience, self.obstacle = parameters.number("graph.stall_timeout") or default, ""
        self._imu: JointFrame | None = None
        self._waiting: JointFrame | None = None
        self._names: list[str] = []
        self._places: list[int] = []
        self._heard = -math.inf

    def interrupts(self) -> bool:
        """Whether to send the safe command between samples. A simulator takes one a sample."""
        return not self._simulated

    def take_imu(self, sample: JointFrame) -> JointCommand | None:
        """Take a frame that has only the IMU's fields."""
        self._imu = sample
        return self._step() if self._waiting and sample.time >= self._waiting.time else None

    def take_joints(
        self, now: float, names: Sequence[str], sample: JointFrame
    ) -> JointCommand | None:
        """Take a frame that has only the joints' fields, in the order of `names`."""
        wanted = self._controller.joint_names
        if names != self._names:
            self._names = list(names)
            self._places = [self._names.index(name) for name in wanted if name in self._names]
        if not self._places:
            return None  # Another device, such as an arm, shares the topic.
        self._heard = now
        if len(self._places) < len(wanted) or len(sample.positions) != len(names):
            lacking = next((name for name in wanted if name not in names), wanted[0])
            return self._controller.withhold(f"{self._topic} has no position for {shown(lacking)}")
        if self.obstacle:
            return self._controller.withhold(self.obstacle)
        positions, velocities, efforts = (
            [values[place] for place in self._places]
            if values and len(values) == len(names)
            else []
            for values in (sample.positions, sample.velocities, sample.efforts)
        )
        overdue, self._waiting = (
            self._waiting,
            JointFrame(sample.time, positions, velocities, efforts),
        )
        paired = self._imu is not None and self._imu.time >= sample.time
        return self._step() if paired or overdue or not self._simulated else None

    def watch(self, now: float) -> JointCommand | None:
        """Report a silence of the joints. Call it several times within `patience`."""
        silence = now - self._heard
        if silence <= self.patience or (self._simulated and silence == math.inf):
            return None
        cause = f"{self._topic} has been silent for {duration_text(silence)}"
        never = f"nothing has come on {self._topic} with the URDF's leg joints"
        return self._controller.withhold(cause if silence < math.inf else never, certain=True)

    def _step(self) -> JointCommand:
        (frame, self._waiting), (imu, self._imu) = (self._waiting, None), (self._imu, None)
        assert frame is not None
        if imu is not None:
            frame = imu._replace(
                time=frame.time, positions=frame.positions, velocities=frame.velocities,
                efforts=frame.efforts,
            )  # fmt: skip
        return self._controller.step(frame)
