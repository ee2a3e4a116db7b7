"""While running: the accelerometer must feel the motion that the leg's encoders see.

With the foot planted, the hip's position h over the foot gives the specific force

    (h(t - T) - 2 h(t) + h(t + T)) / T² + g,

which is the true one averaged with triangular weights over ±T. That needs no velocity, mass or
stiffness, so it finds a wrong unit, sign or axis however poor the model is.
"""

import math
from collections import deque

from slip_flat_control.safety.evidence import Agreement, Tilt, Tolerance
from slip_flat_control.safety.sensors.advice import LEG_ADVICE
from slip_flat_control.safety.sensors.loads import Gauges, Sample

_HALF_WINDOW = 1 / 6  # bounces; a shorter one magnifies the encoders' steps
# Evidence is the time for which the two have been compared, in bounces.
_VERTICAL = Tolerance(gross=3.0, fine=1.25, least=0.1, enough=20.0)
# On a soft floor the foot gives way, and the leg shows up to 1.4 times the true forward motion.
_FORWARD = Tolerance(gross=5.0, fine=1.7, least=0.25, enough=20.0)
_LEAST_FORWARD = 0.2  # gravities; less than this may be the IMU's bias
_LEAST_STEPS = 3.5  # of the encoders, which the window's second difference must exceed; 2 is noise
_TILT = 0.05  # rad that the two may disagree on the vertical; sound simulated robots show 0.01
# A robot that stands tests only the IMU's scale, so standing adds no more evidence than this.
_STANDING_EVIDENCE = 0.2


class ImuMotionCheck:
    """Compares each axis of the accelerometer with the leg, until the two are proven to agree."""

    def __init__(self, gauges: Gauges, period: float) -> None:
        self._gauges, robot = gauges, gauges.robot
        half = max(round(_HALF_WINDOW * robot.bounce_time / period), 2)
        self._window: deque[Sample] = deque(maxlen=2 * half + 1)
        # A sample's mean belongs to the span before it, so the first sample has no weight.
        self._weights = [0.0, *((half - abs(i + 0.5 - half)) / half**2 for i in range(2 * half))]
        self._vertical, self._forward = Agreement(_VERTICAL), Agreement(_FORWARD)
        # A stance averages two gravities, so a forward bias looks like half its share of one.
        self._tilt, self._evidence = Tilt(_TILT + gauges.imu_bias / gauges.at_rest / 2), 0.0

    def problem(self, sample: Sample) -> str:
        """Take the next sample, and return what disagrees, or nothing."""
        window = self._window
        if not sample.planted or (self._vertical.proven and self._forward.proven):
            window.clear()
            return ""
        window.append(sample)
        if len(window) < len(self._weights):
            return ""
        if not sample.hopping and self._evidence > _STANDING_EVIDENCE:
            return ""
        seen_x, seen_z = self._seen_by_leg()
        telling = abs(seen_x) > _LEAST_FORWARD and self._is_smooth(seen_x)
        if self._vertical.proven and not telling:
            return ""
        felt_x = felt_z = 0.0
        for weight, each in zip(self._weights, window, strict=True):
            felt_x, felt_z = felt_x + weight * each.accel_x, felt_z + weight * each.loads.body
        if not math.isfinite(seen_x + felt_x + felt_z):
            return ""
        evidence = sample.span / self._gauges.robot.bounce_time
        self._evidence += evidence
        bias = (self._gauges.imu_bias / self._gauges.robot.gravity / 4) ** 2
        if not self._vertical.proven:
            if self._vertical.refutes(felt_z, seen_z, evidence, bias):
                return self._vertical_complaint(felt_z, sample)
            if tilt := self._tilt.excess(felt_x - seen_x, felt_z, evidence):
                return (
                    f"the IMU and the leg's joints disagree by at least {tilt:.2f} rad on where up "
                    "is: check driver.joint_offsets and driver.imu_rpy"
                )
        if telling and self._forward.refutes(felt_x, seen_x, evidence, bias):
            return (
                f"the IMU feels {self._forward.gain:.2g} times the forward acceleration that the "
                f"leg's joints show: check which way is forward in driver.imu_rpy, {LEG_ADVICE}, "
                "or the foot is slipping"
            )
        return ""

    def _seen_by_leg(self) -> tuple[float, float]:
        """Return the specific force (x, z) [gravities] over the window, by the encoders."""
        first, middle, last = (self._window[i] for i in (0, len(self._window) // 2, -1))
        start, now, end = (each.frame.time - each.frame.age for each in (first, middle, last))
        if not start < now < end:
            return math.nan, math.nan
        before, after = now - start, end - now
        scale = 2.0 / (before + after) / self._gauges.robot.gravity
        return (
            scale * ((last.x - middle.x) / after - (middle.x - first.x) / before),
            scale * ((last.z - middle.z) / after - (middle.z - first.z) / before) + 1.0,
        )

    def _is_smooth(self, seen_x: float) -> bool:
        """Whether `seen_x` is more than the encoders' steps, which show between near samples."""
        xs, half = [each.x for each in self._window], len(self._window) // 2
        step = max(abs(a - 2 * b + c) for a, b, c in zip(xs, xs[1:], xs[2:], strict=False))
        difference = seen_x * self._gauges.robot.gravity * (half * self._window[-1].span) ** 2
        return abs(difference) > _LEAST_STEPS * step

    def _vertical_complaint(self, felt: float, sample: Sample) -> str:
        gain, (leg, foot, _) = self._vertical.gain, sample.loads
        complaint = f"the IMU feels {gain:.2g} times the vertical force that the leg's joints show"
        third = foot if self._gauges.has_force else leg
        if felt > 0.0 and 0.7 < third / felt < 1.4:
            return f"{complaint}, and the load agrees with the IMU: {LEG_ADVICE}"
        if 0.08 < gain < 0.125:
            return f"{complaint}; its unit is probably g: set driver.imu_scale to 9.80665"
        return (
            f"{complaint}: check driver.imu_scale and driver.imu_rpy, and that its driver leaves "
            f"gravity in. Or else {LEG_ADVICE}"
        )
