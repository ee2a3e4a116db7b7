"""What the two planner nodes share: requests, heartbeats and solve times."""

import math
import statistics
import threading
import time
from collections import deque
from typing import Any

from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import PlanStatus
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.node import OK, WARN, Diagnosis, RateMeter, SlipNode
from slip_flat_control.ros.startup.warm_up import warm_up_controller

_BEATS_A_TIMEOUT = 4  # so that two heartbeats in a row may be late without a stop
_SOLVES_KEPT = 200  # for the solve times in the diagnostics; about five seconds of them


class PlannerNode(SlipNode):
    """Answers every `replan_state`, with a plan or with a heartbeat that says there is none.

    The heartbeat has a thread of its own, so that a slow solve is not taken for a dead planner.

    Attributes:
        epoch: Of the newest state.
        state_time: Of the newest state [s].
        lockstep: Whether the plant waits for the answer to it.
    """

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self.epoch, self.state_time = 0, 0.0
        self.lockstep, self._passed = False, (math.nan, 0)
        self._meter = RateMeter("state_estimator")
        self._solve_times: deque[float] = deque(maxlen=_SOLVES_KEPT)
        self._counts, self._status = dict.fromkeys(PlanStatus, 0), PlanStatus.SOLVED
        self._heartbeats = self.publisher(topics.HEARTBEAT)
        self._heartbeat = message_class(topics.HEARTBEAT.type)
        self._closing = threading.Event()
        self._heart = threading.Thread(target=self._keep_beating, daemon=True)

    def begin(self) -> None:
        """Compile, subscribe and start the heartbeat. A subclass's constructor calls it last."""
        warm_up_controller(self.parameters)
        self.subscribe(topics.REPLAN_STATE, self._on_request)
        self._heart.start()

    def reset(self) -> None:
        """Forget everything learnt, because of a `reset` or a jump of the clock."""
        raise NotImplementedError

    def plan(self, state: SlipState) -> PlanStatus | None:
        """Answer `state`, and return the status of the plan if one was published."""
        raise NotImplementedError

    def pass_over(self, state_time: float) -> None:
        """Answer the state of this time without a plan."""
        self._passed = (state_time, self.epoch)
        self._beat()

    def diagnose(self) -> Diagnosis:
        """Report the rate of plans, the recent solve times and the count of each status."""
        _, _, figures = self._meter.diagnose()
        if self._solve_times:
            figures["median solve [s]"] = statistics.median(self._solve_times)
            figures["longest solve [s]"] = max(self._solve_times)
        figures |= {f"{status.name.lower()} plans": n for status, n in self._counts.items()}
        worst, self._status = self._status, PlanStatus.SOLVED
        if worst is not PlanStatus.SOLVED:
            return WARN, f"a plan of the last second was {worst.name.lower()}", figures
        return OK, "running", figures

    def close(self) -> None:
        """Stop the heartbeat."""
        self._closing.set()
        self._heart.join()

    def note_epoch(self, epoch: int) -> None:
        """Start afresh if `epoch` is another one."""
        if epoch != self.epoch:
            self.epoch = epoch
            self.reset()

    def _on_request(self, message: Any) -> None:
        self.note_epoch(message.epoch)
        self.lockstep, self.state_time = message.lockstep, message.time
        self.answer(from_message(SlipState, message))

    def answer(self, state: SlipState) -> None:
        """Plan from `state`, and count the plan."""
        began = time.perf_counter()
        status = self.plan(state)
        if status is not None:
            self._solve_times.append(time.perf_counter() - began)
            self._meter.count += 1
            self._counts[status] += 1
            self._status = max(self._status, status)

    def _beat(self) -> None:
        passed_time, epoch = self._passed
        beat = self._heartbeat(planner=self.name, passed_time=passed_time, epoch=epoch)
        self._heartbeats.publish(beat)

    def _keep_beating(self) -> None:
        period = self.parameters.number("safety.timeout") / _BEATS_A_TIMEOUT
        while not self._closing.wait(period):
            # In lock step time stands still for a missing answer, so no one listens for beats.
            if not self.lockstep:
                self._beat()
