"""Three ways from a robot's readings to its motors, behind one interface.

Each has `send(frame)`, which gives the motors' command, `call(service)`, `mode`, `cause`, and
`said`, which is all that it has told the user.
"""

import math
import os
import time
from contextlib import contextmanager

import pytest

from slip_flat_control.api import Controller, JointCommand, JointController, Mode, SensorFrame
from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.legs.axes import to_world
from slip_flat_control.legs.factory import make_leg


class ThroughJointController:
    def __init__(self, parameters):
        self.controller = JointController(parameters)
        self.send = self.controller.step

    def call(self, service):
        return getattr(self.controller.supervisor, service)()

    mode = property(lambda self: self.controller.supervisor.mode)
    cause = property(lambda self: self.controller.supervisor.cause)
    said = property(lambda self: "\n".join([self.cause, *self.controller.warnings]))


class ThroughController(ThroughJointController):
    """The leg's kinematics and servos with no check of their own, as in a user's simulator."""

    said = ThroughJointController.cause

    def __init__(self, parameters):
        self.controller, self._leg = Controller(parameters), make_leg(parameters)
        self._held, self.age = (0.0, 0.0, 0.0), 0.0

    def send(self, frame):
        nothing = (math.nan,) * 3
        reading = self._leg.read(frame.positions, frame.velocities, frame.efforts)
        (force_x, _, force_z), pitch = frame.foot_force, self._leg.foot_pitch(frame.positions)
        sensors = (frame.acceleration, frame.body_position, frame.body_velocity)
        planar = [value for vector in sensors for value in (vector or nothing)[::2]]
        _, force = to_world(pitch, force_x, force_z)
        values = (*reading, force, math.nan, *planar, 0.0, 0.0, *self._held)
        command = self.controller.step(SensorFrame(frame.time, self.age, *values))
        self._held = (command.leg_offset, command.hip_torque, command.swing_rate)
        return self._leg.drive(command)


@contextmanager
def own_graph(folder):
    """Yield a `Graph` and a `Probe` in a ROS domain of their own, for several tests to share."""
    from ros_support import Graph, Probe

    from slip_flat_control.ros.startup.locking import claim

    first = time.monotonic_ns() // 1000 + os.getpid()
    with pytest.MonkeyPatch.context() as patch:
        for domain in (20 + (first + step) % 80 for step in range(80)):
            patch.setenv("ROS_DOMAIN_ID", str(domain))
            with claim("test") as free:
                if free:
                    with Graph(folder / "graph.log") as graph, Probe(domain, graph) as probe:
                        yield graph, probe
                    return
    pytest.fail("every ROS domain is taken")


class ThroughNodes:
    """Plays a driver to the real graph, and waits for the efforts that answer each sample.

    Attributes:
        skew: How much later than the joints the other sensors are stamped [s].
    """

    def __init__(self, parameters, graph, probe):
        from geometry_msgs.msg import WrenchStamped
        from nav_msgs.msg import Odometry
        from sensor_msgs.msg import Imu, JointState
        from std_msgs.msg import Float64MultiArray

        from slip_flat_control.messages import topics
        from slip_flat_control.ros.startup.graph import (
            BRIDGE,
            CONTROL_NODES,
            control_graph,
            driver_graph,
        )

        self.graph, self.probe, self.skew = graph, probe, 0.0
        self._names, self._time = list(Wiring(parameters).names), None
        self._statuses, self._heard, self._parts = probe.listen(topics.SAFETY_STATUS), [], {}
        kinds = {"joint": JointState, "imu": Imu, "force": WrenchStamped, "odometry": Odometry}
        self._out = {
            signal: (
                kind,
                probe.node.create_publisher(kind, parameters[f"driver.{signal}_topic"], 9),
            )
            for signal, kind in kinds.items()
        }
        self.fields, names = ["efforts"], parameters["driver.effort_topics"]
        if parameters["driver.command"] == "impedance":
            self.fields = ["positions", "velocities", "efforts", "kp", "kd"]
            names = parameters["driver.impedance_topics"]
        for field, name in zip(self.fields, names, strict=True):
            probe.node.create_subscription(Float64MultiArray, name, self._keeper(field), 10)
        # The bridge has less patience than the leg controller, so it is always the first to stop.
        alone = {"graph.stall_timeout": 4, "graph.shared_process": False}
        bridge, *_ = driver_graph(parameters.replace(alone))
        patient = parameters.replace({"graph.stall_timeout": 60, "graph.shared_process": True})
        graph.start([bridge, *control_graph(patient)])
        probe.wait_for(lambda: probe.ready >= {BRIDGE, *CONTROL_NODES} and self._statuses)
        probe.wait_for(lambda: self._heard and self._out["joint"][1].get_subscription_count())
        probe.spin(0.3)
        self._read_from = 0

    mode = property(lambda self: Mode(self._statuses[-1].mode))
    cause = property(lambda self: self._statuses[-1].cause)
    said = property(lambda self: self.graph.output[self._read_from :])

    def call(self, service):
        reply = self.probe.call(service)
        if reply.success and service != "reset":
            self.probe.wait_for(lambda: self.mode.name.lower() in (reply.message, "fault"))
        return reply

    def reset(self):
        """Leave the graph disarmed, as if nothing had been said or heard."""
        self.call("emergency_stop")
        self.call("reset")
        self.probe.wait_for(lambda: self.mode is Mode.DISARMED)
        self.probe.spin(0.05)
        self.skew, self._read_from = 0.0, len(self.graph.output)

    def send(self, frame):
        self._heard.clear()
        for signal, message in self._messages(frame):
            stamp = message.header.stamp
            seconds = frame.time + (signal != "joint") * self.skew
            stamp.sec, stamp.nanosec = divmod(round(seconds * 1e9), 10**9)
            self._out[signal][1].publish(message)
        # A repeated stamp gets no answer, so the driver goes on without one, in slow motion.
        end = time.monotonic() + (0.15 if frame.time == self._time else math.inf)
        self.probe.wait_for(lambda: set(self._heard) >= set(self.fields) or time.monotonic() > end)
        self._time = frame.time
        return JointCommand(**self._parts)

    def _keeper(self, field):
        def keep(message):
            self._parts[field] = tuple(message.data)
            self._heard.append(field)

        return keep

    def _messages(self, frame):
        messages = {signal: kind() for signal, (kind, _) in self._out.items()}
        for signal, vector, values in (
            ("imu", messages["imu"].linear_acceleration, frame.acceleration),
            ("force", messages["force"].wrench.force, frame.foot_force),
            ("odometry", messages["odometry"].twist.twist.linear, frame.body_velocity),
            ("odometry", messages["odometry"].pose.pose.position, frame.body_position),
        ):
            if values is None:
                messages.pop(signal, None)
            else:
                vector.x, vector.y, vector.z = map(float, values)
        if (imu := messages.get("imu")) and frame.angular_velocity is not None:
            spin, turn = imu.angular_velocity, imu.orientation
            spin.x, spin.y, spin.z = map(float, frame.angular_velocity)
            if frame.orientation is None:
                imu.orientation_covariance[0] = -1.0
            else:
                turn.x, turn.y, turn.z, turn.w = map(float, frame.orientation)
        joints = messages["joint"]
        joints.name = self._names
        joints.position, joints.velocity, joints.effort = (list(map(float, v)) for v in frame[1:4])
        return messages.items()
