"""The `slip_plant` node: a simulated robot, commands in and its sensors' samples out."""

import math
import struct
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Any

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.messages import topics
from slip_flat_control.messages.driver_wire import read_array, write_imu, write_joint_state
from slip_flat_control.messages.wire import WIRE_FORMATS
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.hopper import build_hopper
from slip_flat_control.plants.description.names import RAILS
from slip_flat_control.plants.interface import BodyTruth
from slip_flat_control.ros.common.handover import little_endian
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.node import OK, WARN, Diagnosis, RateMeter, Readiness
from slip_flat_control.ros.common.poses import BodyPublisher, Motion, velocity_of
from slip_flat_control.ros.common.trial_node import TrialNode
from slip_flat_control.ros.startup.graph import BRIDGE, CONTROL_NODES, optional_nodes
from slip_flat_control.ros.startup.warm_up import warm_up_plant
from slip_flat_control.safety.watchdog import LOCKSTEP_PATIENCE
from slip_flat_control.simulation.free_run import FreeRun
from slip_flat_control.simulation.pacing import Pacer
from slip_flat_control.simulation.trial import Trial

_PARTS = ("positions", "velocities", "efforts", "kp", "kd")  # as `driver.impedance_topics` has them
_WATCH_PERIOD = 0.25  # s between checks that the controller still answers


class PlantNode(TrialNode):
    """Waits for the graph, runs one trial, prints it, and ends with status 1 if it failed.

    Attributes:
        also_awaits: Nodes that must be ready, besides the control nodes and the observers.
        free: The clock of a plant that runs free; None in lock step.
        frame_time: Of the frame that is out and not yet answered, if there is one [s].
    """

    also_awaits: tuple[str, ...] = ()

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self.trial = self.make_trial()
        self.free = None if parameters.flag("graph.lockstep") else FreeRun(parameters, self.step)
        self._pacer, self._paused = Pacer(parameters.number("graph.pace")), False
        # The leg controller should time out first, because it can name the planner that is late.
        self._patience = 1.5 * (parameters.number("graph.stall_timeout") or LOCKSTEP_PATIENCE)
        self.frame_time: float | None = None
        self._sent = math.nan
        self._meter = RateMeter("leg_controller")
        self.subscribe(topics.PUSH, self._on_push)
        self.subscribe(topics.PACE, self._on_pace)
        self.subscribe(topics.RESTART, self._on_restart)
        others = (*CONTROL_NODES, *optional_nodes(parameters), *parameters.texts("graph.observers"))
        others += self.also_awaits
        self._readiness = Readiness(self, others, self._on_ready)

    def publish_frame(self, frame: Any) -> None:
        """Send a sample of the sensors."""
        raise NotImplementedError

    def step_free(self, free: FreeRun, frame_time: float) -> None:
        """Make a tick with whatever command has come, since the frame of `frame_time` [s]."""
        raise NotImplementedError

    def make_trial(self) -> Trial:
        """Return a trial at its start, with its plant's code compiled."""
        trial = Trial(self.parameters)
        if not self.begun:
            warm_up_plant(self.parameters)
        return trial

    def begin(self, trial: Trial) -> None:
        """Start the run by sending its first frame."""
        super().begin(trial)
        self._send_frame()

    def step(self, command: Any) -> None:
        """Hold `command` for one tick, and send the next frame."""
        trial, self.frame_time = self.trial, None
        apex = trial.advance(command)
        self._meter.count += 1
        if self.free is None:
            self._pacer.wait(trial.result.duration)
        if not (trial.finished or self._paused):
            self._send_frame()
        self.after_tick(apex)
        if trial.finished:
            self.finish()

    def late_share(self) -> float | None:
        """Return the share of ticks whose command came late, if the plant runs free."""
        return self.free.late / max(self.free.ticks, 1) if self.free else None

    def slowness(self) -> str:
        """Return a sentence if the plant runs free and commands have lately been far too late."""
        return self.free.slowness() if self.free else ""

    def diagnose(self) -> Diagnosis:
        """Report what the plant is waiting for, or how the run is going."""
        if self._readiness.missing:
            return WARN, str(self._readiness), {}
        level, line, figures = self._meter.diagnose()
        figures |= {"hops": len(self.trial.result.apexes), **self.timing()}
        return (OK, "paused", figures) if self._paused else (level, line, figures)

    def _on_ready(self) -> None:
        self.begin(self.trial)
        if self.free is None:
            self.every(_WATCH_PERIOD, self._watch)
        else:
            self.free.start()
            self.every(self.free.period, self._run_free)

    def _send_frame(self) -> None:
        frame = self.trial.sense()
        self.frame_time, self._sent = frame.time, monotonic()
        self.publish_frame(frame)

    def _run_free(self) -> None:
        assert self.free is not None
        for _ in range(self.free.longest_burst):
            if self.frame_time is None or not self.free.due():
                return
            self.step_free(self.free, self.frame_time)

    def _watch(self) -> None:
        if self.frame_time is not None and monotonic() - self._sent > self._patience:
            gone = sorted(set(CONTROL_NODES) - set(self.ros.get_node_names()))
            cause = f"no command came for {self._patience:g} s"
            self.trial.fail(f"{cause}; missing: {', '.join(gone)}" if gone else cause)
            self.exit_status = 1

    def _on_push(self, push: Any) -> None:
        try:
            SCHEMA["pushes.horizontal"].check([push.x])
            SCHEMA["pushes.vertical"].check([push.z])
            SCHEMA["pushes.sideways"].check([push.y])
        except InputError as error:
            self.log.warning(f"the push is refused: {error}")
            return
        self.trial.push(push.x, push.z, push.y)

    def _on_restart(self, _: Any) -> None:
        if self.free is not None:
            self.log.warning("the restart is refused: the plant runs free")
        elif self.begun and not self.trial.finished:
            self.begin(self.make_trial())

    def _on_pace(self, message: Any) -> None:
        try:
            if self.free is not None:
                raise InputError("a plant that runs free keeps its own time")
            if message.data != 0.0:
                SCHEMA["graph.pace"].check(message.data)
                self._pacer.pace = message.data
        except InputError as error:
            self.log.warning(f"the pace is refused: {error}")
            return
        self._paused = message.data == 0.0
        held = self.frame_time is None and not (self._readiness.missing or self.trial.finished)
        if held and not self._paused:
            self._send_frame()


class PlanarPlant(PlantNode):
    """A leg on a boom, which takes `leg_command` and gives `sensor_frame`."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._frames = self.outlet(topics.SENSOR_FRAME)
        # Running free, only the newest command counts, and a queue would only make it older.
        commands = topics.LEG_COMMAND._replace(depth=1) if self.free else topics.LEG_COMMAND
        self.receive(commands, self._on_command)
        self._joints: Any = None
        with suppress(InputError):  # The ideal plant also runs with links that no leg could have.
            self._leg, self._hip_height = make_leg(parameters), build_hopper(parameters).hip_height
            self._joints = self.publisher(topics.JOINT_STATES)

    def publish_frame(self, frame: Any) -> None:
        """Send the frame, and whether its answer is waited for."""
        self._frames.send(frame, self.free is None)

    def step_free(self, free: FreeRun, frame_time: float) -> None:
        """Make a tick with the newest command."""
        free.tick(frame_time, self.trial.plant.state.leg_angle)

    def publish_truth(self, with_pose: bool) -> None:
        """Add the joints of the robot's description, for `robot_state_publisher`."""
        super().publish_truth(with_pose)
        if with_pose and self._joints is not None and self._joints.get_subscription_count():
            state = self.trial.plant.state
            length = math.hypot(state.x - state.foot_x, state.z - state.foot_z)
            places = (state.x, state.z - self._hip_height, *self._leg.pose(state.leg_angle, length))
            names = (*RAILS, *self._leg.joints)
            self._joints.publish(write_joint_state(state.time, names, places, (), ()))

    def _on_command(self, command: LegCommand) -> None:
        if self.free is not None:
            self.free.command = command
        elif command.time == self.frame_time:
            self.step(command)


class SpatialPlant(PlantNode):
    """A free body, which plays its own drivers on their standard topics.

    In lock step it moves on when every part of a command has come. Running free it holds the last
    command for ever, as a driver does.
    """

    truth, also_awaits = topics.BODY_TRUTH, (BRIDGE,)

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        joints, imu, self._commands = topics.driver_topics(parameters)
        self._joints, self._imu = self.publisher(joints), self.publisher(imu)
        self._names = parameters.texts("driver.joint_labels") or tuple(self.trial.plant.joint_names)
        self._command = JointCommand(*[(0.0,) * len(self._names)] * len(_PARTS))
        self._needed = _PARTS if len(self._commands) > 1 else ("efforts",)
        self._arrived: set[str] = set()
        self._unanswered = 0  # ticks in a row
        for part, topic in zip(self._needed, self._commands, strict=True):
            take = partial(self._on_command, part, message_class(topic.type))
            self.subscribe(topic._replace(depth=1), take, raw=True)
        # Unless it is the driver's own topic, `joint_states` has the description's signs.
        shown = () if joints.name == topics.JOINT_STATES.name else (topics.JOINT_STATES,)
        self._poses = BodyPublisher(self, topics.TRUE_BODY, topics.TRUE_JOINTS, *shown)
        self._before: BodyTruth = self.trial.plant.state
        self.subscribe(topics.TARGET_VELOCITY, lambda twist: self.aim(velocity_of(twist)))
        self.subscribe(topics.STOP_REASON, lambda reason: self.note_stop(reason.data))

    def connected(self) -> bool:
        """Return whether the controller hears the sensors, and this node its commands."""
        heard = (
            self.ros.get_subscriptions_info_by_topic(each.topic_name)
            for each in (self._joints, self._imu)
        )
        bridged = all(BRIDGE in [each.node_name for each in found] for found in heard)
        return bridged and all(map(self.publishers_of, self._commands)) and super().connected()

    def publish_frame(self, frame: Any) -> None:
        """Send the IMU's sample, and then the joints'."""
        self._arrived.clear()
        vectors = (frame.orientation, frame.angular_velocity, frame.acceleration)
        self._imu.publish(write_imu(frame.time, *vectors))
        lists = (frame.positions, frame.velocities, frame.efforts)
        self._joints.publish(write_joint_state(frame.time, self._names, *lists))

    def step_free(self, free: FreeRun, frame_time: float) -> None:
        """Make a tick with the parts that have come, and the last of the others."""
        self._unanswered = 0 if "efforts" in self._arrived else self._unanswered + 1
        free.count(self._unanswered * self.parameters.tick)
        self.step(self._command if self._arrived else None)

    def publish_truth(self, with_pose: bool) -> None:
        """Publish the plant's state, if anyone listens."""
        before, self._before = self._before, (state := self.trial.plant.state)
        if self._truths.get_subscription_count():
            self._truths.publish(WIRE_FORMATS[self.truth.type].pack(state))
        if with_pose:
            step = state.time - before.time
            velocity = (state.origin - before.origin) / step if step > 0.0 else np.zeros(3)
            body = Motion(state.time, state.origin, state.orientation, velocity, state.spin)
            self._poses.publish(body, state.angles, state.rates)

    def _on_command(self, part: str, kind: Any, data: bytes) -> None:
        values: tuple[float, ...] = ()
        with suppress(struct.error):
            values = read_array(little_endian(data, kind))
        if len(values) != len(self._names) or not self.begun:
            return
        self._command = self._command._replace(**{part: values})
        self._arrived.add(part)
        is_whole = len(self._arrived) == len(self._needed)
        if self.free is None and is_whole and self.frame_time is not None:
            self.step(self._command)
