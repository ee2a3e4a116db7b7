"""The result of a run, and the figures that judge it."""

from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.simulation.course import Footfall

ERROR_HOPS = 8
"""The accumulated error sums over this many apexes."""
FRICTION_MARGIN = 0.01
"""A clean run may exceed the friction limit by this much."""
RECOVERY_HOPS = 15
"""A start has recovered if it lasts this many hops and ends on target."""


class FlownApex(NamedTuple):
    """The true top of one flight.

    Attributes:
        time: When [s].
        x: Where [m].
        height: Above the ground last stood on [m].
        speed: Horizontal [m/s].
    """

    time: float
    x: float
    height: float
    speed: float


@dataclass
class Peaks:
    """The largest magnitudes of a run.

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

    def as_json(self) -> dict[str, object]:
        """Return the result as `--json` prints it."""
        return {
            **asdict(self),
            "apexes": [apex._asdict() for apex in self.apexes],
            "footholds": [foothold._asdict() for foothold in self.footholds],
        }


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
