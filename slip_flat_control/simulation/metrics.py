"""The result of a run, and the figures that judge it."""

from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.simulation.course import Footfall

ERROR_HOPS = 8
"""The accumulated error sums over this many apexes."""
FRICTION_MARGIN = 0.01
"""A clean run may exceed the friction limit by this much."""
RECOVERY_HOPS = 15
"""A start has recovered if it lasts this many hops and ends on target."""


class FlownApex(NamedTuple):
    """The true top of one flight, or of one step of a free body.

    Attributes:
        time: When [s].
        x: Where [m].
        height: Above the ground last stood on, or under a free body's centre of mass [m].
        speed: Forward [m/s].
    """

    time: float
    x: float
    height: float
    speed: float


class JointUse(NamedTuple):
    """How much of its limits a free body's joint used, over the steps that were judged.

    Attributes:
        name: The joint's.
        effort: Its largest share of its peak effort.
        speed: Its largest share of its free speed.
        saturated: The share of the time for which it gave all that it could at its speed.
    """

    name: str
    effort: float
    speed: float
    saturated: float


@dataclass
class Peaks:
    """The largest magnitudes of a run. A free body has only `friction` and `effort`.

    Attributes:
        leg_offset: Applied [m].
        hip_torque: Applied [N·m].
        swing_rate: Applied [rad/s].
        friction: |Fx| / Fz, while Fz exceeds a tenth of the weight.
        scuff: Depth of the foot underground in flight [m].
        effort: The largest share of any motor's current or voltage limit; 1 is saturated. A
            plant with no model of its motors gives the hip torque's share of its limit.
    """

    leg_offset: float = 0.0
    hip_torque: float = 0.0
    swing_rate: float = 0.0
    friction: float = 0.0
    scuff: float = 0.0
    effort: float = 0.0


@dataclass
class RunResult:
    """What happened in a run.

    Attributes:
        fell: Whether the robot fell.
        failure: Why the run ended badly, a fall included; empty if it did not.
        duration: Simulated time [s].
        apexes: Every apex after the start.
        peak: The largest inputs, friction and scuff.
        on_target: Whether the run held `target`, as `simulation.verdict` judges it.
        target: The target in force at the end, after any commands and clamping.
        verdict: The same in words, with the size and the likely cause of a miss.
        footholds: Every touchdown, and where it was planned to be.
        stop_reason: Why the footstep planner stopped the robot; empty if it did not.
        target_velocity: The velocity in force at the end.
        mean_velocity: The true one. This and the next four are of the hops that were judged.
        flight_share: The share of the time for which nothing touched the ground.
        bounce: From the trunk's lowest height over the ground to its highest [m].
        cost_of_transport: The joints' positive work, over weight times distance. It is None for a
            leg on a boom, and for a robot that goes nowhere.
        joints: What each joint of a free body used of its limits.
        peak_tilt: The trunk's largest angle from level, once it was up [rad].
        trunk_touched: Whether the trunk touched the ground after that.
        ignored: The parameters that were given, but do not act on this robot or plant.
        notes: What else a reader of these figures should know.
    """

    fell: bool = False
    failure: str = ""
    duration: float = 0.0
    apexes: list[FlownApex] = field(default_factory=list)
    peak: Peaks = field(default_factory=Peaks)
    on_target: bool = False
    target: Apex | None = None
    verdict: str = ""
    footholds: list[Footfall] = field(default_factory=list)
    stop_reason: str = ""
    target_velocity: Velocity = field(default_factory=Velocity)
    mean_velocity: Velocity = field(default_factory=Velocity)
    flight_share: float = 0.0
    bounce: float = 0.0
    cost_of_transport: float | None = None
    joints: list[JointUse] = field(default_factory=list)
    peak_tilt: float = 0.0
    trunk_touched: bool = False
    ignored: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, object]:
        """Return the result as `--json` prints it."""
        return {
            **asdict(self),
            "apexes": [apex._asdict() for apex in self.apexes],
            "footholds": [foothold._asdict() for foothold in self.footholds],
            "joints": [joint._asdict() for joint in self.joints],
            "target_velocity": self.target_velocity._asdict(),
            "mean_velocity": self.mean_velocity._asdict(),
        }

    def summary(self, wall_time: float) -> str:
        """Return the closing lines of a run that took `wall_time` seconds."""
        peak, ending = self.peak, f"; {self.failure}" if self.failure else ""
        factor = self.duration / max(wall_time, 1e-9)
        inputs = (
            f"leg offset {peak.leg_offset:.3f} m, hip torque {peak.hip_torque:.4g} N m, "
            f"swing {peak.swing_rate:.2f} rad/s, friction {peak.friction:.2f}, "
            f"scuff {1000 * peak.scuff:.1f} mm"
        )
        lines = [
            f"{len(self.apexes)} hops in {self.duration:.2f} s, "
            f"real-time factor {factor:.2f}{ending}",
            f"peaks: {f'tilt {self.peak_tilt:.2f} rad' if self.peak_tilt else inputs}, "
            f"effort {peak.effort:.0%} of a limit",
            self._gait_line() if self.joints else "",
            f"without effect: {', '.join(self.ignored)}" if self.ignored else "",
            *self.notes,
            self.verdict,
        ]
        return "\n".join(filter(None, lines))

    def _gait_line(self) -> str:
        busiest = max(self.joints, key=lambda joint: max(joint.effort, joint.speed))
        cost = self.cost_of_transport
        return (
            f"gait: {self.flight_share:.0%} in flight, bounce {1000 * self.bounce:.0f} mm"
            + ("" if cost is None else f", cost of transport {cost:.2f}")
            + f"; {busiest.name[:60]} used {busiest.effort:.0%} of its effort and "
            + f"{busiest.speed:.0%} of its speed"
            + ("; the trunk touched the ground" if self.trunk_touched else "")
        )


def hop_line(number: int, apex: FlownApex) -> str:
    """Return the line that a run prints for one apex."""
    return (
        f"hop {number:3d}  t {apex.time:7.3f} s  x {apex.x:8.2f} m  "
        f"height {apex.height:6.3f} m  speed {apex.speed:6.3f} m/s"
    )


def on_target(apex: FlownApex, target: Apex, robot: Robot) -> bool:
    """Within 0.02 m and 0.05 m/s for a 1 m leg on Earth, and in proportion for other robots."""
    return (
        abs(apex.height - target.height) <= 0.02 * robot.leg_length
        and abs(apex.speed - target.speed) <= 0.05 * robot.speed_scale / Robot().speed_scale
    )


def hops_to_target(result: RunResult, target: Apex, robot: Robot) -> int | None:
    """Return the number of the first apex from which all are on target; None if there is none."""
    hops = len(result.apexes)
    while hops > 0 and on_target(result.apexes[hops - 1], target, robot):
        hops -= 1
    return None if result.failure or hops == len(result.apexes) else hops + 1


def accumulated_error(result: RunResult, target: Apex) -> float | None:
    """Return the sum of Δheight² + Δspeed² over the first 8 apexes; None if there are fewer."""
    if len(result.apexes) < ERROR_HOPS:
        return None
    return sum(
        (apex.height - target.height) ** 2 + (apex.speed - target.speed) ** 2
        for apex in result.apexes[:ERROR_HOPS]
    )


def is_gentle(peak: Peaks, friction_limit: float) -> bool:
    """Whether a run kept to the cone and off the ground; with recovery, that makes it clean."""
    return peak.friction <= friction_limit + FRICTION_MARGIN and peak.scuff <= 0.001
