"""Measures a free body: its steps, its mean velocity, its bounce, its work and its joints' use."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from slip_flat_control.model.body import Velocity
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import LOADED, BodyTruth
from slip_flat_control.simulation.course import StepCounter
from slip_flat_control.simulation.metrics import FlownApex, JointUse, RunResult
from slip_flat_control.simulation.verdict import Aim, Judge

HELD_SPEED, HELD_YAW_RATE = 0.1, 0.1
"""A velocity is held if its mean is within these [m/s, rad/s]."""

# These are in time scales, which are 0.21 s on Go2.
_LONGEST_SAMPLE = 3.0  # A robot that does not step is sampled this often.
_COLLAPSED = 2.0  # A trunk that is down for longer has not merely grazed a stair.
_REST_TIME, _TIME_TO_GET_UP = 2.0, 30.0

_AT_REST = 0.02  # speed scales
_UP, _DOWN = 0.8, 0.45  # standing heights of the centre of mass
_AT_LIMIT = 0.98  # of the effort that a motor can give at its speed
_OFTEN = 0.05  # A joint that is at its limit for this share of the time may hold the robot back.
_SHORTEST_TRIP = 0.05  # speed scales; a slower robot has no meaningful cost of transport


class Stretch(NamedTuple):
    """The ticks from one step to the next. Distances are along and across the heading.

    Attributes:
        sums: Time [s], forward [m], sideways [m], yaw [rad], time in flight [s], and the joints'
            positive work [J].
        lowest: Of the trunk over the ground [m].
        highest: Likewise [m].
        efforts: Each joint's largest share of its peak effort.
        speeds: Its largest share of its free speed.
        saturated: Its time at the limit for its speed [s].
    """

    sums: Array
    lowest: float
    highest: float
    efforts: Array
    speeds: Array
    saturated: Array


def in_words(velocity: Velocity) -> str:
    """Return a velocity's three parts, with their units."""
    # Adding zero turns -0.00 into 0.00.
    forward, sideways, yaw_rate = (round(part, 2) + 0.0 for part in velocity)
    return f"{forward:.2f} m/s forward, {sideways:.2f} m/s sideways, {yaw_rate:.2f} rad/s"


def top_from(count: int) -> int:
    """Return where, among the `count` ticks of a step, the search for its top begins.

    A trot is highest near each touchdown, and the start of a step is the end of the last one's top.
    """
    return count // 3


def headings(orientations: Array) -> Array:
    """Return the yaw [rad] of each row of (x, y, z, w), counting whole turns."""
    x, y, z, w = orientations.T
    return np.unwrap(np.arctan2(2 * (x * y + z * w), 1 - 2 * (y * y + z * z)))


def along_heading(velocities: Array, yaws: Array) -> tuple[Array, Array]:
    """Return the forward and the leftward part of each row of (x, y, ...)."""
    cosine, sine, vx, vy = np.cos(yaws), np.sin(yaws), velocities[:, 0], velocities[:, 1]
    return cosine * vx + sine * vy, cosine * vy - sine * vx


class StrideGauge:
    """A `Gauge` that judges the last half, and at most 60, of the steps since a disturbance.

    An apex is the top of the centre of mass between one step's touchdown and the next's.
    """

    def __init__(self, parameters: Parameters, plant: Any, result: RunResult) -> None:
        self.scales = robot = plant.robot
        self._plant, self._result, self._tick = plant, result, parameters.tick
        self._steps, self._ticks = StepCounter(robot.time_scale), [plant.state]
        self._is_up, self._down_since = parameters["start.pose"] == "standing", math.inf
        self.rest_time = _REST_TIME * robot.time_scale
        self.last_hopping = 0.0 if self._is_up else _TIME_TO_GET_UP * robot.time_scale

    def measure(
        self, before: BodyTruth, state: BodyTruth, judge: Judge, judged: bool
    ) -> FlownApex | None:
        """Take a tick, and return the top of the last step if a new one begins."""
        ticks, apex = self._ticks, None
        ticks.append(state)
        self._result.trunk_touched |= state.trunk_down and self._is_up
        is_step = self._steps.update(state.time, state.down.tolist()) and self._is_up
        if is_step or self._plant.is_held:
            self.last_hopping = state.time
        if is_step:
            top = max(ticks[top_from(len(ticks)) :], key=lambda tick: tick.position[2])
            speed, _ = along_heading(top.velocity[None], headings(top.orientation[None]))
            apex = FlownApex(top.time, top.x, top.z - top.ground, float(speed[0]))
        if is_step or state.time - ticks[0].time > _LONGEST_SAMPLE * self.scales.time_scale:
            stretch, self._ticks = self._stretch(), [state]
            if judged and self._is_up:
                judge.note(stretch)
        return apex

    def has_fallen(self, state: BodyTruth, mode: Mode) -> bool:
        """Return whether the robot has toppled, or has collapsed when it was meant to be up."""
        height = (state.position[2] - state.ground) / self.scales.standing_height
        is_low = state.trunk_down or height < _DOWN
        if is_low and mode in (Mode.DISARMED, Mode.STANDING):
            self._is_up = False  # It has been laid down.
        self._is_up = self._is_up or bool(height > _UP and not is_low)
        self._down_since = min(self._down_since, state.time) if is_low and self._is_up else math.inf
        return state.fallen or state.time - self._down_since > _COLLAPSED * self.scales.time_scale

    def is_still(self, state: BodyTruth) -> bool:
        """Return whether every foot is down, and the body hardly moves."""
        speed = math.hypot(*state.velocity.tolist())
        return speed <= _AT_REST * self.scales.speed_scale and bool(state.down.all())

    def goal(self, aim: Aim) -> str:
        """Return the velocity in words."""
        return in_words(aim.velocity)

    def note_peaks(self) -> None:
        """Bring the result's peaks up to date with the ticks since the last sample."""
        if len(self._ticks) > 1:
            self._stretch()

    def compare(self, samples: Sequence[Stretch], aim: Aim) -> tuple[bool, str]:
        """Put the figures of the judged strides into the result, and say whether `aim` held."""
        result, judged, robot = self._result, self._judged(samples), self.scales
        time, forward, sideways, yaw, flight, work = np.sum([s.sums for s in judged], 0).tolist()
        result.mean_velocity = mean = Velocity(forward / time, sideways / time, yaw / time)
        result.flight_share = flight / time
        result.bounce = max(s.highest for s in judged) - min(s.lowest for s in judged)
        distance = math.hypot(forward, sideways)
        travels = distance > _SHORTEST_TRIP * robot.speed_scale * time
        result.cost_of_transport = work / (self._plant.weight * distance) if travels else None
        uses = (
            np.max([s.efforts for s in judged], 0),
            np.max([s.speeds for s in judged], 0),
            np.sum([s.saturated for s in judged], 0) / time,
        )
        result.joints = list(map(JointUse, robot.joint_names, *(use.tolist() for use in uses)))
        speed_error, yaw_error = math.dist(mean[:2], aim.velocity[:2]), mean[2] - aim.velocity[2]
        span = f"over the last {time:.1f} s"
        if speed_error <= HELD_SPEED and abs(yaw_error) <= HELD_YAW_RATE:
            return True, f"to {speed_error:.2f} m/s and {abs(yaw_error):.2f} rad/s {span}"
        return False, f"{span} it made {in_words(mean)}"

    def causes(self, samples: Sequence[Stretch]) -> list[str]:
        """Return the joints that were most often at their limits."""
        worst = sorted(self._result.joints, key=lambda joint: -joint.saturated)[:2]
        return [
            f"{joint.name[:60]} was at its limit for {joint.saturated:.0%} of the time"
            for joint in worst
            if joint.saturated >= _OFTEN
        ]

    def _judged(self, samples: Sequence[Stretch]) -> Sequence[Stretch]:
        """Return the last half. As many steps as there are legs are whole strides in any gait."""
        count, legs = max(len(samples) // 2, 1), len(self.scales.legs)
        return samples[-(count - count % legs or count - count % 2 or count) :]

    def _stretch(self) -> Stretch:
        """Sum up the ticks since the last sample, and add them to the run's peaks."""
        motors, result = self._plant.motors, self._result
        orientations = np.array([tick.orientation for tick in self._ticks])
        yaws = headings(orientations)
        # Each field has a row a tick.
        ticks: Any = BodyTruth._make(map(np.array, zip(*self._ticks[1:], strict=True)))
        forward, sideways = along_heading(ticks.velocity, yaws[1:])
        power = np.maximum(ticks.efforts * ticks.rates, 0.0)
        rates = (
            np.ones_like(forward),
            forward,
            sideways,
            np.diff(yaws) / self._tick,
            ticks.airborne,
        )
        sums = self._tick * np.array([rate.sum() for rate in (*rates, power)])
        least, most = motors.effort_range(ticks.rates)
        limits = np.maximum(np.where(ticks.efforts > 0.0, most, -least), 1e-9)
        shares = np.abs(ticks.efforts) / limits
        heights = ticks.origin[:, 2] - ticks.ground
        if self._is_up:
            sine = np.hypot(orientations[:, 0], orientations[:, 1]).max()  # of half the tilt
            result.peak_tilt = max(result.peak_tilt, 2 * math.asin(min(sine, 1.0)))
        result.peak.effort = max(result.peak.effort, min(float(shares.max()), 1.0))
        fx, fy, fz = ticks.forces.sum(axis=1).T
        loaded = fz > LOADED * self.scales.weight
        needed = (np.hypot(fx, fy)[loaded] / fz[loaded]).max(initial=0.0)
        result.peak.friction = max(result.peak.friction, float(needed))
        return Stretch(
            sums, float(heights.min()), float(heights.max()),
            np.abs(ticks.efforts).max(axis=0) / motors.peak_efforts,
            np.abs(ticks.rates).max(axis=0) / motors.free_speeds,
            self._tick * (shares >= _AT_LIMIT).sum(axis=0),
        )  # fmt: skip
