"""The `leg_controller` node: states and plans in, a command out. It holds the supervisor."""

import math
from functools import partial
from typing import Any, NamedTuple

from rclpy.duration import Duration
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from slip_flat_control.control.leg_controller import LegController
from slip_flat_control.errors import InputError
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.messages.footsteps import GuidanceInbox
from slip_flat_control.model.signals import LegCommand, Mode, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import FlightPlan, StancePlan
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.node import ERROR, WARN, Diagnosis, RateMeter, SlipNode
from slip_flat_control.ros.startup.warm_up import warm_up_controller
from slip_flat_control.safety.findings import Finding, Severity
from slip_flat_control.safety.supervisor import MOTORS_OFF, SERVICES, SOURCES, Supervisor
from slip_flat_control.safety.watchdog import WakingClock, Watchdog

_CHECKS_A_TIMEOUT = 8  # with the default timeout of 40 ms, a silence is seen within 45 ms
_TIME_TO_HEAR = 0.2  # s that the last safe command gets to be acknowledged


class LegControllerNode(SlipNode):
    """Holds the supervisor and the watchdog, and answers every state with a command.

    Attributes:
        result: The topic of the commands.
        supervisor: Decides whether the motors may run.
        watchdog: Names a node that has gone silent.
        now: The watchdog's clock [s].
        epoch: Of the newest state; None before the first.
        stale: Whether the states of that epoch come from filters that predate a reset.
        time: Of the newest state that was answered [s].
    """

    result: topics.Topic

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self.supervisor = Supervisor(self.parameters, self.parameters.flag("graph.autostart"))
        self.supervisor.on_reset(self._announce_reset)
        self.watchdog = Watchdog(self.parameters)
        warm_up_controller(self.parameters)
        self.epoch: int | None = None
        self.stale, self.time = False, 0.0
        self._told: tuple[Mode | None, str] = (None, "")
        self._meter = RateMeter("state_estimator")
        self._commands = self.outlet(self.result)
        self._statuses = self.publisher(topics.SAFETY_STATUS)
        self._resets = self.publisher(topics.RESET)
        self.subscribe(topics.HEARTBEAT, self._on_heartbeat)
        self.subscribe(topics.FAULT, self._on_fault)
        self.subscribe(topics.FINDING, self._on_finding)
        for name in SERVICES:
            ros.create_service(Trigger, name, partial(self._serve, name))
        period = self.watchdog.timeout / _CHECKS_A_TIMEOUT
        self.now = WakingClock(period)
        self.every(period, self._watch)
        self.on_join.append(self._tell_mode)

    def reset(self) -> None:
        """Make a new controller, because a new epoch has begun."""
        raise NotImplementedError

    def motors_off(self, time: float) -> Any:
        """Return the command that switches the motors off, as the answer to this `time` [s]."""
        raise NotImplementedError

    def take_heartbeat(self, message: Any) -> None:
        """Take a planner's sign of life."""
        self.watchdog.note_alive(self.now(), message.planner)

    def act_on_change(self) -> None:
        """Tell the others if the supervisor's mode has changed."""
        self._tell_mode()

    def note_state(self, time: float, replan: bool, lockstep: bool, epoch: int) -> None:
        """Check the epoch, the clock and the other nodes, before a state is answered."""
        supervisor, watchdog = self.supervisor, self.watchdog
        if epoch != self.epoch:
            self.epoch, self.stale = epoch, False
            watchdog.reset()
            self.reset()
        if not self.stale and supervisor.check_clock(time, lockstep):
            self._tell_mode()
        watchdog.note_state(self.now(), time, lockstep, replan)
        if not supervisor.driving:
            watchdog.report_to(supervisor, self.now())

    def answer(self, command: Any) -> None:
        """Send the command for a state."""
        self._commands.send(command)
        self.time = command.time
        self._meter.count += 1
        self._tell_mode()

    def diagnose(self) -> Diagnosis:
        """Report the safety state, the cause of any stop or refusal, and the rate of commands."""
        supervisor = self.supervisor
        level, line, figures = self._meter.diagnose()
        figures |= {"state": supervisor.mode.name.lower(), "cause": supervisor.cause}
        if supervisor.mode is Mode.FAULT:
            return ERROR, supervisor.cause, figures
        if supervisor.mode is Mode.DISARMED and self.epoch is not None and supervisor.objection:
            return WARN, f"cannot arm: {supervisor.objection}", figures
        return level, line, figures

    def close(self) -> None:
        """Send the safe command last."""
        self.supervisor.disarm()
        self._tell_mode()
        self._commands.send(self.motors_off(self.time))
        self._commands.publisher.wait_for_all_acked(Duration(seconds=_TIME_TO_HEAR))

    def _on_heartbeat(self, message: Any) -> None:
        if message.planner in topics.PLANNERS:
            self.take_heartbeat(message)

    def _on_fault(self, message: Any) -> None:
        self.supervisor.trip(message.data or "an unnamed fault")
        self.act_on_change()

    def _on_finding(self, message: Any) -> None:
        if message.source in SOURCES:
            finding = Finding(message.cause, Severity(min(message.severity, max(Severity))))
            self.supervisor.report(message.source, finding, message.time)
            self.act_on_change()

    def _serve(self, name: str, _: Any, response: Any) -> Any:
        self.watchdog.report_to(self.supervisor, self.now())
        response.success, response.message = getattr(self.supervisor, name)()
        self.act_on_change()
        if not response.success:
            self.log.warning(response.message)
        return response

    def _watch(self) -> None:
        self.watchdog.report_to(self.supervisor, self.now())
        self.act_on_change()

    def _announce_reset(self) -> None:
        self.stale = True
        self._resets.publish(Empty())

    def _tell_mode(self) -> None:
        mode, cause = self.supervisor.mode, self.supervisor.cause
        if (mode, cause) == self._told:
            return
        (before, _), self._told = self._told, (mode, cause)
        if mode in MOTORS_OFF and before not in (None, *MOTORS_OFF):
            # At once, for there may never be another state to answer.
            self._commands.send(self.motors_off(self.time))
        status = message_class(topics.SAFETY_STATUS.type)
        self._statuses.publish(status(time=self.time, mode=int(mode), cause=cause))
        if mode is Mode.FAULT:
            self.log.error(f"safety stop: {cause}")
        else:
            self.log.info(f"safety mode: {mode.name.lower()}")
        self.report()


class _Answer(NamedTuple):
    """A planner's answer to the state of `time` [s] and `epoch`: a plan's message, or None."""

    planner: str
    time: float
    epoch: int
    plan: Any = None


class PlanarController(LegControllerNode):
    """Tracks the plans of a leg on a boom. In lock step it first waits for the planners."""

    result = topics.LEG_COMMAND

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self.reset()
        self._waiting: SlipState | None = None  # a state whose command waits for the planners
        # Each planner's newest plan and newest pass. One may overtake the state that it answers.
        self._answers: dict[tuple[str, bool], _Answer] = {}
        self._guidance = GuidanceInbox()
        self.receive(topics.SLIP_STATE, self._on_state)
        self.subscribe(topics.GUIDANCE, self._guidance.add)
        self.subscribe(topics.FLIGHT_PLAN, partial(self._on_plan, "flight_planner"))
        self.subscribe(topics.STANCE_PLAN, partial(self._on_plan, "stance_planner"))

    def reset(self) -> None:
        """Make a new controller."""
        self._leg = LegController(self.parameters, self.supervisor)

    def motors_off(self, time: float) -> LegCommand:
        """Return the command of no effort."""
        return LegCommand(time)

    def take_heartbeat(self, message: Any) -> None:
        """Take a sign of life, which may also pass over a state."""
        if not math.isnan(message.passed_time):
            answer = _Answer(message.planner, message.passed_time, message.epoch)
            self._answers[message.planner, False] = answer
        self._on_answer(message.planner)

    def act_on_change(self) -> None:
        """After a fault, also answer a state that waits: its planner may have died."""
        if self.supervisor.mode is Mode.FAULT:
            self._command()
        super().act_on_change()

    def _on_state(self, state: SlipState, replan: bool, lockstep: bool, epoch: int) -> None:
        self.note_state(state.time, replan, lockstep, epoch)
        self._waiting = state
        if self._answers:
            self._take_answers()
        if not (lockstep and self.watchdog.awaited) or self.supervisor.mode is Mode.FAULT:
            self._command()

    def _on_plan(self, planner: str, message: Any) -> None:
        self._answers[planner, True] = _Answer(planner, message.time, message.epoch, message)
        self._on_answer(planner)

    def _on_answer(self, planner: str) -> None:
        self.watchdog.note_alive(self.now(), planner)
        self._take_answers()
        if not self.watchdog.awaited:
            self._command()

    def _take_answers(self) -> None:
        newest = self.time if self._waiting is None else self._waiting.time
        for key, (planner, time, epoch, plan) in list(self._answers.items()):
            # A time that is NaN counts as due, so that the plan is rejected.
            if epoch != self.epoch or time > newest:
                continue
            del self._answers[key]
            self.watchdog.note_answer(planner, time)
            try:
                if plan is not None and planner == "flight_planner":
                    self._leg.accept_flight(self._guidance.guided(from_message(FlightPlan, plan)))
                elif plan is not None:
                    self._leg.accept_stance(from_message(StancePlan, plan))
            except InputError as error:
                self.supervisor.trip(f"{planner} sent a bad plan: {error}")

    def _command(self) -> None:
        if self._waiting is not None:
            state, self._waiting = self._waiting, None
            self.answer(LegCommand(state.time) if self.stale else self._leg.command(state))
