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
    """Times its plans, and gives a heartbeat.

    The heartbeat has a thread of its own, so that a slow solve is not taken for a dead planner.

    Attributes:
        lockstep: Whether the plant waits for the answer to the newest request.
        passed: The time [s] and the epoch of the newest request that got no plan.
    """

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self.lockstep, self.passed = False, (math.nan, 0)
        self._meter = RateMeter("state_estimator")
        self._solve_times: deque[float] = deque(maxlen=_SOLVES_KEPT)
        self._counts, self._status = dict.fromkeys(PlanStatus, 0), PlanStatus.SOLVED
        self._heartbeats = self.publisher(topics.HEARTBEAT)
        self._heartbeat = message_class(topics.HEARTBEAT.type)
        self._closing = threading.Event()
        self._heart = threading.Thread(target=self._keep_beating, daemon=True)
        warm_up_controller(self.parameters)
        self.on_join.append(self._start_beating)

    def count(self, began: float, status: PlanStatus) -> None:
        """Count a plan that was begun at this `time.perf_counter`."""
        self._solve_times.append(time.perf_counter() - began)
        self._meter.count += 1
        self._counts[status] += 1
        self._status = max(self._status, status)

    def beat(self) -> None:
        """Send a heartbeat."""
        passed_time, epoch = self.passed
        beat = self._heartbeat(planner=self.name, passed_time=passed_time, epoch=epoch)
        self._heartbeats.publish(beat)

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
        if self._heart.is_alive():
            self._heart.join()

    def _start_beating(self) -> None:
        if self.executable == self.name:  # In the controller's own process it cannot die alone.
            self._heart.start()

    def _keep_beating(self) -> None:
        period = self.parameters.number("safety.timeout") / _BEATS_A_TIMEOUT
        while not self._closing.wait(period):
            # In lock step time stands still for a missing answer, so no one listens for beats.
            if not self.lockstep:
                self.beat()


class PlanarPlanner(PlannerNode):
    """Answers every `replan_state`, with a plan or with a heartbeat that says there is none.

    Attributes:
        epoch: Of the newest state.
        state_time: Of the newest state [s].
    """

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self.epoch, self.state_time = 0, 0.0
        # It is the last subscription, since the estimator takes it as a sign that all is ready.
        self.on_join.append(lambda: self.subscribe(topics.REPLAN_STATE, self._on_request))

    def reset(self) -> None:
        """Forget everything learnt, because of a `reset` or a jump of the clock."""
        raise NotImplementedError

    def plan(self, state: SlipState) -> PlanStatus | None:
        """Answer `state`, and return the status of the plan if one was published."""
        raise NotImplementedError

    def pass_over(self, state_time: float) -> None:
        """Answer the state of this time without a plan."""
        self.passed = (state_time, self.epoch)
        self.beat()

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
        if (status := self.plan(state)) is not None:
            self.count(began, status)
