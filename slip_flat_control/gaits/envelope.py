"""How fast a robot can go in each gait, derived from its own model and motors.

One stride of the gait is laid out as the controller would make it: the body moves level at a
steady speed, the stance feet bear the template's force, and the others swing along cubics.
Inverse kinematics and dynamics give each joint's rate and effort along it. The top speed is the
highest at which all of them stay within the motors' torque-speed curves: at every instant of
the stance, and in the root mean square of the swing.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slip_flat_control.gaits.clock import QUICKEST_SWING, Pace, set_pace, timing, trapezoid
from slip_flat_control.gaits.table import BUILDS, Gait, gaits_for
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.records import records
from slip_flat_control.robot.dynamics import BASE, Dynamics
from slip_flat_control.robot.model import LeggedRobot

REACH = 0.87
"""A leg is no longer than this at the ends of a stance [leg lengths], or it snaps straight."""

# The height of a swing [leg lengths]. Slow joints get less of it, with the tempo cubed, since a low
# swing costs nothing on a floor and a long step costs balance.
_LIFT = 0.14
_SAMPLES = 5  # of the stance, and of the swing
_BISECTIONS = 5
_STROLL, _STROLLING_USE = (
    0.15,
    0.8,
)  # At this speed [speed scales] a walk may use so much of a motor.
_SLOWEST_TEMPO = 1.4  # Longer steps than this let the body topple between them.
_SPARE = 0.9  # of the motors and of the gait's timing that a swing may use, since it has to correct


class TopSpeed(NamedTuple):
    """A gait's fastest forward speed.

    Attributes:
        speed: [m/s]; 0 if the robot cannot make the gait at all.
        joint: The name of the joint that binds it; empty if the gait's own timing does.
        use: That joint's demand over what its motor gives, at that speed.
    """

    speed: float
    joint: str
    use: float


class Envelope(NamedTuple):
    """What a robot can do.

    Attributes:
        tempo: How many times longer than a gait's its steps must take.
        lift: The height of its swing [leg lengths].
        top_speeds: By the name of each gait.
    """

    tempo: float
    lift: float
    top_speeds: dict[str, TopSpeed]


class _Stride:
    """Finds the use of the motors over one stride."""

    def __init__(self, robot: LeggedRobot) -> None:
        self._robot, self._dynamics, self._pace = robot, Dynamics(robot), records(Pace)[0]
        self._homes = self._dynamics.poses[:, :3, 3].copy()
        self._hips = float(np.mean([leg.hip[2] for leg in robot.legs]) - self._homes[:, 2].mean())
        self._joints = [joint for leg in robot.legs for joint in leg.joints]
        self._columns = [BASE + joint for joint in self._joints]
        # Soles stay level, but less firmly than the feet keep their places.
        flat = [len(leg.foot.corners) > 1 for leg in robot.legs]
        self._weights = np.array(
            [[1.0] * 3 + [0.1 * robot.leg_length * f] * 3 for f in flat]
        ).ravel()

    def use(self, gait: Gait, speed: float, tempo: float) -> tuple[float, str]:
        """Return the highest use of a motor at `speed` [speed scales], and its joint."""
        robot, uses = self._robot, []
        set_pace(self._pace, gait)
        stance, swing = (tempo * time for time in timing(self._pace, speed * tempo, math.inf))
        hips, period = self._hips / robot.leg_length, (stance + swing) / len(gait.groups)
        sunk = max(hips - math.sqrt(max(REACH, hips) ** 2 - (speed * stance / 2) ** 2), 0.0)
        angles, lift = robot.standing_angles.copy(), _LIFT / tempo**3 * min(max(swing**2, 0.6), 1.0)
        for share in (np.arange(2 * _SAMPLES) + 0.5) / _SAMPLES:
            motion, force = np.zeros((3, 3)), np.zeros(3)
            if share < 1.0:
                motion[:2, 0] = speed * stance * (0.5 - share), -speed
                force[2] = trapezoid(share * stance, stance, period) / len(gait.groups[0])
                force[0] = -force[2] * motion[0, 0] * robot.leg_length / robot.standing_height
            else:
                motion[:, 0] = _cubic(share - 1.0, speed * (stance + swing), swing)
                motion[:2, 0] -= speed * (stance / 2 + (share - 1.0) * swing), speed
                motion[:, 2] = _cubic(1.0 - abs(2.0 * share - 3.0), lift, swing / 2)
                motion[1, 2] *= math.copysign(1.0, 1.5 - share)
            motion[0, 2] += sunk
            motion *= np.array([[robot.leg_length], [robot.speed_scale], [robot.gravity]])
            uses.append(self._use_at(angles, motion, force * robot.weight))
        # A swing that saturates at its ends catches up in its middle, but a stance cannot.
        efforts, speeds = np.array(uses).transpose(1, 0, 2)
        swinging = np.sqrt((efforts[_SAMPLES:] ** 2).mean(axis=0))
        worst = np.vstack((efforts[:_SAMPLES], swinging / _SPARE, speeds / _SPARE)).max(axis=0)
        return float(worst.max()), robot.joint_names[int(worst.argmax())]

    def _use_at(self, angles: Array, motion: Array, force: Array) -> Array:
        """Return rows of each joint's use of its effort and of its speed, and update `angles`.

        Every foot has the offset, the velocity and the acceleration in the rows of `motion`.
        """
        robot, dynamics, motors = self._robot, self._dynamics, self._robot.motors
        wanted, rates = np.zeros((3, len(robot.legs), 6)), np.zeros(len(angles))
        wanted[1:, :, :3] = motion[1:, None]
        for _ in range(3):
            dynamics.place(angles, rates)
            jacobian = dynamics.jacobians[:, :, self._columns].reshape(-1, len(self._joints))
            weighted = jacobian * self._weights[:, None]
            damping = (0.01 * robot.leg_length) ** 2 * np.eye(len(self._joints))
            inverse = np.linalg.solve(weighted.T @ weighted + damping, weighted.T) * self._weights
            wanted[0, :, :3] = self._homes + motion[0] - dynamics.poses[:, :3, 3]
            wanted[0, :, 4] = dynamics.poses[:, 2, 0]
            angles[self._joints] += np.clip(inverse @ wanted[0].ravel(), -0.5, 0.5)
            rates[self._joints] = inverse @ wanted[1].ravel()
        accelerations = np.zeros(BASE + len(angles))
        accelerations[self._columns] = inverse @ (wanted[2] - dynamics.motions[:, 6:]).ravel()
        accelerations[2] = robot.gravity
        efforts = dynamics.full_mass_matrix(motors.inertias) @ accelerations + dynamics.bias
        efforts = (efforts - force @ dynamics.jacobians[:, :3].sum(axis=0))[BASE:]
        efforts += motors.dampings * rates + motors.frictions * np.sign(rates)
        voltage = abs(efforts / motors.stall_efforts + rates / motors.free_speeds)
        uses = (
            np.maximum(abs(efforts) / motors.peak_efforts, voltage),
            abs(rates) / motors.free_speeds,
        )
        return np.where(np.isin(np.arange(len(angles)), self._joints), uses, 0.0)

    def top_speed(self, gait: Gait, tempo: float) -> TopSpeed:
        """Return the highest speed of `gait` that the motors and its own timing allow."""
        scale = self._robot.speed_scale
        quickest = gait.least_ratio * QUICKEST_SWING * gait.swing
        low, high = (
            0.0,
            min(BUILDS[len(self._robot.legs)].forward, _SPARE * gait.stroke / quickest) / tempo,
        )
        if (found := self.use(gait, high, tempo))[0] <= 1.0:
            return TopSpeed(high * scale, "", found[0])
        for _ in range(_BISECTIONS):
            use, joint = self.use(gait, (low + high) / 2, tempo)
            if use <= 1.0:
                low = (low + high) / 2
            else:
                high, found = (low + high) / 2, (use, joint)
        return TopSpeed(low * scale, found[1], found[0])


def _cubic(share: float, distance: float, time: float) -> tuple[float, float, float]:
    """Return the place, the rate and the acceleration on a cubic from rest to rest."""
    place, rate = share * share * (3.0 - 2.0 * share), 6.0 * share * (1.0 - share) / time
    return distance * place, distance * rate, distance * (6.0 - 12.0 * share) / time**2


@lru_cache(maxsize=8)
def find_envelope(robot: LeggedRobot) -> Envelope:
    """Return the robot's envelope."""
    stride, gaits, tempo = _Stride(robot), gaits_for(len(robot.legs)), 1.0
    if len(robot.legs) > 1:  # Slower steps help slow joints, but not weak ones.
        use = stride.use(gaits["walk"], _STROLL, tempo)[0]
        while use > _STROLLING_USE and tempo < _SLOWEST_TEMPO:
            slower = stride.use(gaits["walk"], _STROLL / (1.1 * tempo), 1.1 * tempo)[0]
            if slower > 0.95 * use:
                break
            use, tempo = slower, 1.1 * tempo
    found: dict[tuple, TopSpeed] = {}
    for gait in gaits.values():
        if gait[1:] not in found:
            found[gait[1:]] = stride.top_speed(gait, tempo if len(gait.groups) > 1 else 1.0)
    usual = found[gaits["auto"][1:]]  # Every gait sets off and halts in this one.
    speeds = {name: min(found[gait[1:]], usual) for name, gait in gaits.items()}
    return Envelope(tempo, _LIFT / tempo**3, speeds)
