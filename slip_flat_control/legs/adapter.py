"""The controller's side of a simulated leg: joints to the model's leg, and a command back."""

from collections.abc import Sequence

from slip_flat_control.legs.factory import make_leg
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.model.signals import LegCommand, SensorFrame
from slip_flat_control.parameters.values import Parameters


class LegAdapter:
    """Runs the leg's observer and servos between a rigid-body plant and `Controller`.

    It is what `DriverBridge` is to a robot, less the wiring and the checks.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._leg = make_leg(parameters)
        self._delay = parameters.number("driver.delay") if parameters.has_leg_model else 0.0

    def refine(self, frame: SensorFrame, joints: Sequence[Sequence[float]]) -> SensorFrame:
        """Return the controller's frame. `joints` are the positions, velocities and efforts."""
        self._leg.read(*joints)
        if not self._delay:
            return self._leg.refine(frame)
        # As on a robot, the frame is made for the time at which its command is said to act. It
        # keeps the plant's own stamp, by which the graph matches the command to it.
        ahead = frame._replace(time=frame.time + self._delay, age=frame.age + self._delay)
        return self._leg.refine(ahead)._replace(time=frame.time)

    def drive(self, command: LegCommand) -> JointCommand:
        """Return what the motors are to do for `command`."""
        return self._leg.drive(command)
