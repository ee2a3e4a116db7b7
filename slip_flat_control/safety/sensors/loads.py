"""The ground's vertical force as each sensor sees it, so that they can be compared."""

import math
from typing import NamedTuple

from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.parameters.values import Parameters

_BIAS_DEVIATIONS = 4.5  # one accelerometer in 150,000 has a larger bias
_FIRM = 0.4  # weights; under less than this the foot may be bouncing, skidding or lifting


class Loads(NamedTuple):
    """Three witnesses of the force that carries the body [weights]. One that is absent is NaN.

    All three are 1 on a standing robot and 0 in flight. A robot that hangs has only `body`.

    Attributes:
        leg: From the spring's deflection, or from the motors' efforts.
        foot: From the force sensor; or 1 and 0 from a switch.
        body: From the body's acceleration.
    """

    leg: float
    foot: float
    body: float


class Gauges:
    """Which sensors a robot has, and how their readings become `Loads`.

    Attributes:
        robot: The model.
        has_imu: Whether the accelerometer is used.
        has_force: Whether a force sensor tells stance from flight.
        has_switch: Whether a switch does.
        has_spring: Whether the leg's force is a real spring's, which shows load with motors off.
        at_rest: What the accelerometer reads at rest: the true gravity [m/s²].
        imu_bias: The largest bias that its data sheet allows [m/s²].
    """

    def __init__(self, parameters: Parameters) -> None:
        self.robot = robot = parameters.robot
        self.has_imu = parameters["sensors.kind"] == "proprioceptive"
        self.has_force = parameters["sensors.contact"] == "force"
        self.has_switch = parameters["sensors.contact"] == "switch"
        self.has_spring = parameters["leg.kind"] == "telescoping"
        # A counterweight carries part of the weight in flight too, and the accelerometer feels it.
        self._in_flight = parameters.number("leg.counterweight") / robot.mass
        self.at_rest = robot.gravity + self._in_flight
        self.imu_bias = _BIAS_DEVIATIONS * parameters.number("sensors.accel_bias")
        self._weight = robot.weight

    def leg_load(self, frame: SensorFrame) -> float:
        """Return the vertical part of the leg's force [weights]. The frame must be finite."""
        force = frame.leg_force
        if not self.has_spring:
            # A motor also pushes to accelerate its own leg in the air. It bears a load only as far
            # as its rendered spring is compressed too.
            rest_length = self.robot.leg_length + frame.held_offset
            force = min(force, self.robot.stiffness * (rest_length - frame.leg_length))
        return force * math.sin(frame.leg_angle) / self._weight

    def foot_load(self, force: float, contact: float) -> float:
        """Return the foot sensor's load [weights], from a frame's `foot_force` and `contact`."""
        if self.has_force:
            return force / self._weight
        return contact if self.has_switch else math.nan

    def is_firm(self, frame: SensorFrame, leg_load: float) -> bool:
        """Whether the foot is loaded enough to stay put, at the very instant of the frame."""
        return leg_load > _FIRM or self.foot_load(frame.foot_force, frame.contact) > _FIRM

    def body_load(self, accel_z: float) -> float:
        """Return the load that an accelerometer's vertical reading [m/s²] shows [weights]."""
        return (accel_z - self._in_flight) / self.robot.gravity


class Sample(NamedTuple):
    """A few ticks of a running robot, as the checks see them.

    Attributes:
        frame: The last of the ticks' frames.
        span: How long they took [s].
        planted: Whether the foot is firmly on the ground.
        hopping: Whether the robot has been told to hop.
        x: The hip ahead of the foot, by the leg's encoders [m].
        z: The hip above the foot [m].
        loads: The foot's and the accelerometer's are means over the ticks.
        accel_x: The accelerometer's mean forward reading [gravities].
    """

    frame: SensorFrame
    span: float
    planted: bool
    hopping: bool
    x: float
    z: float
    loads: Loads
    accel_x: float
