"""Whether a quadruped's readings can be true. Each check returns its finding in words, or ""."""

import math

import numpy as np

from slip_flat_control.model.body import BodyState, Readings
from slip_flat_control.model.compiled import Array
from slip_flat_control.quadruped.robot.legs import LEG_NAMES
from slip_flat_control.quadruped.robot.model import JOINTS, Quadruped
from slip_flat_control.quadruped.robot.template import Template
from slip_flat_control.quadruped.rotations import quaternion_matrix, tilt_of
from slip_flat_control.text_files import shown

_BEYOND_TRAVEL = 0.3  # rad past a joint's range, which no soft end stop allows
_FASTEST_JOINT = 150.0  # rad/s; no geared leg joint turns so fast, even in an impact
_FROZEN_TIME = 0.02  # s for which all joints, or the IMU, of a running robot cannot be constant
_ONE_FROZEN_TIME = 0.5  # time scales, for one hip or knee; it may pause as it turns round
# A velocity is wrong if it differs from the change of position by more than this [rad/s], on
# average over this long [s]. A driver's own filter, or a late sample, differs for less long.
_RATE_ERROR, _RATE_TIME = 4.0, 0.04
_TURN_ERROR = 0.25  # rad by which the gyro and the orientation may come to disagree
_TURN_TIME = 0.3  # s in which such a disagreement is forgotten, so that a bias is none

# A robot at rest may be this far from reading like one.
_GRAVITY_ERROR, _GRAVITY_ANGLE = 0.2, 0.3  # share of gravity, and rad
_RESTING_SPIN, _RESTING_TILT = 0.5, 0.5  # rad/s, and rad
_UNEVEN_FEET = 0.3  # leg lengths between the highest and the lowest sole
_MISPLACED_FOOT = 0.6  # leg lengths from where it stands, seen from above

_MEND_JOINTS = "check driver.joint_names, joint_signs, joint_scales and joint_offsets"


class Checks:
    """Follows the readings, one sample after another."""

    def __init__(self, robot: Quadruped, template: Template) -> None:
        self._names = [f"the joint {shown(joint.name)}" for joint in robot.joints]
        self._template, self._slip = template, template.parameters.robot
        self._tick = template.parameters.tick
        travels = np.array([joint.travel or (-math.inf, math.inf) for joint in robot.joints])
        self._lowest, self._highest = travels.T + np.array([[-_BEYOND_TRAVEL], [_BEYOND_TRAVEL]])
        self._last: Readings | None = None
        self._last_imu: Readings | None = None
        self._rate_errors, self._still_times = np.zeros(JOINTS), np.zeros(JOINTS)
        self._turn_error, self._imu_still_time = np.zeros(3), 0.0

    def of_joints(self, readings: Readings, running: bool) -> str:
        """Check the joints against their ranges and against the sample before."""
        last, self._last, angles = self._last, readings, readings.angles
        outside = np.maximum(self._lowest - angles, angles - self._highest)
        if max(outside.tolist()) > 0.0:
            joint = int(outside.argmax())
            return (
                f"{self._names[joint]} reads {angles[joint]:.2f} rad, outside its range in the "
                f"URDF; {_MEND_JOINTS}"
            )
        if last is None:
            return ""
        step = max(readings.time - last.time, self._tick)
        return self._of_motion(readings, angles - last.angles, step, running)

    def of_imu(self, readings: Readings, running: bool) -> str:
        """Check that the IMU's readings change, and that they agree with each other."""
        last, self._last_imu = self._last_imu or readings, readings
        step = readings.time - last.time
        same = running and readings.spin.tolist() == last.spin.tolist()
        same = same and readings.acceleration.tolist() == last.acceleration.tolist()
        self._imu_still_time = self._imu_still_time + step if same else 0.0
        if self._imu_still_time > _FROZEN_TIME:
            return "the IMU's readings are frozen"
        # The vector part of 2 q₀⁻¹ q₁ is the turn between the samples, in the body's axes.
        (a, b, c, d), (x, y, z, w) = last.orientation.tolist(), readings.orientation.tolist()
        twice = math.copysign(2.0, a * x + b * y + c * z + d * w)
        turn = (
            d * x - a * w - b * z + c * y,
            d * y - b * w - c * x + a * z,
            d * z - c * w - a * y + b * x,
        )
        error = self._turn_error
        error += twice * np.array(turn) - step * (readings.spin + error / _TURN_TIME)
        if error @ error > _TURN_ERROR**2:
            return "the IMU's angular velocity does not match the change of its orientation"
        return ""

    def at_rest(self, readings: Readings, state: BodyState) -> str:
        """Check that the robot reads like one that lies or stands still, the right way up."""
        rotation, gravity = quaternion_matrix(readings.orientation), self._slip.gravity
        size = math.hypot(*readings.acceleration)
        if abs(size - gravity) > _GRAVITY_ERROR * gravity:
            return (
                f"the IMU's acceleration has the size {size:.3g}, but at rest it is {gravity:.3g} "
                "m/s²; keep the robot still, and check driver.imu_scale"
            )
        if rotation[2] @ readings.acceleration < size * math.cos(_GRAVITY_ANGLE):
            return (
                "the IMU's acceleration does not point up by the IMU's own orientation; check the "
                "sign of driver.imu_scale, and that the quaternion is x, y, z, w"
            )
        if (tilt := tilt_of(rotation)) > _RESTING_TILT:
            return (
                f"the IMU says that the body is tilted by {tilt:.2f} rad; put the robot the right "
                "way up, and check driver.imu_rpy"
            )
        if (spin := math.hypot(*readings.spin)) > _RESTING_SPIN:
            return f"the IMU's angular velocity is {spin:.3g} rad/s, but the robot must be at rest"
        return self._of_feet(state, rotation)

    def _of_feet(self, state: BodyState, rotation: Array) -> str:
        soles = (state.soles - state.position) @ rotation / self._slip.leg_length
        aside = soles - self._template.footprint / self._slip.leg_length
        wrong = np.maximum(
            np.hypot(aside[:, 0], aside[:, 1]) / _MISPLACED_FOOT,
            abs(soles[:, 2] - np.median(soles[:, 2])) / _UNEVEN_FEET,
        )
        # A body that lies on its belly has its soles about level with its centre of mass.
        wrong = np.maximum(wrong, soles[:, 2] / _UNEVEN_FEET)
        if wrong.max() <= 1.0:
            return ""
        leg = int(wrong.argmax())
        return (
            f"the joints put the {LEG_NAMES[leg]} foot, below {self._names[3 * leg + 2]}, where it "
            f"cannot be stood on; fold the legs under the body, and {_MEND_JOINTS}"
        )

    def _of_motion(self, readings: Readings, change: Array, step: float, running: bool) -> str:
        if max(abs(change).tolist()) > _FASTEST_JOINT * step:
            joint = int(abs(change).argmax())
            return f"{self._names[joint]} jumped by {change[joint]:.2f} rad in one sample"
        errors = self._rate_errors
        errors += (readings.rates - change / step - errors) * min(step / _RATE_TIME, 1.0)
        if max(abs(errors).tolist()) > _RATE_ERROR:
            joint = int(abs(errors).argmax())
            return f"the velocity of {self._names[joint]} does not match its change of position"
        still = self._still_times = (self._still_times + step) * (change == 0.0) * running
        if max(still.tolist()) <= _FROZEN_TIME:
            return ""
        if still.min() > _FROZEN_TIME:
            return "the joints' readings are frozen: none of them changes"
        still[::3] = np.minimum(still[::3], 2 * _FROZEN_TIME)  # An abduction may well keep still.
        if still.max() > max(_ONE_FROZEN_TIME * self._slip.time_scale, 2 * _FROZEN_TIME):
            return f"{self._names[int(still.argmax())]} is jammed, or its reading is frozen"
        return ""
