"""The lines that a run prints."""

from slip_flat_control.simulation.metrics import FlownApex, RunResult


def hop_line(number: int, apex: FlownApex) -> str:
    """Return the line for one apex."""
    return (
        f"hop {number:3d}  t {apex.time:7.3f} s  x {apex.x:8.2f} m  "
        f"height {apex.height:6.3f} m  speed {apex.speed:6.3f} m/s"
    )


def summary(result: RunResult, wall_time: float) -> str:
    """Return the closing lines of a run that took `wall_time` seconds."""
    peak, ending = result.peak, f"; {result.failure}" if result.failure else ""
    factor = result.duration / max(wall_time, 1e-9)
    return (
        f"{len(result.apexes)} hops in {result.duration:.2f} s, "
        f"real-time factor {factor:.2f}{ending}\n"
        f"peaks: leg offset {peak.leg_offset:.3f} m, hip torque {peak.hip_torque:.4g} N m, "
        f"swing {peak.swing_rate:.2f} rad/s, friction {peak.friction:.2f}, "
        f"scuff {1000 * peak.scuff:.1f} mm, effort {peak.effort:.0%} of a limit"
        f"\n{result.verdict}"
    ).rstrip()
