"""How much of each hop the robot spends at one of its limits. It explains a missed target."""

from collections import Counter, deque

from slip_flat_control.legs.dimensions import effort_limits
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import MotorState, PlantState

_AT_LIMIT = 0.96  # Plans keep to 97% of a limit, and one that rides there is held back by it.
_HOPS_KEPT = 10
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
        self._hops = deque([self._hop], maxlen=_HOPS_KEPT + 1)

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
