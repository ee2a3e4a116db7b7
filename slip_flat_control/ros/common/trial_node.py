"""The base of the nodes that measure a simulated run and report it."""

import json
import math
import os
from pathlib import Path
from time import monotonic
from typing import Any

from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from slip_flat_control.messages import topics
from slip_flat_control.messages.footsteps import ground_fields
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import motor_sample
from slip_flat_control.ros.common.messages import message_class, to_message
from slip_flat_control.ros.common.node import SlipNode
from slip_flat_control.ros.common.poses import Throttle, stamp_at, twist_of
from slip_flat_control.ros.startup.graph import RESULT_VARIABLE, optional_nodes
from slip_flat_control.safety.supervisor import EMERGENCY_STOP
from slip_flat_control.simulation.metrics import FlownApex, hop_line
from slip_flat_control.simulation.trial import Trial


class TrialNode(SlipNode):
    """Publishes a trial's truth, prints its hops and summary, and gives its `commands.*`.

    A subclass calls `begin` with a `Trial`, advances it, and calls `after_tick` each time.

    Attributes:
        truth: The topic of the plant's state.
        has_clock: Whether it publishes `/clock`, which a graph in a namespace never does.
        trial: The run in progress.
    """

    sees_world = True
    truth, has_clock = topics.PLANT_STATE, True
    trial: Trial

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._velocity = Velocity(self.parameters.target.speed)  # the one in force
        self._first_velocity: Velocity | None = None
        self._began = self._ticked = math.nan  # on the wall clock
        self._first_time = 0.0  # on the plant's clock
        self._mode, self._asked_to_stop = Mode.HOPPING, False
        self._cause = ""  # of the safety stop that is in force
        self._target: Any = None  # the newest `Target` message
        self._truths, self._apexes = self.publisher(self.truth), self.publisher(topics.APEX)
        alone = self.has_clock and ros.get_namespace() == "/"
        self._clock, self._throttle = self.publisher(topics.CLOCK) if alone else None, Throttle()
        self._motors = self.publisher(topics.MOTOR_SAMPLE)
        has_commands = parameters["commands.hops"] or parameters["commands.times"]
        self._twists = self.publisher(topics.CMD_VEL) if has_commands else None
        self._stop: Any = self.ros.create_client(Trigger, "stop")
        self._disarm: Any = self.ros.create_client(Trigger, "disarm")
        self.subscribe(topics.SAFETY_STATUS, self._on_status)
        self.subscribe(topics.TARGET, self._on_target)
        if self.parameters["terrain.sight"]:
            listener = optional_nodes(parameters) or ("leg_controller",)
            self._grounds = self.publisher(topics.GROUND._replace(consumers=listener))
        if optional_nodes(parameters):
            self.subscribe(topics.FOOTSTEP_PLAN, self._on_footsteps)

    @property
    def begun(self) -> bool:
        """Whether `begin` has been called."""
        return not math.isnan(self._began)

    def begin(self, trial: Trial) -> None:
        """Start the run, or start it again after a reset."""
        if self.begun:
            self.say("reset: the run starts again")
            self._command_velocity(self._first_velocity)
        self.trial, self._first_time = trial, trial.plant.state.time
        self._began = self._ticked = monotonic()
        trial.mode, self._asked_to_stop = self._mode, False
        self.aim(self._velocity)
        self._show_ground()
        self._publish_state()

    def after_tick(self, apex: FlownApex | None) -> None:
        """Report the tick that `trial` has just made, and the apex that it passed, if any."""
        trial, self._ticked = self.trial, monotonic()
        self._show_ground()
        self._publish_state()
        if apex is not None:
            self.say(hop_line(len(trial.result.apexes), apex))
            self._apexes.publish(to_message(apex))
        if trial.has_commands and (wanted := trial.commanded_velocity(self._velocity)):
            self._first_velocity = self._first_velocity or self._velocity
            self._command_velocity(wanted)
        if trial.stopping and (apex is not None or not self._asked_to_stop):
            self._asked_to_stop = True
            self._stop.call_async(Trigger.Request())

    def aim(self, velocity: Velocity) -> None:
        """Judge the coming hops by this `velocity`, and by the height of the newest target."""
        self._velocity, target = velocity, self._target
        if self.begun and target is not None:
            self.trial.aim_at(Apex(target.height, velocity.forward), target.message, velocity)

    def note_stop(self, reason: str) -> None:
        """Take why the controller stops the robot on its course; "" if it does not."""
        # A run with no end waits for its operator's next goal.
        has_end = self.parameters["run.hops"] or self.parameters.position is not None
        if reason and has_end and self.begun:
            self.trial.end_standing(reason)

    def publish_truth(self, with_pose: bool) -> None:
        """Publish the plant's state, if anyone listens; `with_pose` every `POSE_PERIOD`."""
        if self._truths.get_subscription_count():
            # The motors' sample goes first, so that a recorder has it when it makes the row.
            if self._motors.get_subscription_count() and (sample := motor_sample(self.trial.plant)):
                self._motors.publish(to_message(sample))
            self._truths.publish(to_message(self.trial.plant.state))

    def finish(self) -> None:
        """End the process, with status 1 if the run failed."""
        # Otherwise the leg controller would report the end of the frames as a dead sensor.
        self._disarm.call_async(Trigger.Request())
        self.exit_status = 1 if self.trial.result.failure else 0

    def late_share(self) -> float | None:
        """Return the share of ticks whose command came late, or None if the plant waits for it."""
        return None

    def slowness(self) -> str:
        """Return a sentence if late commands are the likely cause of a failure, or ""."""
        return ""

    def timing(self) -> dict[str, float]:
        """Return the figures that a run on the graph has beyond its `RunResult`."""
        simulated = self.trial.plant.state.time - self._first_time
        return {
            "real_time_factor": simulated / max(self._ticked - self._began, 1e-9),
            "late_commands": self.late_share() or 0.0,
        }

    def close(self) -> None:
        """Print the summary, and leave the result where `slip-flat hop` asked for it."""
        if not self.begun:
            return
        result, timing, late = self.trial.result, self.timing(), self.late_share()
        self._explain_ending()
        self.trial.judge()
        lines = result.summary(result.duration / (timing["real_time_factor"] or 1.0))
        self.say(lines if late is None else f"{lines}\nlate commands: {late:.2%}")
        if RESULT_VARIABLE in os.environ:
            Path(os.environ[RESULT_VARIABLE]).write_text(json.dumps(result.as_json() | timing))
        self._truths.wait_for_all_acked(Duration(seconds=1.0))

    def say(self, line: str) -> None:
        """Print a line of the run's report."""
        try:
            print(line, flush=True)
        except BrokenPipeError:
            # The reader has closed the pipe, as `| head` does.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            self.trial.fail("the output was closed")
            self.exit_status = 1

    def _publish_state(self) -> None:
        due = self._throttle.due(time := self.trial.plant.state.time)
        if due and self._clock is not None:
            self._clock.publish(Clock(clock=stamp_at(time)))
        self.publish_truth(due)

    def _explain_ending(self) -> None:
        """Add to the result's failure the safety stop or the slow machine that lies behind it."""
        result, by_operator = self.trial.result, self._cause == EMERGENCY_STOP
        if by_operator and not self.trial.finished:
            # The operator stopped the robot and then the run, so nothing has gone wrong.
            self.say("the run was ended after an emergency stop")
            return
        causes = [result.failure]
        if self._cause and not result.failure.startswith("safety stop"):
            causes.insert(0, f"safety stop: {self._cause}")
            self.exit_status = 1
        if any(causes) and not by_operator:
            causes.append(self.slowness())
        result.failure = "; ".join(filter(None, causes))

    def _command_velocity(self, velocity: Velocity | None) -> None:
        if self._twists is not None and velocity is not None:
            self._twists.publish(twist_of(velocity))

    def _show_ground(self) -> None:
        if (ground := self.trial.course.view(self.trial.plant.state)) is not None:
            self._grounds.publish(message_class(topics.GROUND.type)(**ground_fields(ground)))

    def _on_footsteps(self, message: Any) -> None:
        if not self.begun or math.isnan(message.time):
            return
        self.trial.course.expect(message.x[1] if len(message.x) > 1 else None)
        self.note_stop(message.stop_reason)

    def _on_target(self, message: Any) -> None:
        self._target = message
        self.aim(self._velocity._replace(forward=message.speed))

    def _on_status(self, message: Any) -> None:
        self._mode = Mode(message.mode)
        if self.begun:
            self.trial.mode = self._mode
        if not (self.begun and self.trial.finished):
            self._cause = message.cause if message.mode == Mode.FAULT else ""
