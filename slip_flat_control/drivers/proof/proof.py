"""What a free body must show, from `arm` on, before its controller may drive it.

It is nudged. If it lies, it then lifts its body just clear of the ground. It sways, and holds
still until the controller takes over. All of that is done joint by joint, which is stable in
whatever order and sign the joints are counted, and needs no IMU.
"""

import math
from collections.abc import Generator
from itertools import count

import numpy as np
from scipy.spatial.transform import Rotation

from slip_flat_control.drivers.checks.imu import W_FIRST, ImuChecks
from slip_flat_control.drivers.commands import EFFORTS, KD, KP, least_inertias, safe_damping
from slip_flat_control.drivers.proof.nudges import Nudges
from slip_flat_control.drivers.proof.story import Feet, Story
from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.model.body import Readings
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.rotations import quaternion_matrix
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.sensors.advice import JOINT_ADVICE

Steps = Generator[None, None, str]
"""A test that yields after each tick's command, and returns what is miswired, or nothing."""

_UPRIGHT = 0.6  # of their standing depth; feet that are further below the hips carry the robot
_ON_ITS_FEET = 0.6  # rad of tilt, beyond which the feet cannot be planted
_UNEVEN_FEET, _MISPLACED_FOOT = 0.3, 0.6  # leg lengths: in height, and seen from above
_LIFT, _LIFT_TIME = 0.07, 0.35  # leg lengths above its resting height, and s
# The body's sway: roll and pitch [rad], yaw [rad], and sideways [share of its height]. Each has a
# number of cycles and a phase of its own. Joints outside the legs move a little too [rad].
_SWAY, _CYCLES, _PHASES = (0.04, 0.05, 0.03, 0.08), (1, 1, 2, 2), (0.0, 0.25, 0.25, 0.0)
_ARM_SWAY, _SWAY_TIME, _SAMPLE_PERIOD = 0.05, 0.42, 0.02  # rad, s and s
_STIFFNESS = 2.0  # motor's limits per rad, but at most one load per rad
_DAMPING_TIME = 0.025  # s; kd over kp
_NUDGE_DECAY = 100.0  # 1/s, by the driver's damping while a lying robot is nudged
_ASTRAY = 0.45  # rad from its goal; a sound joint sags by a quarter of that
_LOADED = 0.4  # of the efforts that carry the body; with less it hangs in a harness
_TURN_MISMATCH, _LEAST_MISMATCH = 0.5, 0.01  # share of the sway's turn, and rad


class WiringProof:
    """Runs from `arm` until the controller's first command. A pass lasts until `forget`.

    Attributes:
        command: What the motors are to do now, as `commands` lays it out; None for nothing.
        passed: Whether the controller may take over.
        blamed: True for each joint that must not be damped by its readings.
    """

    def __init__(self, parameters: Parameters, wiring: Wiring) -> None:
        assert wiring.robot is not None
        self._wiring, self._robot, self._feet = wiring, wiring.robot, Feet(wiring.robot)
        robot, inertias = wiring.robot, least_inertias(wiring.robot)
        self._impedance = parameters["driver.command"] == "impedance"
        self._nudges = Nudges(wiring, inertias, parameters.tick, parameters.number("driver.delay"))
        self._kp = np.minimum(_STIFFNESS * wiring.table["effort_limit"], wiring.table["load"])
        self._kd = np.minimum(_DAMPING_TIME * self._kp, safe_damping(parameters, wiring))
        self._kp = np.minimum(
            self._kp, self._kd / _DAMPING_TIME * (3.0 if self._impedance else 1.0)
        )
        self._nudge_damping = np.minimum(_NUDGE_DECAY * inertias, self._kd) * self._impedance
        self._lifted = robot.stand(robot.resting_height + _LIFT * robot.leg_length)
        self._in_legs = np.isin(range(wiring.motors), [j for leg in robot.legs for j in leg.joints])
        self._standing = self._feet.at(robot.standing_angles)
        self._hips = np.mean([leg.hip[2] for leg in robot.legs])
        self._waived = self._proven = self.passed = not parameters.flag("driver.prove_wiring")
        self.command: Array | None = None
        self.blamed = np.zeros(wiring.motors, dtype=bool)
        self._steps: Steps | None = None
        self._now: Readings
        self._imu: ImuChecks

    def problem_at_rest(self, readings: Readings) -> str:
        """Return which foot the joints put where it cannot be stood on, or nothing."""
        if self._proven or not self._on_its_feet(readings):
            return ""
        points, length = self._feet.at(readings.angles), self._robot.leg_length
        aside = np.hypot(*(points - self._standing)[:, :2].T) / _MISPLACED_FOOT
        heights = points[:, 2] - self._hips
        uneven = np.maximum(abs(heights - np.median(heights)), heights) / _UNEVEN_FEET
        if (wrong := np.maximum(aside, uneven)).max() <= length:
            return ""
        leg = self._robot.legs[self._feet.legs[wrong.argmax()]]
        names = ", ".join(self._wiring.joints[slot].name for slot in leg.joints)
        return (
            f"the joints ({names}) put the {leg.name} foot where it cannot be stood on; put the "
            f"feet under the body, and {JOINT_ADVICE}"
        )

    def take(self, readings: Readings, imu: ImuChecks, armed: bool) -> str:
        """Take the next readings, set `command`, and return what is miswired, if that is known."""
        if not armed:
            self.abandon()
        elif self._steps or not self.passed:
            self._now, self._imu, self._steps = readings, imu, self._steps or self._prove()
            try:
                next(self._steps)
            except StopIteration as end:
                self.abandon()
                return str(end.value)
        return ""

    def hand_over(self) -> None:
        """Note that the controller drives the motors."""
        self._steps = self.command = None

    def abandon(self) -> None:
        """Note that the motors are off. A proof that was not whole begins again at `arm`."""
        self.hand_over()
        self.passed = self._proven

    def forget(self) -> None:
        """Have the next `arm` prove the wiring again."""
        self._proven = self._waived
        self.abandon()

    def _on_its_feet(self, readings: Readings) -> bool:
        return bool(quaternion_matrix(readings.orientation)[2, 2] > math.cos(_ON_ITS_FEET))

    def _prove(self) -> Steps:
        pose, on_its_feet = self._now.angles, self._on_its_feet(self._now)
        depths = [
            self._hips - points[:, 2].mean() for points in (self._feet.at(pose), self._standing)
        ]
        upright = on_its_feet and depths[0] > _UPRIGHT * depths[1]
        goal = pose if upright else np.where(self._in_legs, self._lifted, pose)
        own_weight, carrying = self._feet.holding_efforts(goal)
        holding = own_weight + carrying
        if problem := (yield from self._nudge(pose, holding if upright else None)):
            return problem
        self.blamed = np.zeros_like(self.blamed)
        if on_its_feet:
            if not upright and (problem := (yield from self._lift(pose, goal, holding))):
                return problem
            samples: list[Readings] = []
            turns: list[Array] = []
            problem = yield from self._sway(goal, holding, samples, turns)
            problem = problem or self._frozen(samples) or self._imu_problem(samples, turns)
            load = (np.mean([s.efforts for s in samples], axis=0) - own_weight) @ carrying
            if not problem and abs(load) > _LOADED * (carrying @ carrying):
                angles = np.array([sample.angles for sample in samples])
                orientations = np.array([sample.orientation for sample in samples])
                judging = Story(self._wiring, self._feet, angles, orientations).problem()
                problem = yield from self._hold_during(judging, goal, holding)
                self._proven = not problem
            if problem:
                return problem
        self.passed = True
        while not (problem := self._hold(goal, holding) if on_its_feet else ""):
            yield
        return problem

    def _nudge(self, pose: Array, holding: Array | None) -> Steps:
        """Nudge the motors. A robot that stands is held in `pose` meanwhile."""
        nudges, rounds, found = self._nudges, count(), None
        while found is None:
            nudges.begin(next(rounds))
            start, samples = self._now.time, []
            while (time := self._now.time - start) < nudges.duration:
                samples.append(self._now)
                efforts = nudges.efforts(time)
                if holding is None:
                    none = np.zeros_like(efforts)
                    self.command = np.array((efforts, none, none, none, self._nudge_damping))
                elif problem := self._hold(pose, holding + efforts):
                    return problem
                yield
            times, _, rates, efforts = map(np.array, list(zip(*samples, strict=True))[:4])
            found = nudges.problem(times - start, rates, efforts, hurry=holding is not None)
        self.blamed = nudges.blamed
        return found

    def _lift(self, pose: Array, goal: Array, holding: Array) -> Steps:
        start = self._now.time
        while (time := self._now.time - start) < _LIFT_TIME:
            share = math.sin(math.pi / 2 * time / _LIFT_TIME) ** 2
            if problem := self._hold(pose + share * (goal - pose), share**2 * holding):
                return problem
            yield
        return ""

    def _sway(
        self, goal: Array, holding: Array, samples: list[Readings], turns: list[Array]
    ) -> Steps:
        """Sway about `goal`, and gather `samples`, and the `turns` that the gyro adds up to."""
        points, jacobian = self._feet.at(goal), self._feet.jacobian(goal)
        shifts = [np.cross(points, axis) for axis in np.eye(3)]
        shifts.append(np.tile((0.0, points[:, 2].mean(), 0.0), (len(points), 1)))
        wanted = np.reshape(shifts, (len(shifts), -1)).T * _SWAY
        changes = np.linalg.lstsq(jacobian.reshape(len(wanted), -1), wanted, rcond=0.02)[0]
        changes[~self._in_legs, 0] = _ARM_SWAY
        start, last, turn = self._now.time, self._now.time, np.zeros(3)
        while (time := self._now.time - start) < _SWAY_TIME:
            turn, last = turn + self._now.spin * (self._now.time - last), self._now.time
            if time >= len(samples) * _SAMPLE_PERIOD:
                samples.append(self._now)
                turns.append(np.concatenate((turn, self._imu.read_w_first())))
            phase = time / _SWAY_TIME
            fade = min(2 * math.sin(math.pi * phase), 1.0)
            waves = fade * np.sin(math.tau * (np.multiply(_CYCLES, phase) + _PHASES))
            if problem := self._hold(goal + changes @ waves, holding):
                return problem
            yield
        return ""

    def _hold_during(self, work: Steps, goal: Array, holding: Array) -> Steps:
        while not (problem := self._hold(goal, holding)):
            try:
                yield next(work)
            except StopIteration as end:
                return str(end.value)
        return problem

    def _hold(self, goal: Array, efforts: Array) -> str:
        """Command these angles, and return which joint is far from its own, if any."""
        now, none = self._now, np.zeros_like(goal)
        self.command = command = np.array((efforts, goal, none, self._kp, self._kd))
        errors = goal - now.angles
        if not self._impedance:
            limits = self._wiring.table["effort_limit"]
            command[EFFORTS] = (efforts + self._kp * errors - self._kd * now.rates).clip(
                -limits, limits
            )
            command[KP] = command[KD] = 0.0
        if abs(errors[slot := int(abs(errors).argmax())]) < _ASTRAY:
            return ""
        self.blamed = abs(errors) > _ASTRAY / 2
        return (
            f"{self._wiring.joints[slot].label} is {abs(errors[slot]):.2f} rad from where it is "
            f"held: it is blocked, its motor or encoder is dead, or it is miswired; {JOINT_ADVICE}"
        )

    def _frozen(self, samples: list[Readings]) -> str:
        """Return a signal that kept exactly one value throughout the sway, or nothing."""
        still = np.ptp([sample.angles for sample in samples], axis=0) == 0.0
        if still.any():
            label = self._wiring.joints[int(still.argmax())].label
            return f"{label} is frozen: its position stays the same while its motor moves it"
        for field, name in (("spin", "angular velocity"), ("acceleration", "acceleration")):
            if not np.ptp([getattr(sample, field) for sample in samples], axis=0).any():
                return f"the IMU's {name} is frozen: it stays the same while the body sways"
        return ""

    def _imu_problem(self, samples: list[Readings], turns: list[Array]) -> str:
        """Return why the orientation does not change as the gyro says, or nothing."""
        by_gyro, w_first = np.array(turns)[:, :3], np.array(turns)[:, 3:]

        def mismatch(orientations: Array) -> float:
            rotations = Rotation.from_quat(orientations)
            errors = (rotations[0].inv() * rotations).as_rotvec() - by_gyro
            return float(np.linalg.norm(errors[:, :2].std(axis=0)))

        allowed = _TURN_MISMATCH * np.linalg.norm(by_gyro.std(axis=0)) + _LEAST_MISMATCH
        if mismatch(np.array([sample.orientation for sample in samples])) < allowed:
            return ""
        if np.isfinite(w_first).all() and mismatch(w_first) < allowed:
            return W_FIRST
        return (
            "the IMU's angular velocity does not match the change of its orientation: it must be "
            "in rad/s, in the IMU's own axes"
        )
