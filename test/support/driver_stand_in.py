"""A process that plays a robot's drivers, or Gazebo, over the rigid-body hopper.

`python driver_stand_in.py robot|gazebo PARAMETERS_JSON`. It speaks only standard messages. It
waits for the efforts that answer each sample, so a busy machine slows its clock. The test gives it
orders on `stand_in/order`, and reads the truth on `stand_in/report`.
"""

import json
import math
import os
import random
import signal
import sys
from time import monotonic

import rclpy
from builtin_interfaces.msg import Time
from geometry_msgs.msg import WrenchStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool, Float64MultiArray, String

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.rigid_body.dart_engine import DartHopper
from slip_flat_control.plants.start import starting_state
from slip_flat_control.ros.run import PARENT_VARIABLE, make_executor

LONGEST_WAIT = 10.0  # s of wall time, for the efforts
REPORT_PERIOD = 0.05  # s of wall time


class StandIn:
    """Steps the hopper on each answer, and holds the last efforts for ever, as both do."""

    origin = 0  # ns

    def __init__(self, node, parameters):
        self.node, self.parameters, self.random = node, parameters, random.Random(0)
        self.faults, self.wait, self.orders = set(), LONGEST_WAIT, 0
        self.efforts, self.sent = [0.0, 0.0], monotonic() - LONGEST_WAIT
        self.reset()
        self.reports = node.create_publisher(String, "stand_in/report", 1)
        node.create_subscription(String, "stand_in/order", self.obey, 10)

    def reset(self):
        self.hopper, self.ticks, self.apexes = self.load(), 0, []
        self.failed_at = self.off_at = None

    def obey(self, message):
        order, self.orders = message.data, self.orders + 1
        if order == "reset":
            self.reset()
            self.faults, self.wait = set(), LONGEST_WAIT
            self.step()
        elif order == "impatient":
            self.wait = 0.2
        elif order == "gap":
            self.ticks += round(0.08 / self.parameters.tick)
        elif order == "resume":
            self.faults.remove("pause")
            self.step()
        else:
            self.faults.add(order)
            self.failed_at = self.ticks

    def step(self):
        before, self.sent = self.hopper.sample, monotonic()
        if "pause" not in self.faults:
            self.ticks += 1
            if any(self.efforts):
                self.off_at = None
            elif self.off_at is None:
                self.off_at = self.ticks
            after = self.advance()
            if before.velocities[1] > 0.0 >= after.velocities[1] and not after.contact:
                self.apexes.append((self.height(), after.velocities[0]))
        seconds, nanoseconds = divmod(self.origin + round(self.time(self.ticks) * 1e9), 10**9)
        self.publish(self.hopper.sample, Time(sec=seconds, nanosec=nanoseconds))

    def advance(self):
        return self.hopper.step(self.efforts)

    def time(self, ticks):
        return None if ticks is None else ticks * self.parameters.tick

    def height(self):
        return self.hopper.sample.positions[1] + self.hopper.hip_height

    def watch(self):
        if os.getppid() != int(os.environ[PARENT_VARIABLE]):
            os._exit(1)
        if monotonic() - self.sent > self.wait or "pause" in self.faults:
            if self.wait < LONGEST_WAIT and self.failed_at is None:
                self.failed_at = self.ticks
            self.step()
        sample = self.hopper.sample
        report = {
            "time": self.time(self.ticks), "orders": self.orders,
            "apexes": self.apexes, "height": self.height(), "contact": sample.contact,
            "speed": math.hypot(*sample.velocities[:2]), "efforts": self.efforts,
            "failed_at": self.time(self.failed_at), "off_at": self.time(self.off_at),
        }  # fmt: skip
        self.reports.publish(String(data=json.dumps(report)))


class Robot(StandIn):
    """Best-effort drivers on the wall's calendar, with noise, drift and untidy joint states.

    The IMU is upside down, and the joints have the wiring of the `driver` parameters. A hand
    holds the robot standing until its motors come on.
    """

    origin = 1_800_000_000 * 10**9

    def __init__(self, node, parameters):
        super().__init__(node, parameters)
        topics = {JointState: "joint_states", Imu: "imu_sensor_broadcaster/imu"}
        if parameters["sensors.contact"] == "force":
            topics[WrenchStamped] = "force_torque_sensor_broadcaster/wrench"
        if parameters["sensors.contact"] == "switch":
            topics[Bool] = "foot_contact"
        qos = qos_profile_sensor_data
        self.out = {kind: node.create_publisher(kind, name, qos) for kind, name in topics.items()}
        self.signs = parameters["driver.joint_signs"]
        node.create_subscription(Float64MultiArray, "effort_controller/commands", self.take, 1)

    def load(self):
        self.held = True
        start = starting_state(self.parameters.replace({"start.standing": True}))
        return DartHopper(self.parameters, start)

    def take(self, message):
        hip, second = message.data
        self.efforts = [self.signs[0] * hip, self.signs[1] * second]
        self.step()

    def advance(self):
        self.held = self.held and not any(self.efforts)
        return self.hopper.sample if self.held else super().advance()

    def publish(self, sample, stamp):
        noise, weight = self.random.gauss, self.parameters.robot.weight
        imu, wrench = Imu(), WrenchStamped()
        felt = imu.linear_acceleration
        felt.x = sample.acceleration[0] + noise(0.1, 0.1)
        felt.z = -sample.acceleration[1] + noise(-0.15, 0.1)
        drift = 0.1 * weight * math.sin(self.time(self.ticks) / 3)
        wrench.wrench.force.x = sample.foot_force[0]
        wrench.wrench.force.z = sample.foot_force[1] + noise(drift, 0.003 * weight)
        messages = [self.joint_state(sample), imu, wrench]
        for message in messages:
            message.header.stamp = stamp
        self.random.shuffle(messages)
        for message in [Bool(data=True)] * sample.contact + messages:
            kind = type(message)
            if kind in self.out and f"mute {kind.__name__}" not in self.faults:
                self.out[kind].publish(message)

    def joint_state(self, sample):
        rows = [("boom", math.nan, math.nan, math.nan)]
        wiring = (self.parameters[f"driver.joint_{part}"] for part in ("names", "signs", "offsets"))
        for index, (name, sign, offset) in enumerate(zip(*wiring, strict=True), start=2):
            position = math.nan if "nan" in self.faults else sample.positions[index]
            rest = (sign * sample.velocities[index], sign * sample.efforts[index])
            rows.append((name, sign * position + offset, *rest))
        self.faults.discard("nan")
        self.random.shuffle(rows)
        joints, positions, velocities, efforts = zip(*rows, strict=True)
        if "no velocity" in self.faults:
            velocities = ()
        return JointState(name=joints, position=positions, velocity=velocities, effort=efforts)


if __name__ == "__main__":
    rclpy.init(signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    kind = {"robot": Robot}[sys.argv[1]]
    stand_in = kind(rclpy.create_node("stand_in"), Parameters(json.loads(sys.argv[2])))
    executor = make_executor()
    executor.add_node(stand_in.node)
    while True:
        next_report = monotonic() + REPORT_PERIOD
        while monotonic() < next_report:
            executor.spin_once(REPORT_PERIOD)
        stand_in.watch()
