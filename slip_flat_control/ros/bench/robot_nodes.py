"""The processes that time a robot's lap. Arguments: ROLE FILE LAPS --ros-args ...

The role is `robot_driver`, `echo_driver` or `echo`. A driver writes its times to FILE as JSON.
It plays the example two-link robot on a physics engine, in standard messages only. It
sends a sample each tick, and waits for the efforts that answer it. The echo answers at once with
zeros, so its lap is what rclpy and the middleware cost on their own.
"""

import json
import os
import signal
import sys
from array import array
from pathlib import Path
from time import monotonic
from typing import Any

import rclpy
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.errors import SlipError
from slip_flat_control.messages import topics
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.rigid_body.plant import LEG, RigidHopper
from slip_flat_control.plants.start import starting_state
from slip_flat_control.ros.bench.laps import WARM_LAPS, example_robot, physics_engine
from slip_flat_control.ros.common.driver_topics import FROM_DRIVER, TO_DRIVER
from slip_flat_control.ros.common.executor import make_executor
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.node import qos_of
from slip_flat_control.ros.startup.middleware import end_ros, start_ros
from slip_flat_control.simulation.pacing import Pacer

_PARENT = os.getppid()
_FIRST_ANSWER = 0.5  # s to wait for efforts before the next sample, until the other side is up
_LATER_ANSWERS = 30.0  # s to wait for them from then on; only a dead process takes so long
_TICKS_A_CALL = 100  # between tries of `arm`, which is refused until the graph is ready


class _Driver:
    """A robot's drivers. A hand holds the robot upright until its motors come on."""

    def __init__(self, node: Any, executor: Any, parameters: Parameters) -> None:
        self._executor, self._tick = executor, parameters.tick
        start = starting_state(parameters.replace({"start.standing": True}))
        self._hopper = RigidHopper(parameters, physics_engine(), start)
        self._names = list(parameters.texts("driver.joint_names"))
        self._joints = node.create_publisher(
            JointState, parameters["driver.joint_topic"], FROM_DRIVER
        )
        self._imu = node.create_publisher(Imu, parameters["driver.imu_topic"], FROM_DRIVER)
        (topic,) = parameters.texts("driver.effort_topics")
        self._commands = node.create_subscription(Float64MultiArray, topic, self._take, TO_DRIVER)
        status = topics.SAFETY_STATUS
        node.create_subscription(
            message_class(status.type), status.name, self._on_status, qos_of(status)
        )
        self._clients = {name: node.create_client(Trigger, name) for name in ("arm", "start")}
        self._efforts, self._held, self._mode = (0.0, 0.0), True, Mode.DISARMED
        self._ticks, self._pacer = 0, Pacer()
        self._answered: float | None = None  # when the efforts for the newest sample came

    def connect(self) -> None:
        """Send samples until one is answered."""
        while self.lap(_FIRST_ANSWER) is None:
            pass

    def start_hopping(self) -> None:
        """Arm and start the controller, as an operator would."""
        while self._mode is not Mode.HOPPING:
            client = self._clients["arm" if self._mode is Mode.DISARMED else "start"]
            if client.service_is_ready():
                client.call_async(Trigger.Request())
            for _ in range(_TICKS_A_CALL):
                self.lap(_FIRST_ANSWER if self._held else _LATER_ANSWERS)

    def lap(self, patience: float) -> float | None:
        """Run one tick. Return the time from its `JointState` to the efforts [s], if they came."""
        if os.getppid() != _PARENT:
            raise SlipError("the benchmark has ended")
        self._held = self._held and not any(self._efforts)
        if not self._held:
            self._hopper.step(self._efforts)
        self._ticks += 1
        imu, joints = self._messages()
        self._pacer.wait(self._ticks * self._tick)
        # A repeat of an earlier command must not pass for the answer to this sample.
        with self._commands.handle:
            self._commands.handle.take_message(Float64MultiArray, False)
        self._answered = None
        self._imu.publish(imu)
        sent = monotonic()
        self._joints.publish(joints)
        while self._answered is None and monotonic() - sent < patience:
            self._executor.spin_once(_FIRST_ANSWER)
        return None if self._answered is None else self._answered - sent

    def _messages(self) -> tuple[Any, Any]:
        sample, imu, joints = self._hopper.sample, Imu(), JointState(name=self._names)
        stamp = imu.header.stamp = joints.header.stamp
        stamp.sec, stamp.nanosec = divmod(round(self._ticks * self._tick * SECOND), SECOND)
        felt = imu.linear_acceleration
        felt.x, felt.z = map(float, sample.acceleration)
        joints.position = array("d", sample.positions[LEG])
        joints.velocity = array("d", sample.velocities[LEG])
        joints.effort = array("d", sample.efforts[LEG])
        return imu, joints

    def _take(self, message: Any) -> None:
        self._answered, self._efforts = monotonic(), tuple(message.data)

    def _on_status(self, status: Any) -> None:
        self._mode = Mode(status.mode)
        if self._mode is Mode.FAULT:
            raise SlipError(f"safety stop: {status.cause}")


def _time_laps(driver: _Driver, laps: int, hopping: bool) -> list[float]:
    driver.connect()
    if hopping:
        driver.start_hopping()
    times = []
    for _ in range(WARM_LAPS + laps):
        if (time := driver.lap(_LATER_ANSWERS)) is None:
            raise SlipError(f"no efforts came for {_LATER_ANSWERS:g} s")
        times.append(time)
    return times[WARM_LAPS:]


def _echo(node: Any, executor: Any, parameters: Parameters) -> None:
    (topic,) = parameters.texts("driver.effort_topics")
    efforts = node.create_publisher(Float64MultiArray, topic, TO_DRIVER)

    def answer(_: Any) -> None:
        efforts.publish(Float64MultiArray(data=array("d", (0.0, 0.0))))

    node.create_subscription(Imu, parameters["driver.imu_topic"], lambda _: None, FROM_DRIVER)
    node.create_subscription(JointState, parameters["driver.joint_topic"], answer, FROM_DRIVER)
    while os.getppid() == _PARENT:
        executor.spin_once(_FIRST_ANSWER)


def _main(role: str, file: str, laps: str, *_: str) -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    start_ros()
    node, executor = rclpy.create_node(role), make_executor()
    executor.add_node(node)
    status = 0
    try:
        if role == "echo":
            _echo(node, executor, example_robot())
        else:
            driver = _Driver(node, executor, example_robot())
            times = _time_laps(driver, int(laps), hopping=role == "robot_driver")
            Path(file).write_text(json.dumps(times))
    except SlipError as error:
        print(f"{role}: {error}", file=sys.stderr)
        status = 1
    end_ros(executor, [node], status)
    return status


if __name__ == "__main__":
    sys.exit(_main(*sys.argv[1:]))
