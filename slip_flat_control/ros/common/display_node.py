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
from slip_flat_control.messages.wire import WIRE_FORMATS
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import FlightPlan, StancePlan
from slip_flat_control.plants.interface import PlantState
from slip_flat_control.ros.common.handover import Inlet
from slip_flat_control.ros.common.node import SlipNode
from slip_flat_control.ros.common.poses import velocity_of

_TIME_TO_FIND_A_PLANT = 2.0  # s
_TRUTHS = (topics.PLANT_STATE, topics.BODY_TRUTH)
_ESTIMATES = (topics.SLIP_STATE, topics.LEG_COMMAND, topics.BODY_STATE)


class WatchingNode(SlipNode):
    """Fills `recent` from the graph's topics, once it is told to `watch`.

    Attributes:
        recent: What there is to show.
    """

    sees_world = True

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self.recent = recent = Recent(parameters)

        def keep(name: str, read: Callable[[Any], Any] = lambda value: value) -> Any:
            return lambda value, *_: setattr(recent, name, read(value))

        def estimate(state: Any, *_: object) -> None:
            recent.add_estimate(state)

        planar = {
            topics.PLANT_STATE: lambda m: self.take_truth(from_message(PlantState, m)),
            topics.SLIP_STATE: estimate,
            topics.LEG_COMMAND: keep("command"),
            topics.FLIGHT_PLAN: keep("flight_plan", partial(from_message, FlightPlan)),
            topics.STANCE_PLAN: keep("stance_plan", partial(from_message, StancePlan)),
            topics.FOOTSTEP_PLAN: keep("footstep_plan", plan_from),
        }
        spatial = {
            topics.BODY_TRUTH: self.take_truth,
            topics.BODY_STATE: estimate,
            topics.FOOTHOLD_PLAN: keep("foothold_plan"),
            topics.TARGET_VELOCITY: keep("velocity", velocity_of),
            topics.GAIT: keep("gait", lambda message: message.data),
        }
        self._inputs: dict[topics.Topic, Any] = {
            **(spatial if parameters.is_free_body else planar),
            topics.TARGET: keep("target", partial(from_message, Apex)),
            topics.SAFETY_STATUS: self._on_status,
        }
        self._last_truth = monotonic()  # when a plant was last seen, or this node began

    def watch(self) -> None:
        """Subscribe to what is needed, and no sooner: every listener costs each tick some time.

        Call it again and again, since the estimate is needed only if no plant turns up.
        """
        if self._inputs and any(map(self.publishers_of, _TRUTHS)):
            self._last_truth = monotonic()
        is_real = monotonic() - self._last_truth > _TIME_TO_FIND_A_PLANT
        for topic in [each for each in self._inputs if is_real or each not in _ESTIMATES]:
            take, raw = self._inputs.pop(topic), topic.type in WIRE_FORMATS
            self.subscribe(topic, partial(_pass_on, Inlet(topic, take).take if raw else take), raw)

    def take_truth(self, state: Any) -> None:
        """Take a state of a simulated plant."""
        self.recent.add_truth(state)

    def _on_status(self, message: Any) -> None:
        self.recent.mode, self.recent.cause = Mode(message.mode), message.cause


def _pass_on(take: Callable[[Any], None], message: Any) -> None:
    # A malformed message is the leg controller's to report. A display must not end the graph.
    with suppress(InputError, ValueError):
        take(message)
