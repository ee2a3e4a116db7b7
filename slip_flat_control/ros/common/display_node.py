"""The base of the nodes that show a run."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Any

from slip_flat_control.display.live.recent_past import Recent
from slip_flat_control.errors import InputError
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.messages.footsteps import plan_from
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import LegCommand, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.footsteps.planner import FootstepPlan
from slip_flat_control.planning.plans import FlightPlan, StancePlan
from slip_flat_control.plants.interface import PlantState
from slip_flat_control.ros.common.node import SlipNode

_TIME_TO_FIND_A_PLANT = 2.0  # s


class WatchingNode(SlipNode):
    """Fills `recent` from the graph's topics, once it is told to `watch`.

    Attributes:
        recent: What there is to show.
    """

    sees_world = True

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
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
        self._last_truth = monotonic()  # when a plant was last seen, or this node began

    def watch(self) -> None:
        """Subscribe to what is needed, and no sooner: every listener costs each tick some time.

        Call it again and again, since the estimate is needed only if no plant turns up.
        """
        if self.publishers_of(topics.PLANT_STATE):
            self._last_truth = monotonic()
        is_real = monotonic() - self._last_truth > _TIME_TO_FIND_A_PLANT
        for topic in list(self._inputs):
            if is_real or topic not in (topics.SLIP_STATE, topics.LEG_COMMAND):
                self.subscribe(topic, partial(_pass_on, *self._inputs.pop(topic)))


def _pass_on(kind: type, take: Callable[[Any], None], message: Any) -> None:
    # A malformed message is the leg controller's to report. A display must not end the graph.
    with suppress(InputError):
        take(plan_from(message) if kind is FootstepPlan else from_message(kind, message))
