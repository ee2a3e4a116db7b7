"""Holds the planners' answers for `leg_controller` until the states that they answer arrive."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple


class Answer(NamedTuple):
    """A planner's answer to one state.

    Attributes:
        planner: The node's name.
        time: Of the state [s].
        epoch: Of the state.
        plan: The plan's message; None if the planner had nothing to plan.
    """

    planner: str
    time: float
    epoch: int
    plan: Any = None


class PlanInbox:
    """Keeps each planner's newest plan and newest pass.

    They come on other topics than the states, so an answer can overtake the state that it answers.
    """

    def __init__(self) -> None:
        self._answers: dict[tuple[str, bool], Answer] = {}

    def __bool__(self) -> bool:
        return bool(self._answers)

    def add_plan(self, planner: str, message: Any) -> None:
        """Keep a `FlightPlan` or a `StancePlan` message."""
        self._answers[planner, True] = Answer(planner, message.time, message.epoch, message)

    def add_heartbeat(self, message: Any) -> None:
        """Keep a `Heartbeat` message, if it passes over a state."""
        if not math.isnan(message.passed_time):
            answer = Answer(message.planner, message.passed_time, message.epoch)
            self._answers[message.planner, False] = answer

    def take_due(self, epoch: int | None, newest: float) -> Iterator[Answer]:
        """Remove and yield the answers to the states of `epoch` up to the time `newest` [s]."""
        for key, answer in list(self._answers.items()):
            # A time that is NaN counts as due, so that the leg controller can reject the plan.
            if answer.epoch == epoch and not answer.time > newest:
                yield self._answers.pop(key)
