"""Footstep plans and the ground as messages and back. It imports no ROS."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from slip_flat_control.errors import InputError
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.model.terrain import Ground
from slip_flat_control.planning.footsteps.planner import Foothold, FootstepPlan
from slip_flat_control.planning.plans import FlightPlan, Guidance

NO_GUIDANCE = Guidance._make([math.nan] * len(Guidance._fields))
"""What is sent in place of guidance when there is none."""


def ground_fields(ground: Ground) -> dict[str, list[float]]:
    """Return the fields of a `Ground` message."""
    return {name: list(getattr(ground, name)) for name in ("edges", "heights", "forbidden")}


def ground_from(message: Any) -> Ground:
    """Return the ground in a message, or raise `InputError` if its lists do not fit together."""
    return Ground(message.edges, message.heights, message.forbidden)


def goal_from(message: Any) -> float:
    """Return the x [m] of a `PoseStamped`, or raise `InputError` if it is in a frame that moves."""
    if (frame := message.header.frame_id).rpartition("/")[2] not in ("", "world", "odom"):
        raise InputError(f"its frame must be 'world' or 'odom', not {frame[:60]!r}")
    return float(message.pose.position.x)


def plan_fields(
    plan: FootstepPlan | None,
    to_message: Callable[[Guidance], Any],
    float_array: Callable[[Iterable[float]], Any],
) -> dict[str, Any]:
    """Return the fields of a `FootstepPlan` message that `plan` gives."""
    footholds = () if plan is None else plan.footholds
    return {
        **{name: float_array([getattr(f, name) for f in footholds]) for name in Foothold._fields},
        "guidance": to_message(NO_GUIDANCE if plan is None else plan.guidance),
        "strained": plan is not None and plan.strained,
    }


def plan_from(message: Any) -> FootstepPlan | None:
    """Return the plan in a message, if it has one. A malformed one raises `InputError`."""
    columns = [getattr(message, name) for name in Foothold._fields]
    counts = {len(column) for column in columns}
    if counts == {0}:
        return None
    if len(counts) > 1 or counts == {1}:
        raise InputError("a footstep plan is malformed: it needs lists of one length, at least 2")
    footholds = tuple(map(Foothold._make, zip(*columns, strict=True)))
    return FootstepPlan(footholds, from_message(Guidance, message.guidance), message.strained)


class GuidanceInbox:
    """Puts back into flight plans the guidance that travels beside them, on its own topic."""

    def __init__(self) -> None:
        self._guidance = NO_GUIDANCE

    def add(self, message: Any) -> None:
        """Keep a `Guidance` message."""
        self._guidance = from_message(Guidance, message)

    def guided(self, plan: FlightPlan) -> FlightPlan:
        """Return `plan` with the newest guidance, unless there is none or it is of a later time."""
        return replace(plan, guidance=self._guidance) if self._guidance.time <= plan.time else plan
