"""The motors' commands on their way out: into the driver's own terms, and on to five topics."""

from collections.abc import Callable, Sequence

from slip_flat_control.drivers.joints import JointValues
from slip_flat_control.drivers.wiring import Joint
from slip_flat_control.errors import InputError
from slip_flat_control.legs.dimensions import effort_limits
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.legs.servo import limited
from slip_flat_control.parameters.values import Parameters


def command_topics(parameters: Parameters) -> tuple[str, ...]:
    """Return the topics that the motors' commands go out on, or raise `InputError`."""
    if parameters["driver.command"] == "impedance":
        names = parameters.texts("driver.impedance_topics")
        if not len(set(names)) == len(names) == len(JointCommand._fields):
            raise InputError(
                "driver.impedance_topics needs five topics that differ: positions, velocities, "
                "efforts, kp and kd"
            )
        return names
    names = parameters.texts("driver.effort_topics")
    if len(names) not in (1, 2) or len(set(names)) < len(names):
        raise InputError("driver.effort_topics needs one topic, or two that differ")
    return names


class CommandWriter:
    """Undoes the signs, units, offsets and whole turns that were taken off the readings.

    Args:
        parameters: The robot's.
        wiring: The leg's joints, of which the first have the motors.
        atomic: Whether a command's five parts reach the motors together. On five topics they do
            not, so each command is then rewritten to be safe in any mixture with the last one.
        warn: Tells the user of something that has not stopped the robot.
    """

    def __init__(
        self,
        parameters: Parameters,
        wiring: Sequence[Joint],
        atomic: bool,
        warn: Callable[[str], None],
    ) -> None:
        self._limits = effort_limits(parameters)
        self._motors, self._zeros = wiring[: len(self._limits)], (0.0,) * len(self._limits)
        self._impedance = parameters["driver.command"] == "impedance"
        self._atomic, self._warn, self._delay = atomic, warn, parameters.number("driver.delay")
        self._sample: Sequence[JointValues] = ()
        self._velocities: Sequence[float] = ()
        self._wrapping: set[Joint] = set()

    @property
    def positions_known(self) -> bool:
        """Whether any joint sample has come, so that the safe command's positions are true."""
        return bool(self._sample)

    def note_sample(self, sample: Sequence[JointValues], velocities: Sequence[float]) -> None:
        """Take the newest sound sample of the joints, and their velocities [rad/s or m/s]."""
        if self._impedance:
            for joint, old, new in zip(self._motors, self._sample, sample, strict=False):
                if old.turns != new.turns and joint not in self._wrapping:
                    self._wrapping.add(joint)
                    self._warn(
                        f"the reading of {joint.label} wraps by a whole turn, which its driver's "
                        "PD loop cannot follow; its kp term is sent as effort instead"
                    )
        self._sample, self._velocities = sample, velocities

    def safe(self) -> JointCommand:
        """Return the safe command: no effort and no gains.

        An impedance command's positions are the joints' own, so that a gain which is still in
        force, or which arrives first at the next start, pulls nowhere. They are zero only while no
        joint has been heard.
        """
        positions = zeros = self._zeros
        if self._impedance and self._sample:
            pairs = zip(self._motors, self._sample, strict=False)
            positions = tuple(joint.reading(now.position, now.turns) for joint, now in pairs)
        return JointCommand(zeros, positions, zeros, zeros, zeros)

    def to_driver(self, command: JointCommand) -> JointCommand:
        """Return the leg's `command` as the driver counts its joints."""
        if not self._impedance:
            # Adding zero turns -0.0 into 0.0.
            pairs = zip(self._motors, command.efforts, strict=True)
            return self.safe()._replace(efforts=tuple(j.sign * e + 0.0 for j, e in pairs))
        motors = [
            self._for_motor(slot, *parts) for slot, parts in enumerate(zip(*command, strict=True))
        ]
        return JointCommand(*zip(*motors, strict=True))

    def _for_motor(
        self, slot: int, effort: float, position: float, velocity: float, kp: float, kd: float
    ) -> tuple[float, float, float, float, float]:
        joint, now = self._motors[slot], self._sample[slot]
        wraps = joint in self._wrapping
        if wraps or not self._atomic:
            # effort + kp (position - q) + kd (velocity - q̇) is the same law about any other set
            # points, if the effort takes up the difference. About the joint's own motion, a new
            # gain on an old set point, or the reverse, adds only what one sample's motion gives.
            rate = self._velocities[slot]
            expected = now.position + rate * self._delay
            effort += kp * (position - expected) + kd * (velocity - rate)
            effort, position, velocity = limited(effort, self._limits[slot]), expected, rate
        elif kp == 0.0:
            position = now.position
        return (
            joint.sign * effort + 0.0,
            joint.reading(position, now.turns),
            velocity / joint.gain + 0.0,
            0.0 if wraps else kp * joint.scale,
            kd * joint.scale,
        )
