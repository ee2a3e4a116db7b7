"""The `leg_controller` node: states and plans in, `leg_command` out. It holds the supervisor."""

from functools import partial
from typing import Any

from rclpy.duration import Duration
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from slip_flat_control.control.leg_controller import LegController
from slip_flat_control.errors import InputError
from slip_flat_control.messages import safety_topics, topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.messages.footsteps import GuidanceInbox
from slip_flat_control.model.signals import LegCommand, Mode, SlipState
from slip_flat_control.planning.plans import FlightPlan, StancePlan
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.node import ERROR, WARN, Diagnosis, RateMeter, SlipNode
from slip_flat_control.ros.common.plan_inbox import PlanInbox
from slip_flat_control.ros.startup.rehearsal import rehearse
from slip_flat_control.safety.findings import Finding, Severity
from slip_flat_control.safety.supervisor import MOTORS_OFF, SOURCES, Supervisor
from slip_flat_control.safety.watchdog import WakingClock, Watchdog

SERVICES = ("arm", "start", "stop", "disarm", "reset", "emergency_stop")
"""Each calls the supervisor's method of the same name."""

_CHECKS_A_TIMEOUT = 8  # with the default timeout of 40 ms, a silence is seen within 45 ms
_TIME_TO_HEAR = 0.2  # s that the last safe command gets to be acknowledged


class LegControllerNode(SlipNode):
    """Answers every state with a command. In lock step it first waits for the planners."""

    def __init__(self) -> None:
        super().__init__("leg_controller")
        parameters = self.parameters
        self._supervisor = Supervisor(parameters, parameters.flag("graph.autostart"))
        self._supervisor.on_reset(self._announce_reset)
        self._leg, self._watchdog = (
            LegController(parameters, self._supervisor),
            Watchdog(parameters),
        )
        rehearse(parameters)
        self._epoch: int | None = None
        self._stale = False  # whether the states of `_epoch` come from filters that predate a reset
        self._time = 0.0  # of the newest state that was answered
        self._waiting: SlipState | None = None  # a state whose command waits for the planners
        self._inbox, self._guidance = PlanInbox(), GuidanceInbox()
        self._told: tuple[Mode | None, str] = (None, "")
        self._meter = RateMeter("state_estimator")
        self._connect()
        period = self._watchdog.timeout / _CHECKS_A_TIMEOUT
        self._now = WakingClock(period)
        self.every(period, self._watch)
        self._tell_mode()

    def diagnose(self) -> Diagnosis:
        """Report the safety state, the cause of any stop or refusal, and the rate of commands."""
        supervisor = self._supervisor
        level, line, figures = self._meter.diagnose()
        figures |= {"state": supervisor.mode.name.lower(), "cause": supervisor.cause}
        if supervisor.mode is Mode.FAULT:
            return ERROR, supervisor.cause, figures
        if supervisor.mode is Mode.DISARMED and self._epoch is not None and supervisor.objection:
            return WARN, f"cannot arm: {supervisor.objection}", figures
        return level, line, figures

    def close(self) -> None:
        """Send the safe command last."""
        self._supervisor.disarm()
        self._tell_mode()
        self._commands.send(LegCommand(self._time))
        self._commands.publisher.wait_for_all_acked(Duration(seconds=_TIME_TO_HEAR))

    def _connect(self) -> None:
        self._commands = self.outlet(topics.LEG_COMMAND)
        self._statuses = self.publisher(topics.SAFETY_STATUS)
        self._resets = self.publisher(safety_topics.RESET)
        self.receive(topics.SLIP_STATE, self._on_state)
        self.subscribe(topics.GUIDANCE, self._guidance.add)
        self.subscribe(topics.FLIGHT_PLAN, partial(self._on_plan, "flight_planner"))
        self.subscribe(topics.STANCE_PLAN, partial(self._on_plan, "stance_planner"))
        self.subscribe(topics.HEARTBEAT, self._on_heartbeat)
        self.subscribe(topics.FAULT, self._on_fault)
        self.subscribe(safety_topics.FINDING, self._on_finding)
        for name in SERVICES:
            self.create_service(Trigger, name, partial(self._serve, name))

    def _on_state(self, state: SlipState, replan: bool, lockstep: bool, epoch: int) -> None:
        supervisor, watchdog = self._supervisor, self._watchdog
        if epoch != self._epoch:
            self._reset(epoch)
        if not self._stale and supervisor.check_clock(state.time, lockstep):
            self._tell_mode()
        watchdog.note_state(self._now(), state.time, lockstep, replan)
        self._waiting = state
        if not supervisor.driving:
            watchdog.report_to(supervisor, self._now())
        if self._inbox:
            self._take_answers()
        if not (lockstep and watchdog.awaited) or supervisor.mode is Mode.FAULT:
            self._command()

    def _on_plan(self, planner: str, message: Any) -> None:
        self._inbox.add_plan(planner, message)
        self._on_answer(planner)

    def _on_heartbeat(self, message: Any) -> None:
        if message.planner in topics.PLANNERS:
            self._inbox.add_heartbeat(message)
            self._on_answer(message.planner)

    def _on_answer(self, planner: str) -> None:
        self._watchdog.note_alive(self._now(), planner)
        self._take_answers()
        if not self._watchdog.awaited:
            self._command()

    def _on_fault(self, message: Any) -> None:
        self._supervisor.trip(message.data or "an unnamed fault")
        self._act_on_change()

    def _on_finding(self, message: Any) -> None:
        if message.source in SOURCES:
            finding = Finding(message.cause, Severity(min(message.severity, Severity.FAULT)))
            self._supervisor.report(message.source, finding, message.time)
            self._act_on_change()

    def _serve(self, name: str, _: Any, response: Any) -> Any:
        self._watchdog.report_to(self._supervisor, self._now())
        response.success, response.message = getattr(self._supervisor, name)()
        self._act_on_change()
        if not response.success:
            self.get_logger().warning(response.message)
        return response

    def _watch(self) -> None:
        self._watchdog.report_to(self._supervisor, self._now())
        self._act_on_change()

    def _take_answers(self) -> None:
        newest = self._time if self._waiting is None else self._waiting.time
        for planner, time, _, plan in self._inbox.take_due(self._epoch, newest):
            self._watchdog.note_answer(planner, time)
            try:
                if plan is not None and planner == "flight_planner":
                    self._leg.accept_flight(self._guidance.guided(from_message(FlightPlan, plan)))
                elif plan is not None:
                    self._leg.accept_stance(from_message(StancePlan, plan))
            except InputError as error:
                self._supervisor.trip(f"{planner} sent a bad plan: {error}")

    def _command(self) -> None:
        if self._waiting is not None:
            state, self._waiting = self._waiting, None
            command = LegCommand(state.time) if self._stale else self._leg.command(state)
            self._commands.send(command)
            self._time = state.time
            self._meter.count += 1
            self._tell_mode()

    def _announce_reset(self) -> None:
        self._stale = True
        self._resets.publish(Empty())

    def _reset(self, epoch: int) -> None:
        self._leg = LegController(self.parameters, self._supervisor)
        self._epoch, self._stale = epoch, False
        self._watchdog.reset()

    def _act_on_change(self) -> None:
        if self._supervisor.mode is Mode.FAULT:
            self._command()  # A plant in lock step must not wait for a planner that has died.
        self._tell_mode()

    def _tell_mode(self) -> None:
        mode, cause = self._supervisor.mode, self._supervisor.cause
        if (mode, cause) == self._told:
            return
        (before, _), self._told = self._told, (mode, cause)
        if mode in MOTORS_OFF and before not in (None, *MOTORS_OFF):
            # At once, for there may never be another state to answer.
            self._commands.send(LegCommand(self._time))
        status = message_class(topics.SAFETY_STATUS.type)
        self._statuses.publish(status(time=self._time, mode=int(mode), cause=cause))
        if mode is Mode.FAULT:
            self.get_logger().error(f"safety stop: {cause}")
        else:
            self.get_logger().info(f"safety mode: {mode.name.lower()}")
        self.report()


NODES = (LegControllerNode,)
