"""The `leg_controller` node: states and plans in, `leg_command` out. It owns safety."""

import math
from functools import partial
from typing import Any

from rclpy.duration import Duration
from std_srvs.srv import Trigger

from slip_flat_control.control.leg_controller import LegController
from slip_flat_control.control.safety.supervisor import Reply
from slip_flat_control.control.safety.watchdog import WakingClock, Watchdog
from slip_flat_control.errors import InputError
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.model.signals import LegCommand, Mode, SlipState
from slip_flat_control.planning.plans import FlightPlan, StancePlan
from slip_flat_control.ros.common.messages import message_class, to_message
from slip_flat_control.ros.common.node import ERROR, Diagnosis, RateMeter, SlipNode
from slip_flat_control.ros.startup.rehearsal import rehearse

SERVICES = ("arm", "start", "stop", "disarm", "reset", "emergency_stop")
_EMERGENCY = "emergency stop"
_CHECKS_A_TIMEOUT = 8
_OFF = (Mode.DISARMED, Mode.FAULT)


class LegControllerNode(SlipNode):
    """Answers every state with a command. In lock step it first waits for the planners."""

    def __init__(self) -> None:
        super().__init__("leg_controller")
        self._leg, self._watchdog = LegController(self.parameters), Watchdog(self.parameters)
        rehearse(self.parameters)
        self._autostart = self._starting = self.parameters.flag("graph.autostart")
        self._epoch, self._time = 0, 0.0
        self._waiting: SlipState | None = None
        # A plan can overtake the state that it answers, so answers are kept until that comes.
        self._plans: dict[str, Any] = {}
        self._passes: dict[str, Any] = {}
        self._told: Mode | None = None
        self._meter = RateMeter("state_estimator")
        self._commands = self.publisher(topics.LEG_COMMAND)
        self._statuses = self.publisher(topics.SAFETY_STATUS)
        self.subscribe(topics.SLIP_STATE, self._on_state)
        self.subscribe(topics.FLIGHT_PLAN, partial(self._on_plan, "flight_planner"))
        self.subscribe(topics.STANCE_PLAN, partial(self._on_plan, "stance_planner"))
        self.subscribe(topics.HEARTBEAT, self._on_heartbeat)
        self.subscribe(topics.FAULT, lambda text: self._trip(text.data or "an unnamed fault"))
        for name in SERVICES:
            self.create_service(Trigger, name, partial(self._serve, name))
        period = self._watchdog.timeout / _CHECKS_A_TIMEOUT
        self._now = WakingClock(period)
        self.every(period, self._watch)
        self._tell_mode()

    def diagnose(self) -> Diagnosis:
        """Report the safety state, the cause of any stop and the rate of commands."""
        supervisor = self._leg.supervisor
        level, line, figures = self._meter.diagnose()
        figures |= {"state": supervisor.mode.name.lower(), "cause": supervisor.cause}
        if supervisor.mode is Mode.FAULT:
            return ERROR, supervisor.cause, figures
        return level, line, figures

    def close(self) -> None:
        """Send the safe command last."""
        self._leg.supervisor.disarm()
        self._tell_mode()
        self._commands.publish(to_message(LegCommand(self._time)))
        self._commands.wait_for_all_acked(Duration(seconds=0.2))

    def _on_state(self, message: Any) -> None:
        if message.epoch != self._epoch:
            self._start_afresh(message.epoch)
        now, watchdog = self._now(), self._watchdog
        watchdog.note_state(now, message.time, message.lockstep, message.replan)
        if not message.lockstep and self._leg.supervisor.mode in _OFF:
            watchdog.excuse()  # a planner may start late, and never have seen the request
        state = from_message(SlipState, message)
        if self._starting and not watchdog.fault(now):
            self._starting = False
            self._leg.supervisor.arm()
            self._leg.supervisor.start()
        self._waiting = state
        if self._plans or self._passes:
            self._take_answers(state.time)
        if not (message.lockstep and watchdog.awaited and self._leg.supervisor.mode != Mode.FAULT):
            self._command()

    def _on_plan(self, planner: str, message: Any) -> None:
        self._plans[planner] = message
        self._on_answer(planner)

    def _on_heartbeat(self, message: Any) -> None:
        if message.planner in topics.PLANNERS:
            if not math.isnan(message.passed_time):
                self._passes[message.planner] = message
            self._on_answer(message.planner)

    def _on_answer(self, planner: str) -> None:
        self._watchdog.note_alive(self._now(), planner)
        self._take_answers(self._time if self._waiting is None else self._waiting.time)
        if not self._watchdog.awaited:
            self._command()

    def _take_answers(self, newest: float) -> None:
        for planner, beat in list(self._passes.items()):
            if beat.epoch == self._epoch and beat.passed_time <= newest:
                self._watchdog.note_answer(planner, self._passes.pop(planner).passed_time)
        for planner, plan in list(self._plans.items()):
            if plan.epoch == self._epoch and not plan.time > newest:
                self._watchdog.note_answer(planner, self._plans.pop(planner).time)
                self._accept(planner, plan)

    def _accept(self, planner: str, message: Any) -> None:
        try:
            if planner == "flight_planner":
                self._leg.accept_flight(from_message(FlightPlan, message))
            else:
                self._leg.accept_stance(from_message(StancePlan, message))
        except InputError as error:
            self._leg.supervisor.trip(f"{planner} sent a bad plan: {error}")

    def _command(self) -> None:
        if self._waiting is not None:
            state, self._waiting = self._waiting, None
            self._commands.publish(to_message(self._leg.command(state)))
            self._time = state.time
            self._meter.count += 1
            self._tell_mode()

    def _start_afresh(self, epoch: int) -> None:
        cause = self._leg.supervisor.cause
        self._leg, self._epoch = LegController(self.parameters), epoch
        self._watchdog.start_afresh()
        self._starting = self._autostart
        # A simulator's reset clears a fault. A robot's clock does not, and nothing clears a stop.
        if cause == _EMERGENCY or (cause and not self._autostart):
            self._leg.supervisor.trip(cause)

    def _watch(self) -> None:
        armed, now = self._leg.supervisor.mode not in _OFF, self._now()
        if (armed or self._waiting is not None) and (cause := self._watchdog.fault(now)):
            self._trip(cause)

    def _trip(self, cause: str) -> None:
        self._leg.supervisor.trip(cause)
        self._command()
        self._tell_mode()

    def _serve(self, name: str, _: Any, response: Any) -> Any:
        supervisor = self._leg.supervisor
        if name != "start":
            self._starting = False  # an operator has taken over
        if name == "emergency_stop":
            self._trip(_EMERGENCY)
            reply = Reply(True, "the motors are off until reset")
        elif name == "arm" and (cause := self._watchdog.fault(self._now())):
            reply = Reply(False, f"cannot arm: {cause}")
        else:
            reply = getattr(supervisor, name)()
        self._tell_mode()
        response.success, response.message = reply
        return response

    def _tell_mode(self) -> None:
        mode, cause = self._leg.supervisor.mode, self._leg.supervisor.cause
        if mode is self._told:
            return
        if mode in _OFF and self._told not in (None, *_OFF):
            # At once, for there may never be another state to answer.
            self._commands.publish(to_message(LegCommand(self._time)))
        self._told = mode
        status = message_class(topics.SAFETY_STATUS.type)
        self._statuses.publish(status(time=self._time, mode=int(mode), cause=cause))
        if mode is Mode.FAULT:
            self.get_logger().error(f"safety stop: {cause}")
        self.report()


NODES = (LegControllerNode,)
