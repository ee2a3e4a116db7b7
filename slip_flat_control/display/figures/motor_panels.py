"""The panels of a run's page that show a motor against its limits."""

from typing import Any

import numpy as np

from slip_flat_control.display.figures.style import BLUE, REFERENCE_LINE
from slip_flat_control.files.logs.recorded_run import Run


def _words(run: Run, motor: str) -> tuple[str, str, str]:
    """Return the motor's name, and the units of its effort and of its speed."""
    kind = run.settings.get("leg.kind")
    if motor == "hip" or kind == "two_link":
        return "hip" if motor == "hip" else "knee", "N m", "rad/s"
    return ("actuator", "N", "m/s") if kind else ("knee or actuator", "N m or N", "rad/s or m/s")


def effort(axes: Any, run: Run, motor: str) -> None:
    """Draw a motor's effort, between the most that its current and its voltage allow just then."""
    time, (name, unit, _) = run["time"], _words(run, motor)
    axes.plot(time, run[f"{motor}_effort"], color=BLUE)
    if run.has(f"{motor}_peak_effort"):
        peak, stall = run[f"{motor}_peak_effort"], run[f"{motor}_stall_effort"]
        back_emf = stall * run[f"{motor}_speed"] / run[f"{motor}_free_speed"]
        # fmin and fmax pass over the NaN of a motor that states no voltage limit.
        axes.plot(time, np.fmin(peak, stall - back_emf), label="limit", **REFERENCE_LINE)
        axes.plot(time, np.fmax(-peak, -stall - back_emf), **REFERENCE_LINE)
    axes.set_ylabel(f"{name} effort\n[{unit}]")


def speed(axes: Any, run: Run, motor: str) -> None:
    """Draw a motor's speed against its free speed."""
    time, (name, _, unit) = run["time"], _words(run, motor)
    axes.plot(time, run[f"{motor}_speed"], color=BLUE)
    if run.has(f"{motor}_free_speed"):
        axes.plot(time, run[f"{motor}_free_speed"], label="free speed", **REFERENCE_LINE)
        axes.plot(time, -run[f"{motor}_free_speed"], **REFERENCE_LINE)
    axes.set_ylabel(f"{name} speed\n[{unit}]")
