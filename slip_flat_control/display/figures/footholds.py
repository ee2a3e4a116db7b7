"""The footholds of a logged run."""

import math
from itertools import pairwise

from slip_flat_control.display.course import Footholds
from slip_flat_control.files.logs.course_columns import NEXT_FOOTHOLD
from slip_flat_control.files.logs.recorded_run import Run

_SAME_PLACE = 0.1  # leg lengths


def footholds_of(run: Run, until: float = math.inf) -> Footholds | None:
    """Return each foothold as planned a hop before, and the real ones up to the row `until`.

    It is None if the run had no footstep plan.
    """
    if not run.has(NEXT_FOOTHOLD):
        return None
    landings = [p.first for p in run.phases() if p.stance and p.first > 0 and p.first <= until]
    # A foot that rebounds, or hops in place, gets one mark.
    near, feet = _SAME_PLACE * run.robot.leg_length, run["foot_x"]
    landings[1:] = [b for a, b in pairwise(landings) if abs(feet[b] - feet[a]) > near]
    places = [float(run[NEXT_FOOTHOLD][row]) for row in landings]
    if until < len(run["x"]):
        places.append(float(run[NEXT_FOOTHOLD][int(until)]))
    return Footholds(
        planned=[(x, run.terrain.height(x)) for x in places if math.isfinite(x)],
        real=[(float(run["foot_x"][row]), float(run["foot_z"][row])) for row in landings],
    )
