"""The base of the nodes that show a run."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from slip_flat_control.display.live.recent_past import Recent
from slip_flat_control.errors import InputError
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.messages.footsteps import plan_from
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import LegCommand, SlipState
from slip_flat_control.planning.footsteps.planner import FootstepPlan
from slip_flat_control.planning.plans import FlightPlan, StancePlan
from slip_flat_control.plants.interface import PlantState
from slip_flat_control.ros.common.node import SlipNode


class WatchingNode(SlipNode):
    """Fills `recent` from the graph's topics, while it is told to `watch`.

    Attributes:
        recent: What there is to show.
    """

    sees_world = True

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.recent = recent = Recent(self.parameters)
        self._inputs: dict[topics.Topic, tuple[type, Callable[[Any], None]]] = {
            topics.PLANT_STATE: (PlantState, recent.add_truth),
            topics.SLIP_STATE: (SlipState, recent.add_estimate),
            topics.LEG_COMMAND: (LegCommand, partial(setattr, recent, "command")),
            topics.FLIGHT_PLAN: (FlightPlan, partial(setattr, recent, "flight_plan")),
            topics.STANCE_PLAN: (StancePlan, partial(setattr, recent, "stance_plan")),
            topics.TARGET: (Apex, partial(setattr, recent, "target")),
        }
        if self.parameters.plans_footsteps:
            take = partial(setattr, recent, "footstep_plan")
            self._inputs[topics.FOOTSTEP_PLAN] = (FootstepPlan, take)
        self._watched: dict[topics.Topic, Any] = {}

    def watch(self, wanted: bool) -> None:
        """Subscribe to just what is needed now: every listener costs each tick some time."""
        spare = (topics.SLIP_STATE, topics.LEG_COMMAND) if self.recent.has_truth else ()
        for topic, (kind, take) in self._inputs.items():
            needed = wanted and topic not in spare
            if needed and topic not in self._watched:
                self._watched[topic] = self.subscribe(topic, partial(_pass_on, kind, take))
            elif not needed and topic in self._watched:
                self.destroy_subscription(self._watched.pop(topic))


def _pass_on(kind: type, take: Callable[[Any], None], message: Any) -> None:
    # A malformed message is the leg controller's to report. A display must not end the graph.
    with suppress(InputError):
        take(plan_from(message) if kind is FootstepPlan else from_message(kind, message))
