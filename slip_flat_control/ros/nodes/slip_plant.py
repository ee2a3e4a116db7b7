"""The `slip_plant` node: a simulated robot, `leg_command` in and `sensor_frame` out."""

import json
import math
import os
from pathlib import Path
from time import monotonic
from typing import Any

from geometry_msgs.msg import Twist
from rclpy.duration import Duration
from std_srvs.srv import Trigger

from slip_flat_control.control.safety.watchdog import LOCKSTEP_PATIENCE
from slip_flat_control.errors import InputError
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.model.signals import LegCommand, Mode
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.ros.common.messages import to_message
from slip_flat_control.ros.common.node import OK, WARN, Diagnosis, RateMeter, SlipNode
from slip_flat_control.ros.common.readiness import Readiness
from slip_flat_control.ros.startup.graph import CONTROL_NODES, PLANT, RESULT_VARIABLE
from slip_flat_control.ros.startup.rehearsal import rehearse_plant
from slip_flat_control.simulation.free_run import FreeRun
from slip_flat_control.simulation.metrics import FlownApex
from slip_flat_control.simulation.pacing import Pacer
from slip_flat_control.simulation.report import hop_line, summary
from slip_flat_control.simulation.trial import Trial

_WATCH_PERIOD = 0.25  # s between checks that the controller still answers
_EMERGENCY = "emergency stop"  # The cause that the `emergency_stop` service gives.


class SlipPlantNode(SlipNode):
    """Waits for the graph, runs one trial, prints it, and ends with status 1 if it failed."""

    sees_world = True

    def __init__(self) -> None:
        super().__init__(PLANT)
        parameters = self.parameters
        self._trial = Trial(parameters)
        rehearse_plant(parameters)
        self._free = None if parameters.flag("graph.lockstep") else FreeRun(parameters, self._step)
        self._pacer, self._paused = Pacer(parameters.number("graph.pace")), False
        self._speeds = parameters.speed_commands
        # The leg controller should time out first, because it can name the planner that is late.
        self._patience = 1.5 * (parameters.number("graph.stall_timeout") or LOCKSTEP_PATIENCE)
        self._frame_time: float | None = None  # of the frame that is out and not yet answered
        self._began = self._sent = math.nan
        self._cause, self._meter = "", RateMeter("leg_controller")
        self._frames = self.publisher(topics.SENSOR_FRAME)
        self._truths, self._apexes = self.publisher(topics.PLANT_STATE), self.publisher(topics.APEX)
        self._twists = self.publisher(topics.CMD_VEL) if self._speeds else None
        self._stop: Any = self.create_client(Trigger, "stop")
        self._disarm: Any = self.create_client(Trigger, "disarm")
        # Running free, only the newest command counts, and a queue would only make it older.
        commands = topics.LEG_COMMAND._replace(depth=1) if self._free else topics.LEG_COMMAND
        self.subscribe(commands, self._on_command)
        self.subscribe(topics.SAFETY_STATUS, self._on_status)
        self.subscribe(topics.PUSH, self._on_push)
        self.subscribe(topics.PACE, self._on_pace)
        others = (*CONTROL_NODES, *parameters.texts("graph.observers"))
        self._readiness = Readiness(self, others, self._begin)

    def diagnose(self) -> Diagnosis:
        """Report what the plant is waiting for, or how the run is going."""
        if self._readiness.missing:
            return WARN, str(self._readiness), {}
        level, line, figures = self._meter.diagnose()
        figures |= {"hops": len(self._trial.result.apexes), **self._timing()}
        return (OK, "paused", figures) if self._paused else (level, line, figures)

    def close(self) -> None:
        """Print the summary, and leave the result where `slip-flat hop` asked for it."""
        if math.isnan(self._began):
            return
        result, timing = self._trial.result, self._timing()
        self._explain_ending()
        late = f"\nlate commands: {timing['late_commands']:.2%}" if self._free else ""
        self._say(summary(result, result.duration / (timing["real_time_factor"] or 1.0)) + late)
        if RESULT_VARIABLE in os.environ:
            Path(os.environ[RESULT_VARIABLE]).write_text(json.dumps(result.as_json() | timing))
        self._truths.wait_for_all_acked(Duration(seconds=1.0))

    def _explain_ending(self) -> None:
        """Add to the result's failure the safety stop or the slow machine that lies behind it."""
        result, by_operator = self._trial.result, self._cause == _EMERGENCY
        if by_operator and not self._trial.finished:
            # The operator stopped the robot and then the run, so nothing has gone wrong.
            self._say("the run was ended after an emergency stop")
            return
        causes = [result.failure]
        if self._cause and not result.failure.startswith("safety stop"):
            causes.insert(0, f"safety stop: {self._cause}")
            self.exit_status = 1
        if any(causes) and self._free is not None and not by_operator:
            causes.append(self._free.slowness())
        result.failure = "; ".join(filter(None, causes))

    def _timing(self) -> dict[str, float]:
        free, wall_time = self._free, max(self._sent - self._began, 1e-9)
        return {
            "real_time_factor": self._trial.result.duration / wall_time,
            "late_commands": free.late / max(free.ticks, 1) if free else 0.0,
        }

    def _begin(self) -> None:
        self._began = monotonic()
        self._truths.publish(to_message(self._trial.plant.state))
        self._send_frame()
        if self._free is None:
            self.every(_WATCH_PERIOD, self._watch)
        else:
            self._free.start()
            self.every(self._free.period, self._run_free)

    def _send_frame(self) -> None:
        frame = self._trial.plant.sense()
        self._frame_time, self._sent = frame.time, monotonic()
        self._frames.publish(to_message(frame, lockstep=self._free is None))

    def _on_command(self, message: Any) -> None:
        self._meter.count += 1
        if self._free is not None:
            self._free.command = from_message(LegCommand, message)
        elif message.time == self._frame_time:
            self._step(from_message(LegCommand, message))

    def _run_free(self) -> None:
        assert self._free is not None
        for _ in range(self._free.longest_burst):
            if self._frame_time is None or not self._free.due():
                return
            self._free.tick(self._frame_time, self._trial.plant.state.leg_angle)

    def _step(self, command: LegCommand) -> None:
        trial, self._frame_time = self._trial, None
        apex = trial.advance(command)
        if self._free is None:
            self._pacer.wait(trial.result.duration)
        if not (trial.finished or self._paused):
            self._send_frame()
        if self._truths.get_subscription_count():
            self._truths.publish(to_message(trial.plant.state))
        if apex is not None:
            self._on_apex(apex)
        if trial.finished:
            # Otherwise the leg controller would report the end of the frames as a dead sensor.
            self._disarm.call_async(Trigger.Request())
            self.exit_status = 1 if trial.result.failure else 0

    def _on_apex(self, apex: FlownApex) -> None:
        number = len(self._trial.result.apexes)
        self._say(hop_line(number, apex))
        self._apexes.publish(to_message(apex))
        if self._twists is not None and number in self._speeds:
            twist = Twist()
            twist.linear.x = self._speeds[number]
            self._twists.publish(twist)
        if self._trial.stopping:
            self._stop.call_async(Trigger.Request())

    def _watch(self) -> None:
        if self._frame_time is not None and monotonic() - self._sent > self._patience:
            gone = sorted(set(CONTROL_NODES) - set(self.get_node_names()))
            cause = f"no command came for {self._patience:g} s"
            self._trial.fail(f"{cause}; missing: {', '.join(gone)}" if gone else cause)
            self.exit_status = 1

    def _on_status(self, message: Any) -> None:
        if not self._trial.finished:
            self._cause = message.cause if message.mode == Mode.FAULT else ""

    def _on_push(self, push: Any) -> None:
        try:
            SCHEMA["pushes.horizontal"].check([push.x])
            SCHEMA["pushes.vertical"].check([push.z])
        except InputError as error:
            self.get_logger().warning(f"the push is refused: {error}")
            return
        self._trial.plant.push(push.x, push.z)

    def _on_pace(self, message: Any) -> None:
        try:
            if self._free is not None:
                raise InputError("a plant that runs free keeps its own time")
            if message.data != 0.0:
                SCHEMA["graph.pace"].check(message.data)
                self._pacer.pace = message.data
        except InputError as error:
            self.get_logger().warning(f"the pace is refused: {error}")
            return
        self._paused = message.data == 0.0
        held = self._frame_time is None and not (self._readiness.missing or self._trial.finished)
        if held and not self._paused:
            self._send_frame()

    def _say(self, line: str) -> None:
        try:
            print(line, flush=True)
        except BrokenPipeError:
            # The reader has closed the pipe, as `| head` does.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            self._trial.fail("the output was closed")
            self.exit_status = 1


NODES = (SlipPlantNode,)
