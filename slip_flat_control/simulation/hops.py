"""Measures a leg on a boom: its apexes, its peaks, and the share of each hop spent at a limit."""

import math
from collections import Counter, deque
from collections.abc import Sequence
from typing import Any

from slip_flat_control.legs.dimensions import effort_limits
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import MotorState, PlantState
from slip_flat_control.simulation.cautions import stiffness_caution
from slip_flat_control.simulation.metrics import FlownApex, RunResult
from slip_flat_control.simulation.verdict import Aim, Judge

# The robot is at rest after this many time scales below this many speed scales.
_REST_TIME, _AT_REST = 1.0, 0.01
_EXACT_ODOMETRY = (
    "its odometry was exact, as no boom's is; sensors.position_noise and sensors.velocity_noise "
    "model the encoders"
)

_AT_LIMIT = 0.96  # Plans keep to 97% of a limit, and one that rides there is held back by it.
_MOST_HOPS_JUDGED = 10
_STANCE, _FLIGHT = "stance", "flight"

_OFFSET = "the leg offset was at its limit (limits.leg_offset)"
_TORQUE = "the hip torque was at its limit (limits.hip_torque)"
_SWING = "the swing was at its fastest (limits.swing_rate)"
_FRICTION = "the foot was slipping, or at the edge of its friction cone (limits.friction)"


class LimitUse:
    """Counts, hop by hop, the ticks of stance and of flight that are spent at each limit."""

    def __init__(self, parameters: Parameters) -> None:
        limits, ideal = parameters.limits, parameters["plant.kind"] == "slip"
        floor = limits.friction if ideal else parameters.get("plant.friction", limits.friction)
        self._offset, self._torque = _AT_LIMIT * limits.leg_offset, _AT_LIMIT * limits.hip_torque
        self._swing = _AT_LIMIT * limits.swing_rate
        self._friction = _AT_LIMIT * min(limits.friction, float(floor))  # type: ignore[arg-type]
        self._motors = ("hip", "knee" if parameters["leg.kind"] == "two_link" else "actuator")
        self._peaks = (0.0, 0.0) if ideal else effort_limits(parameters)
        self._hop: Counter[tuple[str, str]] = Counter()
        self._hops = deque([self._hop], maxlen=_MOST_HOPS_JUDGED + 1)

    def note(self, state: PlantState, motors: tuple[MotorState, ...]) -> None:
        """Count the tick that ended in `state`. An ideal plant has no `motors`."""
        hop, phase = self._hop, _STANCE if state.stance else _FLIGHT
        hop[phase, ""] += 1
        if not state.stance:
            if abs(state.swing_rate) >= self._swing:
                hop[phase, _SWING] += 1
        else:
            if abs(state.leg_offset) >= self._offset:
                hop[phase, _OFFSET] += 1
            if not motors and abs(state.hip_torque) >= self._torque:
                hop[phase, _TORQUE] += 1
            if state.friction > self._friction:
                hop[phase, _FRICTION] += 1
        if motors:
            for name, peak, motor in zip(self._motors, self._peaks, motors, strict=True):
                if motor.limit_share >= _AT_LIMIT:
                    hop[phase, _saturation(name, peak, motor)] += 1

    def next_hop(self) -> None:
        """Begin the count of the hop that follows an apex."""
        self._hop = Counter()
        self._hops.append(self._hop)

    def flight_share(self, hops: int) -> float:
        """Return the share of the last `hops` whole hops that was spent in flight."""
        ticks = sum(list(self._hops)[-hops - 1 : -1], Counter[tuple[str, str]]())
        return ticks[_FLIGHT, ""] / max(ticks[_FLIGHT, ""] + ticks[_STANCE, ""], 1)

    def causes(self, hops: int) -> list[str]:
        """Return a clause for each limit that held back the last `hops` hops, worst first."""
        ticks = sum(list(self._hops)[-hops - 1 :], Counter[tuple[str, str]]())
        found = []
        for (phase, limit), count in ticks.items():
            share = count / ticks[phase, ""]
            # A fast swing is usual for part of a flight. A saturated motor is the root of the
            # other limits, since the controller then asks more of everything.
            if limit and share >= (0.15 if phase == _STANCE else 0.7):
                clause = f"{limit} for {share:.0%} of each {phase}"
                found.append(("saturated" in limit, share, clause))
        return [clause for _, _, clause in sorted(found, reverse=True)]


def _saturation(name: str, peak: float, motor: MotorState) -> str:
    # The effort lags its demand, so one that is near the peak is on its way there.
    if abs(motor.effort) >= 0.9 * peak:
        return f"the {name} was saturated at its peak effort of {peak:.3g}" + (
            " N" if name == "actuator" else " N m"
        )
    return f"the {name} was saturated at its voltage limit (motors.free_speeds)"


def tolerance(robot: Robot) -> Apex:
    """Return the RMS errors of height [m] and speed [m/s] within which a target is held.

    They are 0.02 m and 0.05 m/s for a 1 m leg, and in proportion for a longer one. A shorter leg
    is allowed 10 mm and 0.05 m/s, since sensors and friction do not shrink with it, but never more
    than 5% of its own length and speed scale.
    """
    length, speed = robot.leg_length, robot.speed_scale
    return Apex(
        max(0.02 * length, min(0.01, 0.05 * length)),
        max(0.05 * speed / Robot().speed_scale, min(0.05, 0.05 * speed)),
    )


def _rms(errors: Sequence[float]) -> float:
    return math.sqrt(sum(error * error for error in errors) / len(errors))


def _miss(errors: Sequence[float], unit: str, digits: int, words: tuple[str, str]) -> str:
    """Return how far off `errors` are. `words` are those for too little and for too much."""
    mean, size = sum(errors) / len(errors), _rms(errors)
    if abs(mean) < 0.7 * size:
        return f"uneven by {size:.{digits}f} {unit}"
    return f"{abs(mean):.{digits}f} {unit} too {words[mean > 0]}"


class HopGauge:
    """A `Gauge` that judges the last third, and at most ten, of the apexes since a disturbance."""

    def __init__(self, parameters: Parameters, plant: Any, result: RunResult) -> None:
        self.scales, self._parameters = parameters.robot, parameters
        self._plant, self._result, self._tick = plant, result, parameters.tick
        self._limit_use, self._hip_limit = LimitUse(parameters), parameters.limits.hip_torque
        self._has_motors, start = hasattr(plant, "motors"), plant.state
        self.last_hopping, self.rest_time = start.time, _REST_TIME * self.scales.time_scale
        self._stood, self._ground, self._lowest = start.stance, start.ground, start.z
        # Each judged hop's duration [s], its length [m], and its rise from its lowest point [m].
        self._hops: deque[tuple[float, float, float]] = deque(maxlen=_MOST_HOPS_JUDGED)
        self._last_top = (start.time, start.x)
        noise = parameters["sensors.position_noise"] or parameters["sensors.velocity_noise"]
        is_real = self._has_motors and parameters.has_leg_model
        if is_real and parameters["sensors.kind"] == "odometry" and not noise:
            result.notes.append(_EXACT_ODOMETRY)

    def measure(
        self, before: PlantState, state: PlantState, judge: Judge, judged: bool
    ) -> FlownApex | None:
        """Take a tick, and return the apex if it passed one."""
        motors = self._plant.motors if self._has_motors else ()
        self._note_peaks(state, motors)
        if judged:
            self._limit_use.note(state, motors)
        if state.stance:
            self._stood = True
            if state.z < self._lowest:
                self._lowest = state.z
            return None
        self.last_hopping = state.time
        if state.fallen or not (self._stood and before.vz > 0.0 >= state.vz):
            return None
        rise = self._tick * before.vz / (before.vz - state.vz)
        height = before.z + before.vz * rise / 2 - state.ground
        apex = FlownApex(before.time + rise, before.x + state.vx * rise, height, state.vx)
        if state.ground != self._ground:
            self._ground = state.ground
            judge.disturb("the step in the ground")
        if judged:
            judge.note(apex)
            self._limit_use.next_hop()
            time, x = self._last_top
            self._hops.append((apex.time - time, apex.x - x, height + state.ground - self._lowest))
        self._stood, self._lowest, self._last_top = False, state.z, (apex.time, apex.x)
        return apex

    def has_fallen(self, state: PlantState, mode: Mode) -> bool:
        """Return whether the body is down."""
        return state.fallen

    def is_still(self, state: PlantState) -> bool:
        """Return whether the robot stands, and hardly moves."""
        return state.stance and math.hypot(state.vx, state.vz) <= _AT_REST * self.scales.speed_scale

    def goal(self, aim: Aim) -> str:
        """Return the target apex in words."""
        return f"{aim.apex.height:.4g} m and {aim.apex.speed:.3g} m/s"

    def note_peaks(self) -> None:
        """Do nothing, since `measure` keeps them up to date."""

    def compare(self, samples: Sequence[FlownApex], aim: Aim) -> tuple[bool, str]:
        """Put the figures of the judged hops into the result, and say whether `aim` held."""
        count, target, result = _judged(samples), aim.apex, self._result
        durations, lengths, rises = zip(*list(self._hops)[-count:], strict=True)
        result.mean_velocity, result.bounce = Velocity(sum(lengths) / sum(durations)), max(rises)
        result.flight_share, apexes = self._limit_use.flight_share(count), samples[-count:]
        allowed = tolerance(self.scales)
        span = f"over the last {'hop' if count == 1 else f'{count} hops'}"
        heights = [1000 * (apex.height - target.height) for apex in apexes]
        speeds = [apex.speed - target.speed for apex in apexes]
        misses = []
        if not _rms(heights) <= 1000 * allowed.height:
            miss = _miss(heights, "mm", 0, ("low", "high"))
            misses.append(f"the apex was {miss} ({1000 * allowed.height:.0f} allowed)")
        if not _rms(speeds) <= allowed.speed:
            words = ("slow", "fast") if target.speed > 0 else ("fast", "slow")
            miss = _miss(speeds, "m/s", 3, words if target.speed else ("backward", "forward"))
            miss = miss if target.speed else miss.replace(" too ", " ")
            misses.append(f"the speed was {miss} ({allowed.speed:.3f} allowed)")
        if misses:
            return False, f"{span} {' and '.join(misses)}"
        return True, f"to {_rms(heights):.1f} mm and {_rms(speeds):.3f} m/s RMS {span}"

    def causes(self, samples: Sequence[FlownApex]) -> list[str]:
        """Return the limits that the judged hops ran into, and then what is not modelled."""
        return self._limit_use.causes(_judged(samples))[:2] + _unmodelled(self._parameters)

    def _note_peaks(self, state: PlantState, motors: tuple[MotorState, ...]) -> None:
        peak = self._result.peak
        offset, torque, rate, _, _, friction, scuff = state[10:17]
        # Comparisons, not max(): this runs every tick.
        if abs(offset) > peak.leg_offset:
            peak.leg_offset = abs(offset)
        if abs(torque) > peak.hip_torque:
            peak.hip_torque = abs(torque)
            if self._hip_limit and not motors:
                peak.effort = abs(torque) / self._hip_limit
        if abs(rate) > peak.swing_rate:
            peak.swing_rate = abs(rate)
        if friction > peak.friction:
            peak.friction = friction
        if scuff > peak.scuff:
            peak.scuff = scuff
        for motor in motors:
            peak.effort = max(peak.effort, motor.limit_share)


def _judged(samples: Sequence[FlownApex]) -> int:
    return min(math.ceil(len(samples) / 3), _MOST_HOPS_JUDGED)


def _unmodelled(parameters: Parameters) -> list[str]:
    """Return the ways in which this run differs from those that the controller is made for."""
    number, found = parameters.number, []
    if caution := stiffness_caution(parameters):
        found.append(caution)
    unstated = number("plant.command_delay") - number("driver.delay")
    if unstated > parameters.tick:
        found.append(f"commands act {1000 * unstated:.3g} ms later than driver.delay says")
    for name in ("sensors.velocity_noise", "sensors.position_noise", "sensors.delay"):
        if number(name):
            found.append(f"{name} is {number(name):g}")
    for name in ("plant.mass_scale", "plant.stiffness_scale", "plant.motor_scale"):
        if number(name) != 1.0:
            found.append(f"the robot is not as its model says ({name} is {number(name):g})")
    if parameters["controller.kind"] == "paper":
        found.append("controller.kind 'paper' does not correct a steady error")
    return found
